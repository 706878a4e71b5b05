// The paper's correction functions: the local problems of the basis, driven by the residual.
#pragma once

#include "solver/basis/basis.hpp"

namespace cams {

class CorrectionFunctions {
 public:
  /// The basis must outlive it.
  explicit CorrectionFunctions(const Basis& basis);

  /// Collective. Factors the dual blocks that have a `stale` row or lie across ranks, and flags
  /// their rows.
  void factor(const FlowGraph& flow, Flags& stale);

  /// Collective. x = Psi(r): zero at the vertices, then one stage after the other. Cells of the
  /// same and of later stages give boundary values of zero.
  void apply(const Pattern& pattern, const double* r, double* x);

  [[nodiscard]] std::size_t bytes() const;

  /// For each row: what takes a residual to the scale of the equations that factor() is given.
  /// Empty for none.
  Array<double> scale;

 private:
  struct Block {
    LocalProblem<double> problem;
    std::vector<Link> boundary;  // to the cells of earlier stages
    bool is_factored = false;
  };
  struct CutStage {
    CutBlocks::Factors factors;
    std::vector<Link> boundary;
  };

  /// Returns the leak of the row with place k in the range.
  template <class OnLink>
  double pose(const FlowGraph& flow, DualBlocks::Range range, Index k, std::vector<Link>& boundary,
              OnLink link) const;
  void factor_cut_blocks(const FlowGraph& flow, int stage, Flags& stale);
  void load_values(DualBlocks::Range range, std::span<const Link> boundary, const double* r,
                   const double* x);

  const DualGrid& dual_;
  const DualBlocks& blocks_;
  std::vector<Block> whole_;
  std::array<CutStage, DualGrid::kStages> cut_;
  std::vector<double> values_;
  std::vector<Link> links_;
  Flags wanted_;
};

}  // namespace cams
