// Whether a deck's cells form a grid that the model can represent: boxes of one width in x and one
// in y, in layers. Inactive cells may have any shape. All lengths are in metres.
#pragma once

#include <array>
#include <functional>
#include <limits>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace cams {

/// Blames an array of the deck.
struct GeometryError : std::runtime_error {
  GeometryError(const char* blamed, const std::string& cause)
      : std::runtime_error(cause), array(blamed) {}
  const char* array;
};

inline constexpr double kNoLength = std::numeric_limits<double>::quiet_NaN();

/// One value a cell, or no_length where the deck gives none.
struct CellExtents {
  std::array<std::vector<double>, 3> width;
  std::vector<double> top;
};

using Point = std::array<double, 3>;

/// Bit 0 of a corner's index is set on the high side in x, bit 1 in y, and bit 2 at the bottom.
using Corners = std::array<Point, 8>;

/// For block-centred cells. A cell with no extent of its own takes that of the cell above. Depths
/// may dip and fold, which adds a note, but may not jump as they do at a fault.
Grid grid_of_blocks(const Model& model, CellExtents extents, std::vector<std::string>& notes);

/// For corner-point cells, which must be upright boxes that meet face to face.
Grid grid_of_corners(const Model& model, const std::function<Corners(const Cells&)>& corners_of);

/// Sets the vertical spacing, and the thicknesses if they differ.
void set_layers(Grid& grid, std::span<const double> thickness);

}  // namespace cams
