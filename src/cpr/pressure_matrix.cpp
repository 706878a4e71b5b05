#include "cpr/pressure_matrix.hpp"

#include "petsc/version.hpp"

namespace cams::cpr {
namespace {

/// Drops what a sequential matrix has derived from its values, such as the diagonal of PCSOR.
void mark_changed(Mat part) {
  PetscScalar* values = nullptr;
  check(MatSeqAIJGetArray(part, &values));
  check(MatSeqAIJRestoreArray(part, &values));
}

}  // namespace

PressureMatrix::PressureMatrix(std::shared_ptr<const Structure> structure) {
  auto arrays = std::make_unique<Arrays>();
  arrays_ = arrays.get();
  arrays->structure = std::move(structure);
  const auto& [block_size, cells, own, other, ghosts, border] = *arrays->structure;
  arrays->own.resize(own.column.size());
  arrays->other.resize(other.column.size());
  for (const PetscInt ghost : other.column) arrays->other_columns.push_back(ghosts[ghost]);
  const auto lent = [](const Array<PetscInt>& list) { return const_cast<PetscInt*>(list.data()); };
  const PetscInt rows = cells.size();
  if (cells.ranks() == 1) {
    check(MatCreateSeqAIJWithArrays(cells.comm(), rows, rows, lent(own.start), lent(own.column),
                                    arrays->own.data(), matrix_.out()));
  } else {
    check(MatCreateMPIAIJWithSplitArrays(cells.comm(), rows, rows, cells.total(), cells.total(),
                                         lent(own.start), lent(own.column), arrays->own.data(),
                                         lent(other.start), arrays->other_columns.data(),
                                         arrays->other.data(), matrix_.out()));
    check(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  }
  give_to(matrix_.object(), "cams_cpr_arrays", std::move(arrays));
}

void PressureMatrix::publish() {
  if (arrays_->structure->cells.ranks() == 1) return mark_changed(matrix_);
  Mat own = nullptr;
  Mat other = nullptr;
  check(MatMPIAIJGetSeqAIJ(matrix_, &own, &other, nullptr));
  mark_changed(own);
  mark_changed(other);
  check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

}  // namespace cams::cpr
