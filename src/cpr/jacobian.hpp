// The application's matrix, for the length of one set-up.
#pragma once

#include "cpr/stored_blocks.hpp"

namespace cams::cpr {

class Jacobian {
 public:
  /// Collective. Throws unless the matrix is square, assembled and has a block size. Other types
  /// than AIJ and BAIJ are converted.
  explicit Jacobian(Mat matrix);

  [[nodiscard]] int block_size() const { return parts_.block_size; }
  [[nodiscard]] bool is_converted() const { return parts_.converted; }
  /// On this rank. A block of a BAIJ matrix counts once.
  [[nodiscard]] PetscInt stored_entries() const { return own_.entries() + other_.entries(); }
  /// Collective.
  [[nodiscard]] Structure structure() const;

  /// The couplings among this rank's cells, and those to ghosts.
  [[nodiscard]] const StoredBlocks& own() const { return own_; }
  [[nodiscard]] const StoredBlocks& other() const { return other_; }

 private:
  struct Parts {
    int block_size = 0;
    bool converted = false;
    Handle<Mat> whole;
    Mat own = nullptr;
    Mat other = nullptr;
    const PetscInt* global_columns = nullptr;
  };
  static Parts parts_of(Mat matrix);

  Parts parts_;
  StoredBlocks own_;
  StoredBlocks other_;
};

}  // namespace cams::cpr
