#include "support/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cams::test {
namespace {

using Row = std::map<int, double>;

bool is_empty(const Row& row) {
  return std::all_of(row.begin(), row.end(), [](const auto& entry) { return entry.second == 0; });
}

bool sums_to_zero(const Row& row) {
  double sum = 0;
  double magnitude = 0;
  for (const auto& [column, value] : row) {
    sum += value;
    magnitude += std::abs(value);
  }
  return std::abs(sum) <= 1e-12 * magnitude;
}

/// Keeps the unknowns in `order`, in that order.
void select(Problem& system, const std::vector<int>& order) {
  std::vector<int> position(system.size(), -1);
  Problem selected;
  for (const int old : order) position[old] = selected.add_unknown(system.rhs[old]);
  for (const int old : order) {
    for (const auto& [column, value] : system.rows[old]) {
      if (position[column] >= 0) selected.rows[position[old]][position[column]] = value;
    }
  }
  system = std::move(selected);
}

}  // namespace

int Problem::add_unknown(double source) {
  rows.emplace_back();
  rhs.push_back(source);
  return size() - 1;
}

void Problem::connect(int first, int second, double transmissibility) {
  rows[first][first] += transmissibility;
  rows[second][second] += transmissibility;
  rows[first][second] -= transmissibility;
  rows[second][first] -= transmissibility;
}

void Problem::anchor(int cell, double transmissibility, double pressure) {
  rows[cell][cell] += transmissibility;
  rhs[cell] += transmissibility * pressure;
}

std::vector<std::vector<int>> floating_regions(const Problem& system) {
  std::vector<int> parent(system.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int cell) {
    while (parent[cell] != cell) cell = parent[cell] = parent[parent[cell]];
    return cell;
  };
  for (int row = 0; row < system.size(); ++row) {
    for (const auto& [column, value] : system.rows[row]) {
      if (value != 0) parent[root(row)] = root(column);
    }
  }
  std::vector<std::vector<int>> regions(system.size());
  for (int row = 0; row < system.size(); ++row) regions[root(row)].push_back(row);
  std::erase_if(regions, [&](const std::vector<int>& region) {
    return region.empty() || !std::all_of(region.begin(), region.end(),
                                          [&](int row) { return sums_to_zero(system.rows[row]); });
  });
  return regions;
}

bool is_symmetric_with_one_sign(const Problem& system) {
  for (int row = 0; row < system.size(); ++row) {
    if ((system.rows[row].at(row) < 0) != (system.rows[0].at(0) < 0)) return false;
    for (const auto& [column, value] : system.rows[row]) {
      const auto mirror = system.rows[column].find(row);
      const double mirrored = mirror == system.rows[column].end() ? 0 : mirror->second;
      if (std::abs(value - mirrored) > 1e-14 * std::abs(system.rows[row].at(row))) return false;
    }
  }
  return true;
}

bool has_positive_couplings(const Problem& system) {
  for (int row = 0; row < system.size(); ++row) {
    for (const auto& [column, value] : system.rows[row]) {
      if (column != row && value > 0.01 * system.rows[row].at(row)) return true;
    }
  }
  return false;
}

Problem transposed(const Problem& system) {
  Problem result{std::vector<Row>(system.size()), system.rhs};
  for (int row = 0; row < system.size(); ++row) {
    for (const auto& [column, value] : system.rows[row]) result.rows[column][row] = value;
  }
  return result;
}

Problem two_fields(const Problem& scalar, double coupling, double diffusion, double own) {
  Problem system;
  for (int cell = 0; cell < scalar.size(); ++cell) {
    const int first = system.add_unknown(scalar.rhs[cell]);
    const int second = system.add_unknown(1);
    for (const auto& [neighbour, value] : scalar.rows[cell]) {
      system.rows[first][2 * neighbour] = value;
      system.rows[second][2 * neighbour + 1] = diffusion * value;
    }
    const double diagonal = scalar.rows[cell].at(cell);
    system.rows[first][second] = coupling * diagonal;
    system.rows[second][first] = -coupling * diagonal;
    system.rows[second][second] += own * diagonal;
  }
  return system;
}

