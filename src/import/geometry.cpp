#include "import/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "petsc/error.hpp"

namespace cams {
namespace {

constexpr std::array<const char*, 3> kWidthArrays{"DX", "DY", "DZ"};

/// Decks are printed with few digits, so lengths count as equal within these fractions of a cell.
constexpr double kBlockTolerance = 1e-3;
constexpr double kCornerTolerance = 1e-2;

/// The one width of the active cells in `part`, or NaN if it has none.
double common_width(const Model& model, const Box& part, const std::vector<double>& widths,
                    const char* array, double tolerance) {
  double first = kNoLength;
  double deviation = 0;
  std::int64_t count = 0;
  Cells first_cell{};
  for_each_cell(part, [&](const Cells& cell) {
    if (!model.is_active(model.box.offset(cell))) return;
    const double width = widths[model.box.offset(cell)];
    if (!(width > 0)) {
      throw GeometryError(array, text(array, " gives the active cell ", cell_name(cell),
                                      std::isnan(width) ? " no size" : text(" a size of ", width)));
    }
    if (count++ == 0) {
      first = width;
      first_cell = cell;
    }
    if (std::abs(width - first) > tolerance * first) {
      throw GeometryError(
          array, text(array, " makes cell ", cell_name(first_cell), ' ', first, " m and cell ",
                      cell_name(cell), ' ', width,
                      " m; the model has one width in x, one in y, and one thickness a layer"));
    }
    deviation += width - first;
  });
  return first + deviation / static_cast<double>(count);
}

Grid grid_of_widths(const Model& model, const CellExtents& extents,
                    const std::array<const char*, 3>& arrays, double tolerance) {
  Grid grid{.size = model.box.size};
  for (int axis = 0; axis < 2; ++axis) {
    grid.spacing[axis] =
        common_width(model, model.box, extents.width[axis], arrays[axis], tolerance);
  }
  std::vector<double> layers;
  for (Box layer{{}, {grid.size[0], grid.size[1], 1}}; layer.first[2] < grid.size[2];
       ++layer.first[2]) {
    double thickness = common_width(model, layer, extents.width[2], arrays[2], tolerance);
    // Nothing flows in an inactive layer, which may well have no thickness.
    if (std::isnan(thickness)) thickness = extents.width[2][model.box.offset(layer.first)];
    layers.push_back(thickness > 0 ? thickness : 1);
  }
  set_layers(grid, layers);
  return grid;
}

void extend_downwards(const Box& box, CellExtents& extents) {
  const auto layer = box.strides()[2];
  for (auto n = layer; n < box.count(); ++n) {
    for (auto& width : extents.width) {
      if (std::isnan(width[n])) width[n] = width[n - layer];
    }
    if (std::isnan(extents.top[n])) {
      extents.top[n] = extents.top[n - layer] + extents.width[2][n - layer];
    }
  }
}

/// How much deeper than `cell` its next neighbour lies, or NaN if either has no depth.
double depth_step(const Model& model, const std::vector<double>& top, const Cells& cell, int axis) {
  Cells next = cell;
  ++next[axis];
  if (!model.box.contains(cell) || !model.box.contains(next)) return kNoLength;
  const auto from = model.box.offset(cell);
  const auto to = model.box.offset(next);
  return model.is_active(from) && model.is_active(to) ? top[to] - top[from] : kNoLength;
}

/// A fault is a step in depth that stands out from the steps before and after it by half a layer.
void refuse_jumps(const Model& model, const std::vector<double>& top, double thickness) {
  for_each_cell(model.box, [&](const Cells& cell) {
    for (int axis = 0; axis < 2; ++axis) {
      const auto step = [&](int shift) {
        Cells from = cell;
        from[axis] += shift;
        return depth_step(model, top, from, axis);
      };
      const double here = step(0);
      const double least = std::fmin(step(-1), step(1));
      const double most = std::fmax(step(-1), step(1));
      const double excess = std::max(std::min(least, 0.0) - here, here - std::max(most, 0.0));
      if (!(excess > thickness / 2)) continue;  // NaN if there is no step to compare with
      throw GeometryError(
          "TOPS", text("TOPS jumps by ", here, " m from cell ", cell_name(cell), " to the next in ",
                       "xy"[axis], ", which is a fault; the model cannot represent faults"));
    }
  });
}

/// Of the first layer that has active cells.
double depth_range(const Model& model, const std::vector<double>& top) {
  double least = std::numeric_limits<double>::infinity();
  double most = -least;
  for (std::int64_t n = 0; n < model.box.count(); ++n) {
    if (n % model.box.strides()[2] == 0 && least <= most) break;
    if (!model.is_active(n)) continue;
    least = std::fmin(least, top[n]);
    most = std::fmax(most, top[n]);
  }
  return most - least;
}

Point edges_of(const Corners& corners) {
  const auto across = [&](int n) {
    return std::hypot(corners[n][0] - corners[0][0], corners[n][1] - corners[0][1]);
  };
  return {across(1), across(2), corners[4][2] - corners[0][2]};
}

bool coincide(const Point& a, const Point& b, const Point& edges) {
  return std::hypot(a[0] - b[0], a[1] - b[1]) <= kCornerTolerance * std::min(edges[0], edges[1]) &&
         std::abs(a[2] - b[2]) <= kCornerTolerance * std::abs(edges[2]);
}

/// It may be turned about the vertical, and mirrored.
bool is_upright_box(const Corners& corners) {
  const Point edges = edges_of(corners);
  const Point& origin = corners[0];
  const std::array x{corners[1][0] - origin[0], corners[1][1] - origin[1]};
  const std::array y{corners[2][0] - origin[0], corners[2][1] - origin[1]};
  for (int n = 1; n < 8; ++n) {
    const int i = n & 1;
    const int j = n >> 1 & 1;
    const Point ideal{origin[0] + i * x[0] + j * y[0], origin[1] + i * x[1] + j * y[1],
                      origin[2] + (n >> 2) * edges[2]};
    if (!coincide(corners[n], ideal, edges)) return false;
  }
  return std::abs(x[0] * y[0] + x[1] * y[1]) <= kCornerTolerance * edges[0] * edges[1];
}

}  // namespace

Grid grid_of_blocks(const Model& model, CellExtents extents, std::vector<std::string>& notes) {
  extend_downwards(model.box, extents);
  Grid grid = grid_of_widths(model, extents, kWidthArrays, kBlockTolerance);
  refuse_jumps(model, extents.top, grid.spacing[2]);
  if (const double range = depth_range(model, extents.top); range > 0) {
    notes.push_back(text("the depth of the top varies by ", range,
                         " m; the model has no depths, so its layers lie flat"));
  }
  return grid;
}

Grid grid_of_corners(const Model& model, const std::function<Corners(const Cells&)>& corners_of) {
  CellExtents extents;
  for_each_cell(model.box, [&](const Cells& cell) {
    const Corners corners = corners_of(cell);
    const Point edges = edges_of(corners);
    for (int axis = 0; axis < 3; ++axis) extents.width[axis].push_back(edges[axis]);
    if (!model.is_active(model.box.offset(cell))) return;
    if (!is_upright_box(corners)) {
      throw GeometryError("ZCORN", text("cell ", cell_name(cell),
                                        " is not an upright box; the model cannot represent true "
                                        "corner-point geometry"));
    }
    for (int axis = 0; axis < 3; ++axis) {
      Cells previous = cell;
      if (--previous[axis] < 0 || !model.is_active(model.box.offset(previous))) continue;
      if (coincide(corners_of(previous)[1 << axis], corners[0], edges)) continue;
      throw GeometryError("ZCORN", text("cells ", cell_name(previous), " and ", cell_name(cell),
                                        " do not meet face to face; the model cannot represent ",
                                        axis < 2 ? "faults" : "gaps between layers"));
    }
  });
  return grid_of_widths(model, extents, {"COORD", "COORD", "ZCORN"}, kCornerTolerance);
}

void set_layers(Grid& grid, std::span<const double> thickness) {
  const auto [least, most] = std::ranges::minmax(thickness);
  if (most - least <= 1e-9 * most) {
    grid.spacing[2] = thickness.front();
    grid.thickness.clear();
    return;
  }
  const double total = std::accumulate(thickness.begin(), thickness.end(), 0.0);
  grid.spacing[2] = total / static_cast<double>(thickness.size());
  grid.thickness.assign(thickness.begin(), thickness.end());
}

}  // namespace cams
