// A PETSc KSP as the smoother of a level, or as the solver of the coarsest.
#pragma once

#include "petsc/handle.hpp"
#include "solver/smoother/assembled_solver.hpp"

namespace cams {

/// A smoother solves the fixed rows apart. The outcome of a solve is the KSP's best effort.
class PetscSolver final : public AssembledSolver {
 public:
  enum class Role { kSmoother, kCoarsest };

  /// Collective. The KSP must outlive it, and have no matrix.
  PetscSolver(const Ordering& ordering, Role role, KSP ksp);

  [[nodiscard]] KSP ksp() const override { return ksp_; }

 private:
  void factor_entries(const Matrix& matrix, const double* diagonal) override;
  void solve_in_place(double* x, bool transposed) const override;
  void set_values(const Matrix& matrix, const double* diagonal);
  void configure();

  Role role_;
  KSP ksp_;
  Flags is_apart_;  // for each node
  Handle<Mat> assembled_;
  Handle<Vec> in_;
  Handle<Vec> out_;
  std::vector<PetscInt> columns_;  // of one row
  std::vector<double> values_;
  bool is_configured_ = false;
};

}  // namespace cams
