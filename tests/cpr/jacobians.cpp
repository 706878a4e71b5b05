#include "cpr/jacobians.hpp"

#include <cmath>
#include <functional>
#include <numeric>

namespace cams::test {
namespace {

constexpr double kWidth = 20;
constexpr double kPorosity = 0.2;
constexpr double kDrawdown = 1e7;
constexpr double kHeatOfFluid = 4e6;  // J/m³/K
constexpr double kHeatOfRock = 2e6;
constexpr double kConductivity = 3;  // W/m/K
constexpr double kTemperature = 350;

class Assembly {
 public:
  explicit Assembly(const Flood& flood) : flood_(flood), n_(flood.phases + (flood.heat ? 1 : 0)) {
    const auto [nx, ny, nz] = flood.cells;
    Draws rock(7);
    Draws state(flood.state);
    for (int i = 0; i < nx * ny * nz; ++i) {
      const double distance = (i % nx + i / nx % ny) / static_cast<double>(nx + ny);
      Cell cell{1e-13 * std::pow(10, rock.between(-1.5, 1.5)),
                kDrawdown * (0.01 * state.between(0, 1) - 0.1 * distance),
                {}};
      for (int a = 0; a < flood.phases; ++a) cell.saturation.push_back(state.between(0.05, 1));
      const double sum = std::accumulate(cell.saturation.begin(), cell.saturation.end(), 0.0);
      for (double& saturation : cell.saturation) saturation /= sum;
      cells_.push_back(cell);
    }
    system_.unknowns = n_;
    system_.rows.resize(cells_.size() * n_);
    for (int row = 0; row < system_.size(); ++row) {
      system_.rhs.push_back(state.between(-1e-4, 1e-4) *
                            (row % n_ < flood.phases ? 1 : kHeatOfFluid));
    }
  }

  BlockSystem finish() {
    const auto [nx, ny, nz] = flood_.cells;
    const double side = flood_.thickness * flood_.lateral;
    for (int i = 0; i < nx * ny * nz; ++i) {
      store(i);
      if (i % nx > 0) connect(i - 1, i, side);
      if (i / nx % ny > 0) connect(i - nx, i, side);
      if (i >= nx * ny) connect(i - nx * ny, i, kWidth * kWidth / flood_.thickness);
    }
    if (flood_.wells) {
      for (int k = 0; k < nz; ++k) {
        for (int below = k + 2; below < nz; ++below) connect(k * nx * ny, below * nx * ny, 0.1);
        produce((k + 1) * nx * ny - 1);
      }
    }
    return system_;
  }

 private:
  struct Cell {
    double permeability;
    double pressure;
    std::vector<double> saturation;
  };

  static double fluidity(int phase) { return 1e3 / (1 + 2 * phase); }
  [[nodiscard]] double mobility(int cell, int phase) const {
    return fluidity(phase) * std::pow(cells_[cell].saturation[phase], 2);
  }

  double& at(int cell, int equation, int other, int unknown) {
    if (!system_.rows[cell * n_].contains(other * n_)) {
      for (int k = 0; k < n_ * n_; ++k) system_.rows[cell * n_ + k / n_][other * n_ + k % n_] = 0;
    }
    return system_.rows[cell * n_ + equation][other * n_ + unknown];
  }

  /// A derivative of a phase's volume. The heat goes with it.
  void add(int cell, int phase, int other, int unknown, double value) {
    at(cell, phase, other, unknown) += value;
    if (flood_.heat) at(cell, n_ - 1, other, unknown) += value * kHeatOfFluid * kTemperature;
  }

  /// The same, by the phase's saturation. The last is one less the others.
  void add_by_saturation(int cell, int phase, int other, double value) {
    if (phase + 1 < flood_.phases) return add(cell, phase, other, 1 + phase, value);
    for (int k = 1; k < flood_.phases; ++k) add(cell, phase, other, k, -value);
  }

  void store(int cell) {
    const double rate = kWidth * kWidth * flood_.thickness / flood_.step;
    for (int a = 0; a < flood_.phases; ++a) {
      add(cell, a, cell, 0, rate * kPorosity * cells_[cell].saturation[a] * flood_.compressibility);
      add_by_saturation(cell, a, cell, rate * kPorosity);
    }
    if (flood_.heat) at(cell, n_ - 1, cell, n_ - 1) += rate * kHeatOfRock;
  }

