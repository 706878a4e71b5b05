#include "import/grid/cell_shapes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cams {
namespace {

/// Over the active cells from `begin` to `end`, and exact if they are alike. NaN if there are none.
double active_mean(const Model& model, const std::vector<double>& values, std::int64_t begin,
                   std::int64_t end) {
  double first = std::nan("");
  double deviation = 0;
  double count = 0;
  for (auto n = begin; n < end; ++n) {
    if (!model.is_active(n)) continue;
    if (count++ == 0) first = values[n];
    deviation += values[n] - first;
  }
  return count > 0 ? first + deviation / count : first;
}

}  // namespace

Point CellShapes::on_pillar(const Cells& cell, int corner, double z) const {
  const auto pillar = cell[0] + (corner & 1) + (box.size[0] + 1) * (cell[1] + (corner >> 1 & 1));
  const double* top = &coord[6 * pillar];
  const double* foot = top + 3;
  const double along = top[2] == foot[2] ? 0 : (z - top[2]) / (foot[2] - top[2]);
  return {top[0] + along * (foot[0] - top[0]), top[1] + along * (foot[1] - top[1]), z};
}

Corners CellShapes::corners(const Cells& cell) const {
  Corners result;
  for (int n = 0; n < 8; ++n) result[n] = on_pillar(cell, n, depth(cell, n));
  return result;
}

double trilinear_volume(const Corners& corners) {
  // The Jacobian's determinant is quadratic along each axis, so two Gauss points are exact.
  const double near = 0.5 + 0.5 / std::sqrt(3.0);
  double volume = 0;
  for (int point = 0; point < 8; ++point) {
    std::array<Point, 3> tangents{};
    for (int axis = 0; axis < 3; ++axis) {
      const auto weight = [&](int corner, int turn) {
        return (corner ^ point) >> (axis + turn) % 3 & 1 ? 1 - near : near;
      };
      for (int low = 0; low < 8; ++low) {
        if (low >> axis & 1) continue;
        const double share = weight(low, 1) * weight(low, 2);
        for (int n = 0; n < 3; ++n) {
          tangents[axis][n] += share * (corners[low | 1 << axis][n] - corners[low][n]);
        }
      }
    }
    const auto& [a, b, c] = tangents;
    volume += a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
              a[2] * (b[0] * c[1] - b[1] * c[0]);
  }
  return std::abs(volume) / 8;
}

void store_corners(const CellShapes& shapes, Model& model) {
  model.corners.reserve(kCornerValues * shapes.box.count());
  model.depth.reserve(shapes.box.count());
  for_each_cell(shapes.box, [&](const Cells& cell) {
    double sum = 0;
    for (const Point& corner : shapes.corners(cell)) {
      model.corners.insert(model.corners.end(), corner.begin(), corner.end());
      sum += corner[2];
    }
    model.depth.push_back(sum / 8);
  });
}

Grid mean_grid(const CellShapes& shapes, const Model& model) {
  Grid grid{.size = shapes.box.size};
  for (int axis = 0; axis < 2; ++axis) {
    grid.spacing[axis] = active_mean(model, shapes.extent[axis], 0, shapes.box.count());
  }
  std::vector<double> layers;
  const auto layer = shapes.box.strides()[2];
  for (std::int64_t first = 0; first < shapes.box.count(); first += layer) {
    double thickness = active_mean(model, shapes.extent[2], first, first + layer);
    // Nothing flows in an inactive layer, which may well have no thickness.
    if (std::isnan(thickness)) thickness = shapes.extent[2][first];
    layers.push_back(thickness > 0 ? thickness : 1);
  }
  set_layers(grid, std::move(layers));
  return grid;
}

void set_layers(Grid& grid, std::vector<double> thickness) {
  const auto [least, most] = std::ranges::minmax(thickness);
  if (most - least <= 1e-9 * most) {
    grid.spacing[2] = thickness.front();
    grid.thickness.clear();
    return;
  }
  const double total = std::accumulate(thickness.begin(), thickness.end(), 0.0);
  grid.spacing[2] = total / static_cast<double>(thickness.size());
  grid.thickness = std::move(thickness);
}

}  // namespace cams
