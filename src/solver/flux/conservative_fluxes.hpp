// From any iterate to fluxes that balance in every cell: a multiscale finite-volume correction, a
// two-point closure of what it leaves, then local Neumann problems. See docs/fluxes.md.
#pragma once

#include <petscmat.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "solver/flux/faces.hpp"
#include "solver/flux/fv_system.hpp"

namespace cams {

/// Every member is collective. PCCAMS must be registered: it solves the closure.
class ConservativeFluxes {
 public:
  /// `blocks` has the primal block of each local row, or -1. The two inner solvers take their
  /// options from `options_prefix` followed by "fv_" and by "closure_".
  ConservativeFluxes(IS blocks, std::string options_prefix);

  /// Call it whenever values have changed. Both are AIJ, and the matrix keeps its pattern.
  void update(Mat matrix, Mat prolongation);

  /// Afterwards b - A x sums to zero over each block. The matrix need not be two-point.
  void apply_fv_stage(Vec b, Vec x);

  /// As PCCAMSComputeFluxes(). If it throws, x is as it was.
  void compute(Vec b, Vec x, MatReuse reuse, Mat* fluxes);

 private:
  void load(Vec b, Vec x);
  void relax_unserved_cells();
  [[nodiscard]] flux::Imbalance measure_imbalance();
  [[nodiscard]] flux::Shift balance_volumes(Vec b, Vec x);
  void store(const flux::Shift& shift, Vec x) const;

  std::vector<PetscInt> blocks_;
  std::string options_prefix_;
  Handle<Mat> matrix_;
  Handle<Mat> prolongation_;
  std::unique_ptr<flux::CellNetwork> network_;
  std::unique_ptr<flux::Faces> faces_;
  std::optional<std::string> not_two_point_;
  flux::Volumes volumes_;
  std::vector<int> unserved_;  ///< Fixed cells, and those of block -1.
  std::unique_ptr<flux::Closure> closure_;
  std::unique_ptr<flux::FvSystem> fv_system_;
  std::vector<double> sources_;    ///< By cell, with the rows' signs taken out.
  std::vector<double> potential_;  ///< By node.
  std::vector<double> flows_;      ///< By link.
};

}  // namespace cams
