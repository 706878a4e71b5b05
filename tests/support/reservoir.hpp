// Two-point flux systems on a heterogeneous Cartesian grid.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "support/problem.hpp"

namespace cams::test {

using Cell = std::array<int, 3>;
using Point = std::array<double, 3>;

/// A smooth log-normal field, whose logarithm has standard deviation `spread`, on the unit cube.
std::function<double(const Point&)> lognormal_field(double spread, Draws& draws);

struct Reservoir {
  explicit Reservoir(Cell size = {19, 17, 14}, double spread = 2, unsigned seed = 1);

  [[nodiscard]] int count() const { return cells[0] * cells[1] * cells[2]; }
  [[nodiscard]] int index(const Cell& at) const {
    return at[0] + cells[0] * (at[1] + cells[1] * at[2]);
  }
  [[nodiscard]] Cell cell(int index) const {
    return {index % cells[0], index / cells[0] % cells[1], index / (cells[0] * cells[1])};
  }
  /// The cells of the plane at `position` along `axis`.
  [[nodiscard]] std::vector<int> plane(int axis, int position) const;

  /// Puts the box from `low` up to `high` in a compartment that nothing flows into or out of.
  void seal(const Cell& low, const Cell& high);
  /// Makes a ball, and a scattering of single cells, impermeable.
  void deactivate(Draws& draws);
  /// Draws each cell's permeability by itself, with its logarithm uniform over `decades`.
  void roughen(double decades, Draws& draws);
  /// Makes each layer `ratio` times as permeable along an axis, which changes every few layers.
  void alternate_strong_axis(double ratio, int layers);

  /// No flow through any side, and sources that balance in each compartment.
  [[nodiscard]] Problem closed() const;
  /// Pressure 1 beyond the low side in x, and 0 beyond the high side.
  [[nodiscard]] Problem open() const;
  /// Adds an unknown for a well with the given rate, open to the line of cells along `axis`.
  void add_well(Problem& system, Cell through, int axis, double rate) const;

  Cell cells;
  Point spacing{1, 1, 1};
  std::array<bool, 3> periodic{};
  /// Cells beyond the middle in x meet those this many layers (rows, in 2D) further on.
  int fault_throw = 0;
  std::vector<Point> permeability;
  std::vector<int> compartment;
  std::vector<double> source;

 private:
  [[nodiscard]] Problem connections() const;
  [[nodiscard]] double half_transmissibility(int index, int axis) const;
};

}  // namespace cams::test
