// From any iterate to a balance in every primal block, and on to fluxes that balance in every
// cell. See docs/fluxes.md.
#pragma once

#include <petscmat.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "flux/faces.hpp"
#include "flux/fv_system.hpp"
#include "flux/neumann.hpp"

namespace cams {

/// Every member is collective. PCCAMS must be registered: it solves the closure.
class ConservativeFluxes {
 public:
  /// `blocks` has the primal block of each local row, or -1. The two inner solvers take their
  /// options from `options_prefix` followed by "fv_" and by "closure_".
  ConservativeFluxes(IS blocks, std::string options_prefix);

  /// Call it whenever the values or the pattern have changed. The matrix is AIJ.
  void update(Mat matrix);

  /// The multiscale stage: afterwards b - A x sums to zero over each block, for any matrix.
  void apply_fv_stage(Mat prolongation, Vec b, Vec x);

  /// As PCCAMSComputeFluxes(). Its stage corrects by constants: the fluxes come out as accurate as
  /// with the basis functions, for far less work. If it throws, x is as it was.
  void compute(Vec b, Vec x, MatReuse reuse, Mat* fluxes);

 private:
  void load(Vec b, Vec x);
  void relax_unserved_cells();
  [[nodiscard]] flux::Imbalance measure_imbalance();
  void store(const flux::Shift& shift, Vec x) const;

  std::vector<PetscInt> blocks_;
  std::string options_prefix_;
  Handle<Mat> matrix_;

  std::unique_ptr<flux::CellNetwork> network_;
  std::unique_ptr<flux::Faces> faces_;
  std::optional<std::string> not_two_point_;
  flux::Volumes volumes_;
  std::vector<Index> unserved_;  ///< Fixed cells, and those of block -1.
  std::unique_ptr<flux::Closure> closure_;
  std::unique_ptr<flux::FvSystem> fv_system_;       ///< Made on first use,
  std::unique_ptr<flux::NeumannProblems> neumann_;  ///< as is this.
  Array<double> sources_;                           ///< By cell, with the rows' signs taken out.
  std::vector<double> potential_;                   ///< By node.
};

}  // namespace cams