void remove_floating_means(const Problem& system, std::vector<double>& values) {
  for (const auto& region : floating_regions(system)) {
    double sum = 0;
    for (const int cell : region) sum += values[cell];
    for (const int cell : region) values[cell] -= sum / region.size();
  }
}

void fix_pressure(Problem& system, const std::vector<int>& cells, double pressure, Clear clear) {
  for (const int cell : cells) {
    for (auto& [neighbour, value] : system.rows[cell]) {
      value = 0;
      if (clear == Clear::rows || neighbour == cell) continue;
      system.rhs[neighbour] -= std::exchange(system.rows[neighbour][cell], 0) * pressure;
    }
    system.rows[cell][cell] = 1;
    system.rhs[cell] = pressure;
  }
}

void drop_stored_zeros(Problem& system) {
  for (Row& row : system.rows) std::erase_if(row, [](auto& entry) { return entry.second == 0; });
}

void fill_inactive_rows(Problem& system) {
  for (int row = 0; row < system.size(); ++row) {
    if (is_empty(system.rows[row])) fix_pressure(system, {row}, 0, Clear::rows);
  }
}

void remove_inactive_rows(Problem& system) {
  std::vector<int> active;
  for (int row = 0; row < system.size(); ++row) {
    if (!is_empty(system.rows[row])) active.push_back(row);
  }
  select(system, active);
}

void eliminate_last(Problem& system) {
  const int last = system.size() - 1;
  const Row pivot_row = system.rows[last];
  for (const auto& [row, coupling] : pivot_row) {
    if (row == last) continue;
    const double factor = system.rows[row][last] / pivot_row.at(last);
    for (const auto& [column, value] : pivot_row) system.rows[row][column] -= factor * value;
    system.rhs[row] -= factor * system.rhs[last];
    system.rows[row].erase(last);
  }
  system.rows.pop_back();
  system.rhs.pop_back();
}

void add_storage(Problem& system, double fraction) {
  for (int row = 0; row < system.size(); ++row) system.rows[row][row] *= 1 + fraction;
}

void add_drift(Problem& system, double peclet) {
  for (int upwind = 0; upwind < system.size(); ++upwind) {
    for (const auto& [downwind, value] : Row(system.rows[upwind])) {
      const auto back = system.rows[downwind].find(upwind);
      const bool is_fixed = back == system.rows[downwind].end() || back->second == 0;
      if (downwind <= upwind || value >= 0 || is_fixed) continue;
      system.rows[upwind][upwind] -= peclet * value;
      system.rows[downwind][upwind] += peclet * value;
    }
  }
}

void add_upstream_mobilities(Problem& system, double slope, const std::vector<double>& pressure) {
  for (int upstream = 0; upstream < system.size(); ++upstream) {
    for (const auto& [downstream, value] : Row(system.rows[upstream])) {
      const double change =
          slope * value * std::max(pressure[upstream] - pressure[downstream], 0.0);
      system.rows[upstream][upstream] -= change;
      system.rows[downstream][upstream] += change;
    }
  }
}

void scale(Problem& system, double factor) {
  for (int row = 0; row < system.size(); ++row) scale_row(system, row, factor);
}

void scale_row(Problem& system, int row, double factor) {
  for (auto& entry : system.rows[row]) entry.second *= factor;
  system.rhs[row] *= factor;
}

void scale_rows(Problem& system, double decades, Draws& draws) {
  for (int row = 0; row < system.size(); ++row) {
    scale_row(system, row, std::pow(10, draws.between(0, decades)));
  }
}

void scale_columns(Problem& system, const std::vector<double>& factors) {
  for (Row& row : system.rows) {
    for (auto& [column, value] : row) value *= factors[column];
  }
}

void negate_some_rows(Problem& system, Draws& draws) {
  for (int row = 0; row < system.size(); ++row) scale_row(system, row, draws.chance(0.5) ? -1 : 1);
}

void shuffle(Problem& system, Draws& draws) {
  std::vector<int> order(system.size());
  std::iota(order.begin(), order.end(), 0);
  for (int last = system.size() - 1; last > 0; --last) {
    std::swap(order[last], order[draws.below(last + 1)]);
  }
  select(system, order);
}

}  // namespace cams::test
