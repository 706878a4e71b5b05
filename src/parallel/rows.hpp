// A matrix as it comes, from the application or from the level above: compressed rows.
#pragma once

#include <span>

#include "parallel/layout.hpp"

namespace cams {

/// A fault in the values of a matrix, which a nonlinear solver may recover from.
class BadValues : public Error {
 public:
  using Error::Error;
};

struct CompressedRows {
  const PetscInt* start = nullptr;
  const PetscInt* column = nullptr;
  const double* value = nullptr;
  Index column_shift = 0;  // to be added to each column
};

/// A view. Columns count this rank's rows and then its ghosts. Entries count through `main` and
/// then through `side`, which may be empty.
struct Rows {
  Layout layout;
  CompressedRows main;
  CompressedRows side;
  std::span<const PetscInt> ghosts;  // their global rows

  [[nodiscard]] Index size() const { return layout.size(); }
  [[nodiscard]] Index nodes() const { return size() + count_of(ghosts); }
  [[nodiscard]] Index main_entries() const { return static_cast<Index>(main.start[size()]); }
  [[nodiscard]] Index side_entries() const {
    return side.start ? static_cast<Index>(side.start[size()]) : 0;
  }
  [[nodiscard]] Index length(Index i) const {
    return static_cast<Index>(main.start[i + 1] - main.start[i] +
                              (side.start ? side.start[i + 1] - side.start[i] : 0));
  }
  [[nodiscard]] PetscInt global_row(Index i) const {
    return i < size() ? layout.first() + i : ghosts[i - size()];
  }
  [[nodiscard]] bool has_ghosts(Index i) const {
    if (side.start) return side.start[i] < side.start[i + 1];
    return std::any_of(main.column + main.start[i], main.column + main.start[i + 1],
                       [rows = size()](PetscInt j) { return j >= rows; });
  }
  [[nodiscard]] double value(Index entry) const {
    return entry < main_entries() ? main.value[entry] : side.value[entry - main_entries()];
  }

  /// `visit(column, entry)`, the diagonal included.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    const PetscInt* const column = main.column;
    for (PetscInt k = main.start[i], end = main.start[i + 1]; k < end; ++k) {
      visit(static_cast<Index>(column[k]), static_cast<Index>(k));
    }
    if (!side.start) return;
    for (PetscInt k = side.start[i]; k < side.start[i + 1]; ++k) {
      visit(static_cast<Index>(side.column[k]) + side.column_shift,
            main_entries() + static_cast<Index>(k));
    }
  }
  /// `visit(column, value)` for the same.
  template <class Visit>
  void visit_values(Index i, Visit visit) const {
    const auto visit_part = [&](const CompressedRows part) {
      for (PetscInt k = part.start[i], end = part.start[i + 1]; k < end; ++k) {
        visit(static_cast<Index>(part.column[k]) + part.column_shift, part.value[k]);
      }
    };
    visit_part(main);
    if (side.start) visit_part(side);
  }
};

/// Equal for equal patterns on this rank, and all but certainly different for others.
std::uint64_t digest_of_pattern(const Rows& rows);

}  // namespace cams
