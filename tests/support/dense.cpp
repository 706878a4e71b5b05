#include "support/dense.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cams::test {

Dense dense(const Problem& system) {
  Dense result(system.size(), Values(system.size(), 0.0));
  for (int i = 0; i < system.size(); ++i) {
    for (const auto& [j, value] : system.rows[i]) result[i][j] = value;
  }
  return result;
}

Dense transpose(const Dense& a) {
  Dense result(a[0].size(), Values(a.size()));
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a[i].size(); ++j) result[j][i] = a[i][j];
  }
  return result;
}

Dense product(const Dense& a, const Dense& b) {
  Dense result(a.size(), Values(b[0].size(), 0.0));
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t k = 0; k < b.size(); ++k) {
      for (std::size_t j = 0; a[i][k] != 0 && j < b[k].size(); ++j) {
        result[i][j] += a[i][k] * b[k][j];
      }
    }
  }
  return result;
}

Values product(const Dense& a, const Values& x) {
  Values result(a.size());
  std::ranges::transform(a, result.begin(), [&](const Values& row) { return dot(row, x); });
  return result;
}

Values product(const Problem& system, const Values& x) {
  Values result(system.size(), 0.0);
  for (int i = 0; i < system.size(); ++i) {
    for (const auto& [j, value] : system.rows[i]) result[i] += value * x[j];
  }
  return result;
}

Dense solve(Dense a, Dense b) {
  const std::size_t n = a.size();
  const auto subtract = [](Values& from, double factor, const Values& row) {
    for (std::size_t j = 0; j < row.size(); ++j) from[j] -= factor * row[j];
  };
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k; i < n; ++i) {
      pivot = std::abs(a[i][k]) > std::abs(a[pivot][k]) ? i : pivot;
    }
    std::swap(a[k], a[pivot]);
    std::swap(b[k], b[pivot]);
    for (std::size_t i = 0; i < n; ++i) {
      if (i == k || a[i][k] == 0) continue;
      const double factor = a[i][k] / a[k][k];
      subtract(a[i], factor, a[k]);
      subtract(b[i], factor, b[k]);
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (double& value : b[i]) value /= a[i][i];
  }
  return b;
}

Values solve(Dense a, const Values& b) {
  return transpose(solve(std::move(a), transpose({b})))[0];
}

double dot(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double sum(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double largest_difference(const Values& a, const Values& b) {
  double largest = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(largest, std::abs(a[i] - b[i]));
  }
  return largest;
}

double largest_difference(const Dense& a, const Dense& b) {
  double largest = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::max(largest, largest_difference(a[i], b[i]));
  }
  return largest;
}

Values random_values(int size, unsigned seed) {
  Draws draws(seed);
  Values values(size);
  std::ranges::generate(values, [&] { return draws.between(-1, 1); });
  return values;
}

}  // namespace cams::test
