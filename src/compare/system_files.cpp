#include "compare/system_files.hpp"

#include <numeric>
#include <vector>

#include "compare/binary_file.hpp"
#include "model/together.hpp"
#include "text/matrix_market.hpp"

namespace cams {
namespace {

// Runs `body` on rank 0 alone, and shares its answer or its failure.
template <class Body>
PetscInt ask_first_rank(MPI_Comm comm, Body&& body) {
  PetscInt answer = 0;
  fail_together(comm, PETSC_ERR_FILE_READ, [&] {
    if (rank_of(comm) == 0) answer = body();
  });
  check_mpi(MPI_Bcast(&answer, 1, MPIU_INT, 0, comm));
  return answer;
}

Handle<PetscViewer> open_binary(MPI_Comm comm, const std::string& path, PetscFileMode mode) {
  Handle<PetscViewer> viewer;
  check(PetscViewerCreate(comm, viewer.out()));
  check(PetscViewerSetType(viewer, PETSCVIEWERBINARY));
  check(PetscViewerBinarySetSkipInfo(viewer, PETSC_TRUE));
  check(PetscViewerBinarySetSkipOptions(viewer, PETSC_TRUE));
  check(PetscViewerFileSetMode(viewer, mode));
  check(PetscViewerFileSetName(viewer, path.c_str()));
  return viewer;
}

Handle<Mat> empty_aij(MPI_Comm comm) {
  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetType(matrix, MATAIJ));
  return matrix;
}

std::pair<Handle<Mat>, Handle<Vec>> read_binary_matrix(MPI_Comm comm, const std::string& path) {
  const bool has_rhs = ask_first_rank(comm, [&] { return inspect_binary_matrix(path); }) != 0;
  const Handle<PetscViewer> viewer = open_binary(comm, path, FILE_MODE_READ);
  Handle<Mat> matrix = empty_aij(comm);
  check(MatLoad(matrix, viewer));
  Handle<Vec> rhs;
  if (has_rhs) {
    check(MatCreateVecs(matrix, nullptr, rhs.out()));
    check(VecLoad(rhs, viewer));
  }
  return {std::move(matrix), std::move(rhs)};
}

// Rank 0 parses the text and holds every row, until they are dealt out evenly.
Handle<Mat> read_text_matrix(MPI_Comm comm, const std::string& path) {
  StoredMatrix stored;
  stored.row_start = {0};
  const PetscInt rows = ask_first_rank(comm, [&] {
    stored = read_matrix_market(read_text(path));
    require_solvable_shape(path, stored.rows, stored.columns, stored.row_start.back());
    return static_cast<PetscInt>(stored.rows);
  });
  const std::vector<PetscInt> starts(stored.row_start.begin(), stored.row_start.end());
  const std::vector<PetscInt> columns(stored.column.begin(), stored.column.end());
  Handle<Mat> whole = empty_aij(comm);
  const auto held = static_cast<PetscInt>(stored.rows);
  check(MatSetSizes(whole, held, held, rows, rows));
  check(MatSeqAIJSetPreallocationCSR(whole, starts.data(), columns.data(), stored.value.data()));
  check(MatMPIAIJSetPreallocationCSR(whole, starts.data(), columns.data(), stored.value.data()));
  if (size_of(comm) == 1) return whole;

  PetscInt count = PETSC_DECIDE;
  PetscInt total = rows;
  PetscInt end = 0;
  check(PetscSplitOwnership(comm, &count, &total));
  check_mpi(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, comm));
  Handle<IS> share;
  check(ISCreateStride(comm, count, end - count, 1, share.out()));
  Handle<Mat> matrix;
  check(MatCreateSubMatrix(whole, share, share, MAT_INITIAL_MATRIX, matrix.out()));
  return matrix;
}

void read_text_vector(Vec vector, PetscInt rows, const std::string& path) {
  ask_first_rank(comm_of(vector), [&] {
    const std::vector<double> values = read_matrix_market_vectors(read_text(path), rows).at(0);
    std::vector<PetscInt> indices(rows);
    std::iota(indices.begin(), indices.end(), 0);
    check(VecSetValues(vector, rows, indices.data(), values.data(), INSERT_VALUES));
    return 0;
  });
  check(VecAssemblyBegin(vector));
  check(VecAssemblyEnd(vector));
}

bool holds_binary(MPI_Comm comm, const std::string& path) {
  return ask_first_rank(comm, [&] { return is_petsc_binary(path); }) != 0;
}

}  // namespace

std::pair<Handle<Mat>, Handle<Vec>> read_matrix(MPI_Comm comm, const std::string& path) {
  if (holds_binary(comm, path)) return read_binary_matrix(comm, path);
  return {read_text_matrix(comm, path), Handle<Vec>()};
}

Handle<Vec> read_rhs(Mat matrix, const std::string& path) {
  MPI_Comm comm = comm_of(matrix);
  Handle<Vec> rhs;
  PetscInt rows = 0;
  check(MatCreateVecs(matrix, nullptr, rhs.out()));
  check(MatGetSize(matrix, &rows, nullptr));
  if (!holds_binary(comm, path)) {
    read_text_vector(rhs, rows, path);
    return rhs;
  }
  ask_first_rank(comm, [&] {
    inspect_binary_vector(path, rows);
    return 0;
  });
  check(VecLoad(rhs, open_binary(comm, path, FILE_MODE_READ)));
  return rhs;
}

void write_vector(Vec vector, const std::string& path) {
  check(VecView(vector, open_binary(comm_of(vector), path, FILE_MODE_WRITE)));
}

}  // namespace cams
