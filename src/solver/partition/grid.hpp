// The Cartesian grid behind a matrix, if there is one.
#pragma once

#include <petscdm.h>

#include <optional>

#include "solver/matrix/operator.hpp"

namespace cams {

using Point = std::array<PetscInt, 3>;

struct Grid {
  Point size{1, 1, 1};
  /// This rank's `rows` run through a box, x fastest, from `skipped` cells past its corner.
  Point corner{};
  Point box{1, 1, 1};
  PetscInt skipped = 0;
  Index rows = 0;
  std::vector<Point> ghosts;  // where those of the matrix lie
  bool from_dmda = false;
  /// Whether every rank has a stencil, and cells are coupled only through their faces.
  bool two_point = false;

  [[nodiscard]] Point position(Index row) const {
    if (row >= rows) return ghosts[row - rows];
    const PetscInt k = skipped + row;
    return {corner[0] + k % box[0], corner[1] + k / box[0] % box[1],
            corner[2] + k / box[0] / box[1]};
  }

  /// For a cell of the box. The row is this rank's only if it is from 0 to below `rows`.
  [[nodiscard]] Index row_at(const Point& cell) const {
    return static_cast<Index>(cell[0] - corner[0] +
                              box[0] * (cell[1] - corner[1] + box[1] * (cell[2] - corner[2])) -
                              skipped);
  }

  /// `visit(first row, its position, length)` for each run of rows along x.
  template <class Visit>
  void visit_lines(Visit visit) const {
    Point cell = rows > 0 ? position(0) : Point{};
    for (Index row = 0; row < rows;) {
      const auto length =
          static_cast<Index>(std::min<PetscInt>(corner[0] + box[0] - cell[0], rows - row));
      visit(row, std::as_const(cell), length);
      row += length;
      const bool next_plane = cell[1] + 1 == corner[1] + box[1];
      cell = {corner[0], next_plane ? corner[1] : cell[1] + 1, cell[2] + (next_plane ? 1 : 0)};
    }
  }
};

/// Collective. From `dm`, which may be null, if it is a DMDA that fits; else from the pattern.
std::optional<Grid> find_grid(const Operator& matrix, DM dm);

}  // namespace cams
