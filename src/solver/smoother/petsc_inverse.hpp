// A PETSc solver on the operator of a level.
#pragma once

#include <petscksp.h>

#include <string>

#include "solver/matrix/operator.hpp"
#include "solver/smoother/approximate_inverse.hpp"

namespace cams {

/// Collective. One step of PETSc's default preconditioner, unless options under `prefix` change it.
Handle<KSP> petsc_smoother(const Operator& matrix, const std::string& prefix);

/// Collective. LU on the rank that holds the rows, unless options under `prefix` change it.
Handle<KSP> petsc_coarse_solver(const Operator& matrix, const std::string& prefix);

/// Collective. The outcome of a solve is the KSP's best effort, or Inf if its set-up failed.
template <class Real>
class PetscInverse final : public ApproximateInverse<Real> {
 public:
  explicit PetscInverse(Handle<KSP> ksp);

  void solve(const Real* b, Real* x) const override { run(KSPSolve, b, x, false); }
  void correct(Real* r, Real* x) const override { run(KSPSolve, r, x, true); }
  void solve_transposed(Real* x) const override { run(KSPSolveTranspose, x, x, false); }
  [[nodiscard]] std::size_t bytes() const override { return 0; }
  [[nodiscard]] KSP ksp() const { return ksp_; }

 private:
  void run(PetscErrorCode (*method)(KSP, Vec, Vec), const Real* b, Real* x, bool add) const;

  Handle<KSP> ksp_;
  Handle<Vec> in_;
  Handle<Vec> out_;
};

}  // namespace cams
