// The paper's correction functions: the local problems of the basis, driven by the residual.
#pragma once

#include "solver/basis/basis.hpp"
#include "solver/basis/cut_blocks.hpp"

namespace cams {

class CorrectionFunctions {
 public:
  /// `scale` takes each row of a residual to the scale of the equations that factor() is given.
  CorrectionFunctions(DualGrid dual, Array<double> scale)
      : dual_(std::move(dual)), scale_(std::move(scale)), stages_(dual_.dimensions) {}

  /// Collective. Factors the local problems. Keeps those that have no stale cell and lie within a
  /// rank, and flags the cells of the rest.
  void factor(const FlowGraph& flow, Flags& stale);

  /// Collective. x = Psi(r): zero at the vertices, then one dimension after the other.
  void apply(const Pattern& pattern, const double* r, double* x);

  [[nodiscard]] std::size_t bytes() const;

 private:
  /// What makes up the right-hand sides of some cells.
  struct Drive {
    std::vector<Index> cells;
    std::vector<Link> boundary;  // to the cells of lower dimensions
  };
  struct WholeBlock {
    Drive drive;
    LocalProblem problem;
    bool solvable = false;
  };
  /// The dual blocks of one dimension.
  struct Stage {
    std::vector<WholeBlock> whole;
    Drive cut_drive;
    CutBlocks cut;
  };

  void factor_stage(int dimension, DualBlockFinder& finder, const Pattern& pattern, Flags& stale);

  DualGrid dual_;
  Array<double> scale_;
  std::vector<Stage> stages_;
  std::vector<double> values_;
  std::vector<double> gathered_;
};

}  // namespace cams
