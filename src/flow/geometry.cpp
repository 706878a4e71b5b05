#include "flow/geometry.hpp"

#include <cmath>

namespace cams {
namespace {

struct Position {
  double x;
  double y;
  double z;

  Position operator+(const Position& b) const { return {x + b.x, y + b.y, z + b.z}; }
  Position operator-(const Position& b) const { return {x - b.x, y - b.y, z - b.z}; }
  Position operator/(double divisor) const { return {x / divisor, y / divisor, z / divisor}; }
  [[nodiscard]] double dot(const Position& b) const { return x * b.x + y * b.y + z * b.z; }
  [[nodiscard]] Position cross(const Position& b) const {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }
};

struct Quadrilateral {
  Position centre;
  Position area;
};

Quadrilateral side_of(const Model& model, const Cells& cell, int axis, bool high) {
  const double* corners = &model.corners[model.box.offset(cell) * kCornerValues];
  const auto corner = [&](int along, int across) {
    const double* at =
        corners + 3 * (high << axis | along << (axis + 1) % 3 | across << (axis + 2) % 3);
    return Position{at[0], at[1], at[2]};
  };
  return {(corner(0, 0) + corner(0, 1) + corner(1, 0) + corner(1, 1)) / 4,
          (corner(1, 1) - corner(0, 0)).cross(corner(0, 1) - corner(1, 0)) / 2};
}

/// From the centre of the low side to that of the high one.
Position span_of(const Model& model, const Cells& cell, int axis) {
  return side_of(model, cell, axis, true).centre - side_of(model, cell, axis, false).centre;
}

}  // namespace

Geometry::Geometry(const Model& model) : model_(model) {
  double top = 0;
  for (std::int64_t layer = 0; layer < model.grid.size[2]; ++layer) {
    layer_depths_.push_back(top + model.grid.layer_thickness(layer) / 2);
    top += model.grid.layer_thickness(layer);
  }
}

double Geometry::depth(const Cells& cell) const {
  if (!model_.depth.empty()) return model_.depth[model_.box.offset(cell)];
  if (model_.corners.empty()) return layer_depths_[cell[2]];
  return (side(cell, 2, false).depth + side(cell, 2, true).depth) / 2;
}

std::array<double, 3> Geometry::widths(const Cells& cell) const {
  const Grid& grid = model_.grid;
  std::array widths{grid.spacing[0], grid.spacing[1], grid.layer_thickness(cell[2])};
  for (int axis = 0; axis < 3 && !model_.corners.empty(); ++axis) {
    const Position span = span_of(model_, cell, axis);
    widths[axis] = std::sqrt(span.dot(span));
  }
  return widths;
}

Side Geometry::side(const Cells& cell, int axis, bool high) const {
  if (model_.corners.empty()) {
    const auto width = widths(cell);
    const double below = axis < 2 ? 0 : width[2] * (high ? 0.5 : -0.5);
    return {2 * width[(axis + 1) % 3] * width[(axis + 2) % 3] / width[axis], depth(cell) + below};
  }
  const auto [centre, area] = side_of(model_, cell, axis, high);
  const Position reach = span_of(model_, cell, axis) / 2;
  const double square = reach.dot(reach);
  return {square > 0 ? std::abs(area.dot(reach)) / square : 0, centre.z};
}

}  // namespace cams
