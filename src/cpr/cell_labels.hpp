// Finding out which cell each row of the application's matrix belongs to.
#pragma once

#include <petscdm.h>

#include "cpr/settings.hpp"
#include "parallel/mat_rows.hpp"

namespace cams::cpr {

/// Everything that may tell the layout.
struct LayoutSources {
  Mat matrix = nullptr;
  DM dm = nullptr;
  IS cells = nullptr;  // from PCCAMSCPRSetCells()
  LayoutSettings settings;
  std::string prefix;  // of the options, for messages
};

struct CellLabels {
  /// If this is positive, every rank holds whole cells of so many adjacent rows, and nothing else.
  int interlaced = 0;
  /// Otherwise each local row has the number of its cell, or a negative one if it has none.
  std::vector<PetscInt> of_row;
  const char* source = "";  // for -ksp_view

  bool operator==(const CellLabels&) const = default;
};

/// The block size that a pattern shows. Finding it takes longer than factoring the blocks, so it is
/// kept for as long as the pattern lasts.
class BlocksOfPattern {
 public:
  /// Collective. The largest n for which the first `rows_of_cells` rows and columns consist of
  /// whole blocks of n by n, or 1.
  PetscInt size(const Rows& rows, std::uint64_t digest, PetscInt rows_of_cells);

 private:
  std::optional<std::pair<std::uint64_t, PetscInt>> known_for_;
  PetscInt size_ = 1;
};

/// Collective. Asks the user's index set, the options, the Mat, the DM and the pattern, in this
/// order. Throws if none of them knows, or if what the user gave does not fit the matrix.
/// `digest` is that of the pattern.
CellLabels find_cells(const LayoutSources& sources, const MatRows& given, std::uint64_t digest,
                      BlocksOfPattern& blocks);

}  // namespace cams::cpr
