#include "cpr/newton_solver.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace cams::test {

Handle<Mat> assemble_blocks(const BlockSystem& system, MatrixForm form) {
  form.block_size = system.unknowns;
  return assemble(system, form);
}

NewtonSolver::NewtonSolver(const BlockSystem& system, const std::string& options,
                           const MatrixForm& form)
    : Subject(assemble_blocks(system, form), "-ksp_type fgmres -pc_type cams_cpr " + options),
      options_(options) {}

int NewtonSolver::solves(const Problem& system, Mat matrix) const {
  const ScopedOptions given(options_);
  if (matrix) check(KSPSetOperators(ksp(), matrix, matrix));
  if (!matrix) matrix = this->matrix();
  const Handle<Vec> b = distribute(matrix, system.rhs);
  const Handle<Vec> x = distribute(matrix, system.rhs);
  check(KSPSolve(ksp(), b, x));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  PetscReal tolerance = 0;
  check(KSPGetConvergedReason(ksp(), &reason));
  check(KSPGetIterationNumber(ksp(), &iterations));
  check(KSPGetTolerances(ksp(), &tolerance, nullptr, nullptr, nullptr));
  EXPECT_GT(reason, 0) << KSPConvergedReasons[reason] << " after " << iterations << " iterations";

  const Values solution = whole(x.get());
  Values residual = system.rhs;
  for (int i = 0; i < system.size(); ++i) {
    for (const auto& [j, value] : system.rows[i]) residual[i] -= value * solution[j];
  }
  EXPECT_LT(std::sqrt(dot(residual, residual) / dot(system.rhs, system.rhs)), 2 * tolerance);
  return static_cast<int>(iterations);
}

std::string NewtonSolver::complaint() const {
  const ScopedOptions given(options_);
  Handle<Vec> b;
  Handle<Vec> x;
  check(MatCreateVecs(matrix(), x.out(), b.out()));
  check(VecSet(b, 1));
  std::string printed = printed_by([&] { check(KSPSolve(ksp(), b, x)); }, comm_of(ksp()));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp(), &reason));
  EXPECT_EQ(reason, KSP_DIVERGED_PC_FAILED);
  return printed;
}

PetscInt NewtonSolver::pressure_index() const {
  PetscInt index = 0;
  check(PCCAMSCPRGetPressureIndex(pc(), &index));
  return index;
}

}  // namespace cams::test
