// The paper's correction functions: the local problems of the basis, driven by the residual.
#pragma once

#include "solver/basis/cut_blocks.hpp"
#include "solver/matrix/system.hpp"

namespace cams {

class CorrectionFunctions {
 public:
  /// Collective. Factors the local problems of `source` on the dual blocks of `basis`. With flags
  /// in `stale`, keeps those that have no stale cell and lie within a rank, and flags the rest.
  void factor(const System& source, const Prolongation& basis, Array<std::uint8_t>& stale);

  /// Collective. x = Psi(r), for a residual of `system`: zero at the vertices, then tier by tier.
  template <class Real>
  void apply(const System& system, const Real* r, Real* x);

  [[nodiscard]] std::size_t bytes() const;

 private:
  /// What makes up the right-hand sides of some cells.
  struct Sources {
    std::vector<Index> cells;
    std::vector<double> scale;   // of their rows, when they were factored
    std::vector<Link> boundary;  // to the cells of lower tiers
  };
  struct WholeBlock {
    Sources sources;
    LocalProblem problem;
    bool solvable = false;
  };
  struct TierProblems {
    std::vector<WholeBlock> whole;
    Sources cut_sources;
    CutBlocks cut;
  };

  template <class Finder>
  void factor_tier(Tier tier, Finder& finder, const System& source, const Prolongation& basis,
                   Array<std::uint8_t>& stale);

  std::vector<TierProblems> tiers_;
  Array<double> solution_;
  std::vector<double> values_;
  std::vector<double> gathered_;
};

}  // namespace cams
