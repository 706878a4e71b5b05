#include "solver/plain_basis.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace cams::test {
namespace {

bool on_vertex_plane(int x, int cells, int block) {
  const int count = std::max(1, (cells + block / 2) / block);
  for (int k = 0; k < count; ++k) {
    if (x == (k * cells / count + (k + 1) * cells / count) / 2) return true;
  }
  return false;
}

/// The cells connected to `seed` for which `belongs` holds.
template <class Belongs>
std::vector<int> region_around(const System& system, int seed, Belongs belongs) {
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
void solve_rows(const System& system, const std::vector<int>& cells, Dense& values,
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

/// The own block and the three heaviest others over 3%, scaled to the sum of all.
Values swept_row(const System& system, const std::vector<int>& partition, int blocks, int i) {
  Values row(blocks, 0.0);
  for (const auto& [j, value] : system.rows[i]) {
    row[partition[j]] += j == i ? 1.0 / 3 : -2.0 / 3 * value / system.rows[i].at(i);
  }
  const double total = sum(row);
  Values others = row;
  others[partition[i]] = 0;
  std::ranges::sort(others, std::greater{});
  for (int c = 0; c < blocks; ++c) {
    row[c] = c == partition[i] || row[c] > std::max(others[3], 0.03) ? row[c] : 0;
  }
  const double kept = sum(row);
  for (double& weight : row) weight *= total / kept;
  return row;
}

}  // namespace

Wirebasket::Wirebasket(const System& system, const Cell& cells, const Cell& block)
    : reduced_(system), tier_(system.size(), 0) {
  const Cell stride{1, cells[0], cells[0] * cells[1]};
  for (int i = 0; i < system.size(); ++i) {
    auto& row = reduced_.rows[i];
    for (int a = 0; a < 3; ++a) {
      const int x = i / stride[a] % cells[a];
      if (!on_vertex_plane(x, cells[a], block[a])) {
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

Dense plain_swept_basis(const System& system, const std::vector<int>& partition,
                        const std::vector<int>& vertices) {
  const int blocks = std::ranges::max(partition) + 1;
  Dense basis(system.size());
  std::vector<std::set<int>> supports(system.size());
  std::vector<bool> done(system.size(), false);
  for (int i = 0; i < system.size(); ++i) {
    basis[i] = swept_row(system, partition, blocks, i);
    done[i] = vertices[partition[i]] == i;
    for (int c = 0; c < blocks; ++c) {
      if (done[i]) basis[i][c] = c == partition[i] ? 1 : 0;
      if (basis[i][c] > 0) supports[i].insert(c);
    }
  }
  for (int seed = 0; seed < system.size(); ++seed) {
    if (done[seed]) continue;
    const auto cells = region_around(
        system, seed, [&](int j) { return !done[j] && supports[j] == supports[seed]; });
    std::map<int, Values> swept;
    for (const int i : cells) swept[i] = std::exchange(basis[i], Values(blocks, 0.0));
    solve_rows(system, cells, basis, [&](int i, int j) {
      Values given = basis[j];
      double foreign = 0;
      for (int c = 0; c < blocks; ++c) {
        foreign += supports[i].contains(c) ? 0 : std::exchange(given[c], 0);
      }
      for (int c = 0; c < blocks; ++c) given[c] += foreign * swept[i][c];
      return given;
    });
    for (const int i : cells) done[i] = true;
  }
  return basis;
}

}  // namespace cams::test
