#include "compare/system.hpp"

#include <cmath>
#include <cstdint>
#include <tuple>

#include "compare/system_files.hpp"
#include "petsc/vector_view.hpp"

namespace cams {
namespace {

// Numbers in [0, 1) that depend on the row alone, so that any number of ranks sees the same.
Handle<Vec> scrambled_vector(Mat matrix) {
  Handle<Vec> vector;
  check(MatCreateVecs(matrix, vector.out(), nullptr));
  PetscInt row = 0;
  check(VecGetOwnershipRange(vector, &row, nullptr));
  for (PetscScalar& value : WriteView(vector)) {
    std::uint64_t bits = static_cast<std::uint64_t>(++row) * 0x9E3779B97F4A7C15;
    bits = (bits ^ (bits >> 31)) * 0xBF58476D1CE4E5B9;
    value = static_cast<double>(bits >> 11) * 0x1p-53;
  }
  return vector;
}

Handle<Vec> product(Mat matrix, Vec vector) {
  Handle<Vec> result;
  check(VecDuplicate(vector, result.out()));
  check(MatMult(matrix, vector, result));
  return result;
}

// Compares A x with A^T x row by row, on the scale of each row's diagonal.
bool is_symmetric(Mat matrix, Vec diagonal) {
  const Handle<Vec> probe = scrambled_vector(matrix);
  const Handle<Vec> difference = product(matrix, probe);
  check(VecScale(difference, -1));
  check(MatMultTransposeAdd(matrix, probe, difference, difference));
  PetscReal asymmetry = 0;
  check(VecMaxPointwiseDivide(difference, diagonal, &asymmetry));
  return asymmetry < 1e-12;
}

void classify(StoredSystem& system) {
  Handle<Vec> diagonal;
  check(VecDuplicate(system.rhs, diagonal.out()));
  check(MatGetDiagonal(system.matrix, diagonal));
  PetscReal lowest = 0;
  PetscReal highest = 0;
  check(VecMin(diagonal, nullptr, &lowest));
  check(VecMax(diagonal, nullptr, &highest));
  system.suits_cg = (lowest > 0 || highest < 0) && is_symmetric(system.matrix, diagonal);
  system.suits_cholesky = system.suits_cg && lowest > 0;
}

}  // namespace

StoredSystem load_system(MPI_Comm comm, const std::string& matrix_path,
                         const std::optional<std::string>& rhs_path) {
  StoredSystem system;
  std::tie(system.matrix, system.rhs) = read_matrix(comm, matrix_path);
  if (rhs_path) system.rhs = read_rhs(system.matrix, *rhs_path);
  system.has_stored_rhs = system.rhs.get() != nullptr;
  if (!system.has_stored_rhs) system.rhs = product(system.matrix, scrambled_vector(system.matrix));

  PetscReal norm = 0;
  check(VecNorm(system.rhs, NORM_2, &norm));
  if (norm == 0 || !std::isfinite(norm)) {
    throw Error(PETSC_ERR_ARG_WRONG,
                text(rhs_path.value_or(matrix_path), ": the right-hand side has norm ", norm,
                     ", so no residual can be relative to it; give another with -rhs"));
  }
  classify(system);
  return system;
}

double true_residual(const StoredSystem& system, Vec solution) {
  const Handle<Vec> residual = product(system.matrix, solution);
  check(VecAXPY(residual, -1, system.rhs));
  PetscReal residual_norm = 0;
  PetscReal rhs_norm = 0;
  check(VecNorm(residual, NORM_2, &residual_norm));
  check(VecNorm(system.rhs, NORM_2, &rhs_norm));
  return residual_norm / rhs_norm;
}

double aij_bytes(Mat matrix) {
  MatInfo info;
  PetscInt rows = 0;
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  check(MatGetSize(matrix, &rows, nullptr));
  return info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt)) +
         static_cast<double>(rows) * sizeof(PetscInt);
}

}  // namespace cams
