// Solving the dual blocks that lie within a rank.
#pragma once

#include "base/local_problem.hpp"
#include "kernels/block_equations.hpp"

namespace cams {

/// Most blocks have a few cells. Eight of those with one size are solved at once, one in each lane.
class BlockSolver {
 public:
  /// Sets the weights of P in the blocks whose first rows are `chosen`. A block that nothing
  /// reaches keeps its own.
  void solve(const BlockEquations& equations, const BlockLists& blocks, const Flags& chosen,
             Prolongation& p);

 private:
  template <int Depth>
  class Pass;

  // Room to work in, which an update must not allocate again.
  LocalProblem<Doubles> small_;
  LocalProblem<double> large_;
  std::vector<Link> links_;
  Array<double> leaks_;
  Array<double> values_;
};

}  // namespace cams
