#include "cpr/plain_cpr.hpp"

#include <cmath>

namespace cams::test {
namespace {

Dense unit_matrix(int size) {
  Dense result(size, Values(size, 0.0));
  for (int i = 0; i < size; ++i) result[i][i] = 1;
  return result;
}

Dense block_of(const Dense& a, int n, int i, int j) {
  Dense block(n);
  for (int r = 0; r < n; ++r) block[r].assign(&a[i * n + r][j * n], &a[i * n + r][j * n] + n);
  return block;
}

void add_at(Dense& a, int top, int left, double factor, const Dense& part) {
  for (std::size_t r = 0; r < part.size(); ++r) {
    for (std::size_t c = 0; c < part[r].size(); ++c) a[top + r][left + c] += factor * part[r][c];
  }
}

}  // namespace

Dense plain_block_ilu(const BlockSystem& system, const std::vector<int>& groups) {
  const int n = system.unknowns;
  const auto kept = [&](int i, int j) {
    return groups[i] == groups[j] && system.rows[i * n].contains(j * n);
  };
  Dense rest = dense(system);
  Dense lower(system.size(), Values(system.size(), 0.0));
  Dense upper = unit_matrix(system.size());
  for (int k = 0; k < system.cells(); ++k) {
    for (int i = k; i < system.cells(); ++i) {
      if (kept(i, k)) add_at(lower, i * n, k * n, 1, block_of(rest, n, i, k));
    }
    for (int j = k + 1; j < system.cells(); ++j) {
      if (!kept(k, j)) continue;
      const Dense right = solve(block_of(rest, n, k, k), block_of(rest, n, k, j));
      add_at(upper, k * n, j * n, 1, right);
      for (int i = k + 1; i < system.cells(); ++i) {
        if (!kept(i, k) || !kept(i, j)) continue;
        add_at(rest, i * n, j * n, -1, product(block_of(rest, n, i, k), right));
      }
    }
  }
  return solve(upper, solve(lower, unit_matrix(system.size())));
}

Values plain_quasi_impes_weights(const BlockSystem& system) {
  const Dense a = dense(system);
  Values weights;
  for (int i = 0; i < system.cells(); ++i) {
    const Dense inverse = solve(block_of(a, system.unknowns, i, i), unit_matrix(system.unknowns));
    weights.insert(weights.end(), inverse[system.pressure].begin(), inverse[system.pressure].end());
  }
  return weights;
}

Dense plain_cpr(const BlockSystem& system, const Values& weights, const Dense& second) {
  const int n = system.unknowns;
  const Dense a = dense(system);
  Dense w(system.cells(), Values(system.size(), 0.0));
  Dense c(system.size(), Values(system.cells(), 0.0));
  for (int i = 0; i < system.size(); ++i) w[i / n][i] = weights[i];
  for (int i = 0; i < system.cells(); ++i) c[i * n + system.pressure][i] = 1;
  Dense result = product(c, solve(product(w, product(a, c)), w));
  Dense remainder = unit_matrix(system.size());
  add_at(remainder, 0, 0, -1, product(a, result));
  add_at(result, 0, 0, 1, product(second, remainder));
  return result;
}

double error_by_unknown(const Values& found, const Values& expected, int unknowns) {
  Values largest(unknowns, 0.0);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    largest[i % unknowns] = std::max(largest[i % unknowns], std::abs(expected[i]));
  }
  double worst = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const double error = std::abs(found[i] - expected[i]) / largest[i % unknowns];
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

}  // namespace cams::test
