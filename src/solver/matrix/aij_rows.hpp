// Direct access to the rows of an application's matrix.
#pragma once

#include <petscmat.h>

#include <array>

#include "solver/machine/lanes.hpp"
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

  /// The values of row i if it is a whole 7-point stencil within this rank, and otherwise null.
  [[nodiscard]] const double* whole_stencil(Index i, const std::array<Index, 3>& offset) const {
    const PetscInt k = own_.start[i];
    if (own_.start[i + 1] - k != 7 || (other_.start && other_.start[i] != other_.start[i + 1])) {
      return nullptr;
    }
    using Columns = Lanes<PetscInt, 4>;
    const Columns differences =
        (load<4>(own_.column + k) - i - Columns{-offset[2], -offset[1], -1, 0}) |
        (load<4>(own_.column + k + 3) - i - Columns{0, 1, offset[1], offset[2]});
    return fold(differences, [](const Columns& a, const Columns& b) { return a | b; })[0] == 0
               ? own_.value + k
               : nullptr;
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
