// Direct access to the rows of an application's matrix.
#pragma once

#include <petscmat.h>

#include "solver/parallel/layout.hpp"

namespace cams {

/// Collective. `matrix` itself if it is AIJ, else an AIJ copy. Refuses what has no entries to read.
Handle<Mat> as_aij(Mat matrix);

/// The compressed rows of a sequential AIJ matrix, or of none.
class CompressedRows {
 public:
  explicit CompressedRows(Mat matrix);
  CompressedRows(const CompressedRows&) = delete;
  CompressedRows& operator=(const CompressedRows&) = delete;
  ~CompressedRows();

  const PetscInt* start = nullptr;
  const PetscInt* column = nullptr;
  const PetscScalar* value = nullptr;

 private:
  Mat matrix_;
};

class AijRows {
 public:
  /// Collective.
  explicit AijRows(Mat matrix);

  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// `visit(local column, value)`, the diagonal included.
  template <class Visit>
  void local(Index i, Visit visit) const {
    for (PetscInt k = own_.start[i], end = own_.start[i + 1]; k < end; ++k) {
      visit(static_cast<Index>(own_.column[k]), own_.value[k]);
    }
  }

  /// `visit(ghost, value)`.
  template <class Visit>
  void remote(Index i, Visit visit) const {
    if (!other_.start) return;
    for (PetscInt k = other_.start[i]; k < other_.start[i + 1]; ++k) {
      visit(static_cast<Index>(other_.column[k]), other_.value[k]);
    }
  }

  [[nodiscard]] const std::vector<PetscInt>& ghost_rows() const { return ghost_rows_; }

 private:
  struct Blocks {
    Handle<Mat> aij;
    Mat own = nullptr;
    Mat other = nullptr;
    const PetscInt* ghost_rows = nullptr;
  };
  static Blocks blocks_of(Mat matrix);

  Blocks blocks_;
  Layout layout_;
  CompressedRows own_;
  CompressedRows other_;
  std::vector<PetscInt> ghost_rows_;
};

}  // namespace cams
