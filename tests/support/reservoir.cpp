#include "support/reservoir.hpp"

#include <cmath>
#include <numbers>

namespace cams::test {

std::function<double(const Point&)> lognormal_field(double spread, Draws& draws) {
  std::vector<std::array<double, 4>> waves(24);
  for (auto& wave : waves) {
    for (int axis = 0; axis < 3; ++axis) wave[axis] = draws.between(-15, 15);
    wave[3] = draws.between(0, 2 * std::numbers::pi);
  }
  return [=](const Point& at) {
    double sum = 0;
    for (const auto& w : waves) sum += std::cos(w[0] * at[0] + w[1] * at[1] + w[2] * at[2] + w[3]);
    return std::exp(spread * sum * std::sqrt(2.0 / waves.size()));
  };
}

Reservoir::Reservoir(Cell size, double spread, unsigned seed) : cells(size), compartment(count()) {
  Draws draws(seed);
  const auto field = lognormal_field(spread, draws);
  for (int i = 0; i < count(); ++i) {
    const Cell at = cell(i);
    const double k =
        field({1.0 * at[0] / cells[0], 1.0 * at[1] / cells[1], 1.0 * at[2] / cells[2]});
    permeability.push_back({k, k, k});
    source.push_back(draws.between(-1e-3, 1e-3) + (draws.chance(0.002) ? 1 : 0));
  }
}

std::vector<int> Reservoir::plane(int axis, int position) const {
  std::vector<int> members;
  for (int i = 0; i < count(); ++i) {
    if (cell(i)[axis] == position) members.push_back(i);
  }
  return members;
}

void Reservoir::seal(const Cell& low, const Cell& high) {
  for (int i = 0; i < count(); ++i) {
    bool inside = true;
    for (int a = 0; a < 3; ++a) inside = inside && low[a] <= cell(i)[a] && cell(i)[a] < high[a];
    if (inside) compartment[i] = 1 + index(low);
  }
}

void Reservoir::deactivate(Draws& draws) {
  const Cell centre = cell(draws.below(count()));
  for (int i = 0; i < count(); ++i) {
    const Cell at = cell(i);
    const double distance = std::hypot(at[0] - centre[0], at[1] - centre[1], at[2] - centre[2]);
    if (draws.chance(0.15) || distance < 0.3 * cells[0]) permeability[i] = {};
  }
}

void Reservoir::roughen(double decades, Draws& draws) {
  for (Point& k : permeability) k.fill(std::pow(10, draws.between(-decades / 2, decades / 2)));
}

void Reservoir::alternate_strong_axis(double ratio, int layers) {
  const int dimensions = cells[2] > 1 ? 3 : 2;
  for (int i = 0; i < count(); ++i) {
    permeability[i][cell(i)[dimensions - 1] / layers % dimensions] *= ratio;
  }
}

double Reservoir::half_transmissibility(int index, int axis) const {
  const double volume = spacing[0] * spacing[1] * spacing[2];
  return 2 * permeability[index][axis] * volume / (spacing[axis] * spacing[axis]);
}

Problem Reservoir::connections() const {
  Problem system;
  for (const double rate : source) system.add_unknown(rate);
  const int vertical = cells[2] > 1 ? 2 : 1;
  for (int i = 0; i < count(); ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      Cell next = cell(i);
      ++next[axis];
      if (axis == 0 && next[0] == cells[0] / 2) next[vertical] += fault_throw;
      if (periodic[axis] && cells[axis] > 2) next[axis] %= cells[axis];
      if (next[axis] >= cells[axis] || next[vertical] >= cells[vertical]) continue;
      const int j = index(next);
      const double near = half_transmissibility(i, axis);
      const double far = half_transmissibility(j, axis);
      if (near * far == 0 || compartment[i] != compartment[j]) continue;
      system.connect(i, j, near * far / (near + far));
    }
  }
  return system;
}

Problem Reservoir::closed() const {
  Problem system = connections();
  remove_floating_means(system, system.rhs);
  return system;
}

Problem Reservoir::open() const {
  Problem system = connections();
  for (const int i : plane(0, 0)) system.anchor(i, half_transmissibility(i, 0), 1);
  for (const int i : plane(0, cells[0] - 1)) system.anchor(i, half_transmissibility(i, 0), 0);
  remove_floating_means(system, system.rhs);
  return system;
}

void Reservoir::add_well(Problem& system, Cell through, int axis, double rate) const {
  const int well = system.add_unknown(rate);
  for (through[axis] = 0; through[axis] < cells[axis]; ++through[axis]) {
    const int i = index(through);
    const double well_index = 5 * half_transmissibility(i, (axis + 1) % 3);
    if (well_index > 0) system.connect(i, well, well_index);
  }
}

}  // namespace cams::test
