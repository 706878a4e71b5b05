// Direct access to the rows of an application's matrix.
#pragma once

#include <petscmat.h>

#include "solver/input/rows.hpp"

namespace cams {

/// Collective. `matrix` itself if it is AIJ, else an AIJ copy. Refuses what has no entries to read.
Handle<Mat> as_aij(Mat matrix);

/// Holds the rows of a Mat for its own lifetime.
class AijRows {
 public:
  /// Collective.
  explicit AijRows(Mat matrix);

  [[nodiscard]] const Rows& rows() const { return rows_; }

 private:
  /// The arrays of a sequential AIJ matrix, or of none.
  class Lease {
   public:
    explicit Lease(Mat matrix);
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease();
    CompressedRows arrays;

   private:
    Mat matrix_;
  };
  struct Blocks {
    Handle<Mat> aij;
    Mat own = nullptr;
    Mat other = nullptr;
    const PetscInt* ghost_rows = nullptr;
  };
  static Blocks blocks_of(Mat matrix);

  Blocks blocks_;
  Lease own_;
  Lease other_;
  Rows rows_;
};

}  // namespace cams
