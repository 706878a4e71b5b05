#include "solver/plain_basis.hpp"

#include <algorithm>
#include <utility>

namespace cams::test {
namespace {

bool on_vertex_plane(int x, int cells, int block, bool lattice) {
  const int count = std::max(1, (cells + block / 2) / block);
  for (int k = 0; k < count; ++k) {
    const int centre = (k * cells / count + (k + 1) * cells / count) / 2;
    if (x == (lattice ? k * (cells - 1) / count : centre)) return true;
  }
  return lattice && x == cells - 1;
}

/// The cells connected to `seed` for which `belongs` holds.
template <class Belongs>
std::vector<int> region_around(const Problem& system, int seed, Belongs belongs) {
  std::vector<int> cells{seed};
  for (std::size_t k = 0; k < cells.size(); ++k) {
    for (const auto& [j, value] : system.rows[cells[k]]) {
      if (belongs(j) && std::ranges::find(cells, j) == cells.end()) cells.push_back(j);
    }
  }
  return cells;
}

/// Solves the rows `cells`, whose entries of `values` hold their sources. `outside(i, j)` gives the
/// values that row i takes for a cell j that is not among them.
template <class Outside>
void solve_rows(const Problem& system, const std::vector<int>& cells, Dense& values,
                Outside outside) {
  Dense local(cells.size(), Values(cells.size(), 0.0));
  Dense sources;
  for (const int i : cells) {
    sources.push_back(values[i]);
    for (const auto& [j, value] : system.rows[i]) {
      if (const auto inside = std::ranges::find(cells, j); inside != cells.end()) {
        local[sources.size() - 1][inside - cells.begin()] = value;
        continue;
      }
      const Values given = outside(i, j);
      for (std::size_t c = 0; c < given.size(); ++c) sources.back()[c] -= value * given[c];
    }
  }
  const Dense solved = solve(local, sources);
  for (std::size_t k = 0; k < cells.size(); ++k) values[cells[k]] = solved[k];
}

}  // namespace

Wirebasket::Wirebasket(const Problem& system, const Cell& cells, const Cell& block, bool lattice)
    : reduced_(system), tier_(system.size(), 0) {
  const Cell stride{1, cells[0], cells[0] * cells[1]};
  for (int i = 0; i < system.size(); ++i) {
    auto& row = reduced_.rows[i];
    for (int a = 0; a < 3; ++a) {
      const int x = i / stride[a] % cells[a];
      if (!on_vertex_plane(x, cells[a], block[a], lattice)) {
        ++tier_[i];
        continue;
      }
      for (const int step : {-1, 1}) {
        if (x + step >= 0 && x + step < cells[a]) {
          row[i] += row.extract(i + step * stride[a]).mapped();
        }
      }
    }
    if (tier_[i] == 0) row = {{i, 1.0}};
  }
}

Dense Wirebasket::substitute(Dense values) const {
  std::vector<bool> done(values.size(), false);
  for (int tier = 1; tier <= 3; ++tier) {
    for (int seed = 0; seed < reduced_.size(); ++seed) {
      if (tier_[seed] != tier || done[seed]) continue;
      const auto cells = region_around(reduced_, seed, [&](int j) { return tier_[j] == tier; });
      solve_rows(reduced_, cells, values, [&](int, int j) { return values[j]; });
      for (const int i : cells) done[i] = true;
    }
  }
  return values;
}

Dense Wirebasket::basis(const std::vector<int>& partition) const {
  Dense values(tier_.size(), Values(std::ranges::max(partition) + 1, 0.0));
  for (std::size_t i = 0; i < tier_.size(); ++i) values[i][partition[i]] = tier_[i] == 0 ? 1 : 0;
  return substitute(values);
}

Values Wirebasket::correction(Values residual) const {
  for (std::size_t i = 0; i < tier_.size(); ++i) residual[i] *= tier_[i] == 0 ? 0 : 1;
  return transpose(substitute(transpose({residual})))[0];
}

}  // namespace cams::test
