#include "solver/input/aij_rows.hpp"

#include <limits>

namespace cams {
namespace {

bool has_base_type(Mat matrix, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(matrix), type, &same));
  return same == PETSC_TRUE;
}

Layout row_layout(Mat matrix) {
  const PetscInt* ranges = nullptr;
  check(MatGetOwnershipRanges(matrix, &ranges));
  return {comm_of(matrix), {ranges, ranges + size_of(comm_of(matrix)) + 1}};
}

void require_square(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != columns) {
    throw Error(PETSC_ERR_ARG_SIZ,
                text("cams needs a square matrix, and this one is ", rows, " by ", columns,
                     ". Give it the pressure equation itself."));
  }
  PetscBool congruent = PETSC_FALSE;
  check(MatHasCongruentLayouts(matrix, &congruent));
  if (!congruent) {
    throw Error(PETSC_ERR_ARG_SIZ,
                "cams needs rows and columns divided alike among the ranks. Give MatSetSizes() "
                "equal local sizes.");
  }
}

}  // namespace

Handle<Mat> as_aij(Mat matrix) {
  if (has_base_type(matrix, MATSEQAIJ) || has_base_type(matrix, MATMPIAIJ)) {
    return Handle<Mat>::share(matrix);
  }
  PetscBool readable = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &readable));
  if (!readable && !has_base_type(matrix, MATNEST) && !has_base_type(matrix, MATIS) &&
      !has_base_type(matrix, MATSEQSELL) && !has_base_type(matrix, MATMPISELL)) {
    MatType type = nullptr;
    check(MatGetType(matrix, &type));
    throw Error(
        PETSC_ERR_SUP,
        text(
            "cams needs the entries of the matrix, and one of type ", type,
            " does not give them. Pass an assembled AIJ matrix as the Pmat of KSPSetOperators()."));
  }
  Handle<Mat> copy;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

AijRows::Lease::Lease(Mat matrix) : matrix_(matrix) {
  if (!matrix) return;
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &arrays.start, &arrays.column,
                    &done));
  check(MatSeqAIJGetArrayRead(matrix, &arrays.value));
}

AijRows::Lease::~Lease() {
  if (!matrix_) return;
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatSeqAIJRestoreArrayRead(matrix_, &arrays.value));
  static_cast<void>(MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &arrays.start,
                                    &arrays.column, &done));
}

AijRows::Blocks AijRows::blocks_of(Mat matrix) {
  require_square(matrix);
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  Blocks blocks;
  if (assembled || has_base_type(matrix, MATSHELL)) {
    blocks.aij = as_aij(matrix);
  } else {
    throw Error(PETSC_ERR_ARG_WRONGSTATE,
                "cams needs an assembled matrix. Call MatAssemblyBegin() and MatAssemblyEnd().");
  }
  blocks.own = blocks.aij;
  if (has_base_type(blocks.aij, MATMPIAIJ)) {
    check(MatMPIAIJGetSeqAIJ(blocks.aij, &blocks.own, &blocks.other, &blocks.ghost_rows));
  }
  return blocks;
}

AijRows::AijRows(Mat matrix)
    : blocks_(blocks_of(matrix)),
      own_(blocks_.own),
      other_(blocks_.other),
      rows_{row_layout(matrix), own_.arrays, other_.arrays, {}} {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  auto entries = static_cast<double>(own_.arrays.start[rows]);
  if (blocks_.other) {
    PetscInt ghosts = 0;
    check(MatGetSize(blocks_.other, nullptr, &ghosts));
    rows_.ghosts = {blocks_.ghost_rows, static_cast<std::size_t>(ghosts)};
    rows_.side.column_shift = rows_.size();
    entries += static_cast<double>(other_.arrays.start[rows]);
  }
  const double indexed = std::max(1.5 * entries, 10.0 * static_cast<double>(rows));
  if (rows_.layout.any(indexed > std::numeric_limits<Index>::max())) {
    throw Error(PETSC_ERR_ARG_SIZ,
                "One rank holds more of the matrix than cams can index. Use more ranks.");
  }
}

}  // namespace cams
