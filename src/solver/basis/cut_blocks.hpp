// Dual blocks that lie across ranks.
#pragma once

#include "base/local_problem.hpp"
#include "parallel/redistribution.hpp"

namespace cams {

/// The parts of a cut block meet on one rank, which solves it exactly. So a local problem does not
/// depend on how the rows are divided among the ranks. Every function is collective.
class CutBlocks {
 public:
  /// The factors of some of the blocks.
  struct Factors {
    std::vector<LocalProblem<double>> problems;
    Flags is_factored;  // of each problem
    Flags is_solved;    // of each of this rank's cells
  };

  /// `cells` has a row for each of this rank's cells in any cut block, with its diagonal and then
  /// its links. All cells of a block must name the same rank as their `solvers`.
  CutBlocks(const Rows& cells, std::span<const int> solvers);

  /// `values` has the leak and the links' weights of each row. It factors the blocks of which any
  /// cell is `wanted`.
  void factor(std::span<const double> values, const Flags& wanted, Factors& factors);

  /// Turns a right-hand side for each cell into the solution, in the blocks that are factored.
  template <class Value>
  void solve(const Factors& factors, Value* values) {
    work_.resize(2 * order_.size() * sizeof(Value) / sizeof(double));
    auto* const moved = reinterpret_cast<Value*>(work_.data());
    Value* const ordered = moved + order_.size();
    moves_.to_moved(values, moved);
    for (Index block = 0; block + 1 < count_of(starts_); ++block) {
      if (!factors.is_factored[block]) continue;
      for (Index k = starts_[block]; k < starts_[block + 1]; ++k) ordered[k] = moved[order_[k]];
      factors.problems[block].solve(ordered + starts_[block]);
      for (Index k = starts_[block]; k < starts_[block + 1]; ++k) moved[order_[k]] = ordered[k];
    }
    moves_.to_given(moved, values);
  }

  [[nodiscard]] Index count() const { return count_of(starts_) - 1; }

 private:
  Redistribution moves_;
  std::vector<PetscInt> given_starts_;
  /// The moved cells block by block, each breadth first, which keeps its links short.
  std::vector<Index> order_;
  std::vector<Index> place_;
  std::vector<Index> starts_{0};
  Flags moved_flags_;
  std::vector<double> leaks_;
  std::vector<Link> links_;
  Array<double> work_;
};

}  // namespace cams
