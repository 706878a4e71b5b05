#include "cpr/stored_blocks.hpp"

namespace cams::cpr {

bool has_base_type(Mat matrix, MatType type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(matrix), type, &same));
  return same == PETSC_TRUE;
}

StoredBlocks::StoredBlocks(Mat matrix, int block_size, const PetscInt* global_columns)
    : matrix_(matrix), n_(block_size) {
  if (!matrix) return;
  blocked_ = has_base_type(matrix, MATSEQBAIJ);
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  cells_ = static_cast<Index>(rows / n_);
  if (global_columns && blocked_) ghosts_.assign(global_columns, global_columns + columns / n_);
  if (global_columns && !blocked_) {
    for (const PetscInt column : std::span(global_columns, columns)) {
      if (ghosts_.empty() || ghosts_.back() != column / n_) ghosts_.push_back(column / n_);
      unknowns_.push_back((count_of(ghosts_) - 1) * n_ + column % n_);
    }
  }
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, blocked_ ? PETSC_TRUE : PETSC_FALSE, &rows, &start_,
                    &column_, &done));
  check(blocked_ ? MatSeqBAIJGetArray(matrix, const_cast<PetscScalar**>(&values_))
                 : MatSeqAIJGetArrayRead(matrix, &values_));
}

StoredBlocks::~StoredBlocks() {
  if (!matrix_) return;
  // BAIJ has no access for reading only. All that MatSeqBAIJRestoreArray() does, in newer versions,
  // is to mark the matrix as changed, and then every application of the PC would set it up again.
  if (!blocked_) static_cast<void>(MatSeqAIJRestoreArrayRead(matrix_, &values_));
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  static_cast<void>(MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, blocked_ ? PETSC_TRUE : PETSC_FALSE,
                                    &rows, &start_, &column_, &done));
}

/// The quick way, for a cell whose rows all store the same whole blocks.
template <int N>
bool StoredBlocks::append_if_whole(BlockSize<N> n, Index cell, Pattern& pattern) const {
  const PetscInt* start = start_ + cell * n;
  const PetscInt width = start[1] - start[0];
  if (width % n != 0 || start[n] - start[0] != width * n) return false;
  // Columns ascend within a row, so equal stretches of this width are the rows themselves.
  const PetscInt* columns = column_ + start[0];
  if (!std::equal(columns + width, columns + width * n, columns)) return false;
  const std::size_t before = pattern.column.size();
  bool whole = true;
  for (PetscInt k = start[0]; k < start[1]; k += n) {
    const PetscInt block = unknown_at(k) / n;
    whole &= unknown_at(k + n - 1) == block * n + n - 1;
    pattern.column.push_back(block);
  }
  if (!whole) pattern.column.resize(before);
  return whole;
}

/// `seen` holds, for each block column, the last cell that had it.
void StoredBlocks::append_merged(Index cell, std::vector<Index>& seen, Pattern& pattern) const {
  if (seen.empty()) seen.assign(std::max(cells_, count_of(ghosts_)), -1);
  for (PetscInt k = start_[cell * n_]; k < start_[(cell + 1) * n_]; ++k) {
    const PetscInt block = unknown_at(k) / n_;
    if (std::exchange(seen[block], cell) != cell) pattern.column.push_back(block);
  }
  std::sort(pattern.column.begin() + pattern.start[cell], pattern.column.end());
}

Pattern StoredBlocks::pattern() const {
  Pattern pattern;
  if (!matrix_) return pattern;
  pattern.start.resize(cells_ + 1);
  if (blocked_) {
    pattern.column.resize(start_[cells_]);
    std::copy_n(start_, cells_ + 1, pattern.start.data());
    std::copy_n(column_, start_[cells_], pattern.column.data());
    return pattern;
  }
  pattern.column.reserve(start_[cells_ * n_] / (n_ * n_));
  std::vector<Index> seen;
  with_block_size(n_, [&](auto n) {
    for (Index cell = 0; cell < cells_; ++cell) {
      if (!append_if_whole(n, cell, pattern)) append_merged(cell, seen, pattern);
      pattern.start[cell + 1] = static_cast<PetscInt>(pattern.column.size());
    }
  });
  return pattern;
}

const double* StoredBlocks::fill_gaps(const Pattern& pattern, Index cell) const {
  const std::ptrdiff_t n = n_;
  filled_.assign(pattern.length(cell) * n * n, 0.0);
  const PetscInt* blocks = pattern.column.data() + pattern.start[cell];
  for (int r = 0; r < n; ++r) {
    std::ptrdiff_t block = 0;
    for (PetscInt k = start_[cell * n + r]; k < start_[cell * n + r + 1]; ++k) {
      const PetscInt unknown = unknown_at(k);
      while (unknown >= (blocks[block] + 1) * n) ++block;
      filled_[(block * n + unknown - blocks[block] * n) * n + r] = values_[k];
    }
  }
  return filled_.data();
}

}  // namespace cams::cpr
