#include "support/assembly.hpp"

#include <algorithm>
#include <numeric>

#include "petsc/vector_view.hpp"

namespace cams::test {

MatrixForm with_idle_rank(int rows, int idle) {
  const int rank = rank_of(PETSC_COMM_WORLD);
  const int working = size_of(PETSC_COMM_WORLD) - 1;
  if (working == 0) return {};
  return {.local_rows = rank == idle ? 0 : (rows + rank - (rank > idle ? 1 : 0)) / working};
}

Handle<Mat> assemble(const Problem& system, const MatrixForm& form) {
  Handle<Mat> pattern;
  Handle<Mat> matrix;
  for (auto [created, type] : {std::pair{&pattern, MATPREALLOCATOR}, {&matrix, form.type}}) {
    check(MatCreate(form.comm, created->out()));
    check(MatSetSizes(*created, form.local_rows, form.local_rows, system.size(), system.size()));
    check(MatSetBlockSize(*created, form.block_size));
    check(MatSetType(*created, type));
  }
  check(MatSetUp(pattern));
  refill(pattern, system);
  check(MatPreallocatorPreallocate(pattern, PETSC_FALSE, matrix));
  refill(matrix, system);
  return matrix;
}

void refill(Mat matrix, const Problem& system) {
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

Handle<IS> distribute_labels(Mat matrix, const std::vector<int>& labels) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  const std::vector<PetscInt> own(labels.begin() + first, labels.begin() + end);
  Handle<IS> set;
  check(ISCreateGeneral(comm_of(matrix), end - first, own.data(), PETSC_COPY_VALUES, set.out()));
  return set;
}

Dense whole(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetSize(matrix, &rows, &columns));
  check(MatGetOwnershipRange(matrix, &first, &end));
  Values flat(rows * columns, 0.0);
  std::vector<PetscInt> all(columns);
  std::iota(all.begin(), all.end(), 0);
  for (PetscInt i = first; i < end; ++i) {
    check(MatGetValues(matrix, 1, &i, columns, all.data(), &flat[i * columns]));
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, flat.data(), static_cast<int>(flat.size()), MPI_DOUBLE,
                          MPI_SUM, comm_of(matrix)));
  Dense result(rows);
  for (PetscInt i = 0; i < rows; ++i) {
    result[i].assign(flat.begin() + i * columns, flat.begin() + (i + 1) * columns);
  }
  return result;
}

Values whole(Vec vector) {
  Handle<VecScatter> scatter;
  Handle<Vec> copy;
  check(VecScatterCreateToAll(vector, scatter.out(), copy.out()));
  check(VecScatterBegin(scatter, vector, copy, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, vector, copy, INSERT_VALUES, SCATTER_FORWARD));
  const ReadView values(copy);
  return {values.begin(), values.end()};
}

std::vector<int> whole(IS indices) {
  Handle<IS> copy;
  PetscInt size = 0;
  const PetscInt* values = nullptr;
  check(ISAllGather(indices, copy.out()));
  check(ISGetLocalSize(copy, &size));
  check(ISGetIndices(copy, &values));
  std::vector<int> result(values, values + size);
  check(ISRestoreIndices(copy, &values));
  return result;
}

}  // namespace cams::test
