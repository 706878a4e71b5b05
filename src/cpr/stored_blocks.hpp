// A sequential AIJ or BAIJ matrix, seen as blocks without a copy.
#pragma once

#include <petscmat.h>

#include <span>

#include "cpr/block.hpp"
#include "cpr/structure.hpp"

namespace cams::cpr {

/// Borrows the matrix's arrays for its own lifetime.
class StoredBlocks {
 public:
  /// `matrix` may be null, and then has no rows. If it holds couplings to other ranks,
  /// `global_columns` says what its columns stand for.
  StoredBlocks(Mat matrix, int block_size, const PetscInt* global_columns = nullptr);
  StoredBlocks(const StoredBlocks&) = delete;
  StoredBlocks& operator=(const StoredBlocks&) = delete;
  ~StoredBlocks();

  /// The global cells that the block columns stand for, if there are `global_columns`.
  [[nodiscard]] const std::vector<PetscInt>& ghosts() const { return ghosts_; }

  [[nodiscard]] PetscInt entries() const {
    return matrix_ ? start_[blocked_ ? cells_ : cells_ * n_] : 0;
  }

  /// The blocks in which any entry is stored.
  [[nodiscard]] Pattern pattern() const;

  /// A row of `pattern`, which must be this matrix's. It is valid until the next call.
  template <int N>
  [[nodiscard]] BlockRow row(BlockSize<N> n, const Pattern& pattern, Index cell) const {
    if (blocked_) return BlockRow::by_columns(values_ + start_[cell] * (n * n), n);
    const PetscInt* start = start_ + cell * n;
    const std::ptrdiff_t width = pattern.length(cell) * n;
    if (start[n] - start[0] == width * n) return {values_ + start[0], n, width, 1};
    return BlockRow::by_columns(fill_gaps(pattern, cell), n);
  }

 private:
  /// A stored column, counted as if every unknown of every ghost had one.
  [[nodiscard]] PetscInt unknown_at(PetscInt entry) const {
    return unknowns_.empty() ? column_[entry] : unknowns_[column_[entry]];
  }
  template <int N>
  bool append_if_whole(BlockSize<N> n, Index cell, Pattern& pattern) const;
  [[gnu::noinline]] void append_merged(Index cell, std::vector<Index>& seen,
                                       Pattern& pattern) const;
  [[gnu::noinline]] const double* fill_gaps(const Pattern& pattern, Index cell) const;

  Mat matrix_;
  int n_;
  bool blocked_ = false;
  Index cells_ = 0;
  const PetscInt* start_ = nullptr;
  const PetscInt* column_ = nullptr;
  const PetscScalar* values_ = nullptr;
  std::vector<PetscInt> ghosts_;
  std::vector<PetscInt> unknowns_;
  mutable std::vector<double> filled_;
};

bool has_base_type(Mat matrix, MatType type);

}  // namespace cams::cpr
