#include "cpr/jacobian.hpp"

#include <limits>

namespace cams::cpr {
namespace {

bool is_one_of(Mat matrix, std::initializer_list<MatType> types) {
  return std::ranges::any_of(types, [&](MatType type) { return has_base_type(matrix, type); });
}

void require_entries(Mat matrix) {
  PetscBool readable = PETSC_FALSE;
  check(MatHasOperation(matrix, MATOP_GET_ROW, &readable));
  if (!readable && !is_one_of(matrix, {MATIS, MATSEQSELL, MATMPISELL})) {
    MatType type = nullptr;
    check(MatGetType(matrix, &type));
    throw Error(PETSC_ERR_SUP,
                text("cams_cpr needs the entries of the Jacobian, and a matrix of type ", type,
                     " does not give them. Pass an assembled AIJ or BAIJ ",
                     "matrix as the Pmat of KSPSetOperators()."));
  }
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  raise_together(comm_of(matrix), PETSC_ERR_ARG_WRONGSTATE,
                 assembled ? std::nullopt
                           : std::optional("cams_cpr needs an assembled matrix. Call "
                                           "MatAssemblyBegin() and MatAssemblyEnd()."));
}

/// What keeps this rank's rows from being whole cells, if anything does.
std::optional<std::string> fault_in_shape(Mat matrix, PetscInt block_size) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetLocalSize(matrix, &rows, &columns));
  if (rows != columns) {
    return text("cams_cpr needs a square matrix whose rows and columns are split alike, but rank ",
                rank_of(comm_of(matrix)), " has ", rows, " rows and ", columns, " columns.");
  }
  if (block_size < 2) {
    return "cams_cpr needs the number of unknowns in a cell, but the matrix has block size 1. Call "
           "MatSetBlockSize(), or give -mat_block_size or -matload_block_size. For one unknown a "
           "cell, use -pc_type cams.";
  }
  if (rows % block_size != 0) {
    return text("cams_cpr needs whole cells on each rank, but rank ", rank_of(comm_of(matrix)),
                " has ", rows, " rows and the block size is ", block_size, '.');
  }
  if (rows > std::numeric_limits<Index>::max() / 2) {
    return "One rank holds more of the matrix than cams_cpr can index. Use more ranks.";
  }
  return std::nullopt;
}

}  // namespace

Jacobian::Parts Jacobian::parts_of(Mat matrix) {
  require_entries(matrix);
  PetscInt block_size = 0;
  check(MatGetBlockSize(matrix, &block_size));
  raise_together(comm_of(matrix), PETSC_ERR_ARG_SIZ, fault_in_shape(matrix, block_size));
  Parts parts;
  parts.block_size = static_cast<int>(block_size);
  parts.converted = !is_one_of(matrix, {MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ, MATMPIBAIJ});
  if (!parts.converted) {
    parts.whole = Handle<Mat>::share(matrix);
  } else {
    check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, parts.whole.out()));
  }
  parts.own = parts.whole;
  if (has_base_type(parts.whole, MATMPIAIJ)) {
    check(MatMPIAIJGetSeqAIJ(parts.whole, &parts.own, &parts.other, &parts.global_columns));
  } else if (has_base_type(parts.whole, MATMPIBAIJ)) {
    check(MatMPIBAIJGetSeqBAIJ(parts.whole, &parts.own, &parts.other, &parts.global_columns));
  }
  if (size_of(comm_of(matrix)) == 1) parts.other = nullptr;
  return parts;
}

Jacobian::Jacobian(Mat matrix)
    : parts_(parts_of(matrix)),
      own_(parts_.own, parts_.block_size),
      other_(parts_.other, parts_.block_size, parts_.global_columns) {}

Structure Jacobian::structure() const {
  Structure structure{block_size(), {}, own_.pattern(), other_.pattern(), other_.ghosts(), {}};
  structure.cells = Layout::from_local_size(comm_of(parts_.whole.get()), structure.own.rows());
  for (Index cell = 0; cell < structure.other.rows(); ++cell) {
    if (structure.other.length(cell) > 0) structure.border.push_back(cell);
  }
  return structure;
}

}  // namespace cams::cpr
