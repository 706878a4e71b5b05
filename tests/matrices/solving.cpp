#include "matrices/solving.hpp"

#include <cams.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "petsc/vector_view.hpp"

namespace cams::test {
namespace {

/// The whole vector on rank 0, and nothing on the others.
std::vector<double> gather(Vec vector) {
  Handle<VecScatter> scatter;
  Handle<Vec> whole;
  check(VecScatterCreateToZero(vector, scatter.out(), whole.out()));
  check(VecScatterBegin(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  const ReadView values(whole);
  return {values.begin(), values.end()};
}

/// Not collective. LU, with unit diagonals and one cell pinned in each floating region.
std::vector<double> direct_solution(System system) {
  for (const auto& region : floating_regions(system)) {
    fix_pressure(system, {region.front()}, 0, Clear::rows);
  }
  for (int row = 0; row < system.size(); ++row) {
    const double diagonal = system.rows[row].at(row);
    for (auto& [column, value] : system.rows[row]) {
      value /= diagonal;
      system.rows[column].try_emplace(row, 0);  // The ordering needs a symmetric pattern.
    }
    system.rhs[row] /= diagonal;
  }
  const auto matrix = assemble(system, {.comm = PETSC_COMM_SELF});
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  Handle<PC> lu;
  check(PCCreate(PETSC_COMM_SELF, lu.out()));
  check(PCSetType(lu, PCLU));
  check(PCSetErrorIfFailure(lu, PETSC_TRUE));
  check(PCSetOperators(lu, matrix, matrix));
  check(PCApply(lu, b, x));
  return gather(x);
}

}  // namespace

Handle<Mat> assemble(const System& system, const Layout& layout) {
  Handle<Mat> pattern;
  Handle<Mat> matrix;
  for (auto [created, type] : {std::pair{&pattern, MATPREALLOCATOR}, {&matrix, layout.type}}) {
    check(MatCreate(layout.comm, created->out()));
    check(
        MatSetSizes(*created, layout.local_rows, layout.local_rows, system.size(), system.size()));
    check(MatSetBlockSize(*created, layout.block_size));
    check(MatSetType(*created, type));
  }
  check(MatSetUp(pattern));
  refill(pattern, system);
  check(MatPreallocatorPreallocate(pattern, PETSC_FALSE, matrix));
  refill(matrix, system);
  return matrix;
}

void refill(Mat matrix, const System& system) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt row = first; row < end; ++row) {
    for (const auto& [column, value] : system.rows[row]) {
      check(MatSetValue(matrix, row, column, value, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Handle<Vec> distribute(Mat matrix, const std::vector<double>& values) {
  Handle<Vec> vector;
  PetscInt first = 0;
  check(MatCreateVecs(matrix, nullptr, vector.out()));
  check(VecGetOwnershipRange(vector, &first, nullptr));
  const WriteView local(vector);
  std::copy_n(values.begin() + first, local.size(), local.begin());
  return vector;
}

Handle<KSP> create_solver(Mat matrix, KSPType method, const char* prefix) {
  Handle<KSP> ksp;
  PC pc = nullptr;
  check(PCCAMSRegister());
  check(KSPCreate(comm_of(matrix), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPSetType(ksp, method));
  check(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 50));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCCAMS));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

KSPType suitable_method(const System& system) {
  return is_symmetric_with_one_sign(system) ? KSPCG : KSPGMRES;
}

void expect_direct_solution(KSP ksp, Vec x, const System& system) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp, &reason));
  check(KSPGetIterationNumber(ksp, &iterations));
  std::vector<double> found = gather(x);
  if (rank_of(comm_of(ksp)) != 0) return;
  EXPECT_GT(reason, 0) << KSPConvergedReasons[reason] << " after " << iterations << " iterations";

  std::vector<double> expected = direct_solution(system);
  remove_floating_means(system, expected);
  remove_floating_means(system, found);
  double error = 0;
  double norm = 0;
  for (int row = 0; row < system.size(); ++row) {
    error = std::hypot(error, found[row] - expected[row]);
    norm = std::hypot(norm, expected[row]);
  }
  EXPECT_LE(error / norm, 1e-5) << "after " << iterations << " iterations";
}

void expect_solves(KSP ksp, const System& system) {
  Mat matrix = nullptr;
  check(KSPGetOperators(ksp, &matrix, nullptr));
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  check(KSPSolve(ksp, b, x));
  expect_direct_solution(ksp, x, system);
}

void expect_solves(const System& system, const Layout& layout) {
  expect_solves(create_solver(assemble(system, layout), suitable_method(system)), system);
}

}  // namespace cams::test