  /// `shape` is the area over the distance.
  void connect(int i, int j, double shape) {
    const double transmissibility =
        2 * shape / (1 / cells_[i].permeability + 1 / cells_[j].permeability);
    const int up = cells_[i].pressure > cells_[j].pressure ? i : j;
    for (const auto& [from, to] : {std::pair{i, j}, {j, i}}) {
      const double drive = transmissibility * (cells_[from].pressure - cells_[to].pressure);
      for (int a = 0; a < flood_.phases; ++a) {
        const double conductance = transmissibility * mobility(up, a);
        add(from, a, from, 0, conductance);
        add(from, a, to, 0, -conductance);
        add_by_saturation(from, a, up, 2 * drive * mobility(up, a) / cells_[up].saturation[a]);
        if (a + 1 < flood_.phases) {
          add_by_saturation(from, a, from, conductance * flood_.capillarity);
          add_by_saturation(from, a, to, -conductance * flood_.capillarity);
        }
        if (flood_.heat && from != up) carry_heat(from, up, -drive * mobility(up, a));
      }
      if (flood_.heat) carry_heat(from, to, shape * kConductivity / kHeatOfFluid);
    }
  }

  void carry_heat(int cell, int source, double inflow) {
    at(cell, n_ - 1, cell, n_ - 1) += inflow * kHeatOfFluid;
    at(cell, n_ - 1, source, n_ - 1) -= inflow * kHeatOfFluid;
  }

  void produce(int cell) {
    const double index = cells_[cell].permeability * flood_.thickness;
    for (int a = 0; a < flood_.phases; ++a) add(cell, a, cell, 0, index * mobility(cell, a));
  }

  Flood flood_;
  int n_;
  std::vector<Cell> cells_;
  BlockSystem system_;
};

/// Column j becomes column `move(j).first`, times `move(j).second`.
void move_columns(Problem& system, const std::function<std::pair<int, double>(int)>& move) {
  for (auto& row : system.rows) {
    std::map<int, double> moved;
    for (const auto& [column, value] : row) {
      const auto [place, factor] = move(column);
      moved[place] = value * factor;
    }
    row = moved;
  }
}

}  // namespace

BlockSystem jacobian_of(const Flood& flood) {
  return Assembly(flood).finish();
}

void change_units(BlockSystem& system, double decades, Draws& draws) {
  const int n = system.unknowns;
  std::vector<double> units(2 * n);
  for (double& unit : units) {
    unit = std::pow(10, draws.between(-decades, decades));
    if (draws.chance(0.5)) unit = -unit;
  }
  move_columns(system, [&](int j) { return std::pair{j, units[n + j % n]}; });
  for (int i = 0; i < system.size(); ++i) {
    for (auto& entry : system.rows[i]) entry.second *= units[i % n];
    system.rhs[i] *= units[i % n];
  }
}

void rotate_unknowns(BlockSystem& system, int shift) {
  const int n = system.unknowns;
  move_columns(system, [&](int j) { return std::pair{j / n * n + (j + shift) % n, 1.0}; });
  system.pressure = (system.pressure + shift) % n;
}

void shuffle_equations(BlockSystem& system, Draws& draws) {
  for (int i = 0; i < system.size(); ++i) {
    const int other = i - draws.below(i % system.unknowns + 1);
    std::swap(system.rows[i], system.rows[other]);
    std::swap(system.rhs[i], system.rhs[other]);
  }
}

void switch_unknowns(BlockSystem& system, Draws& draws) {
  const int n = system.unknowns;
  std::vector<bool> switched;
  while (std::ssize(switched) < system.cells()) switched.push_back(draws.chance(0.5));
  move_columns(system, [&](int j) {
    if (!switched[j / n] || j % n == system.pressure) return std::pair{j, 1.0};
    const int next = (j + ((j + 1) % n == system.pressure ? 2 : 1)) % n;
    return std::pair{j / n * n + next, -3e-3};
  });
}

}  // namespace cams::test
