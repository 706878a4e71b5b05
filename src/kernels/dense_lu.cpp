#include "kernels/dense_lu.hpp"

#include <cmath>

#include "kernels/instructions.hpp"
#include "kernels/lanes.hpp"

namespace cams {
namespace {

constexpr Index kAtOnce = 4;

double dot(const double* a, const double* b, Index count) {
  Lanes<double, kAtOnce> sums{};
  Index k = 0;
  for (; k + kAtOnce <= count; k += kAtOnce) sums += load<kAtOnce>(a + k) * load<kAtOnce>(b + k);
  double sum = sum_of(sums);
  for (; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

/// y -= factor a.
void subtract(double* y, double factor, const double* a, Index count) {
  Index k = 0;
  for (; k + kAtOnce <= count; k += kAtOnce) {
    store(y + k, load<kAtOnce>(y + k) - factor * load<kAtOnce>(a + k));
  }
  for (; k < count; ++k) y[k] -= factor * a[k];
}

}  // namespace

void DenseLu::factor() {
  vectorised([&, size = size_, inverse = inverse_pivot_.data()] {
    for (Index k = 0; k < size; ++k) inverse[k] = std::isnormal(row(k)[k]) ? 1 / row(k)[k] : 1;
    for (Index k = 0; k < size; ++k) {
      if (std::isnormal(row(k)[k])) inverse[k] = 1 / row(k)[k];
      for (Index i = k + 1; i < size; ++i) {
        if (row(i)[k] == 0) continue;
        subtract(row(i) + k + 1, row(i)[k] *= inverse[k], row(k) + k + 1, size - k - 1);
      }
    }
  });
}

void DenseLu::solve(double* x) const {
  vectorised([&, x, size = size_] {
    for (Index i = 0; i < size; ++i) x[i] -= dot(row(i), x, i);
    for (Index i = size - 1; i >= 0; --i) {
      x[i] = (x[i] - dot(row(i) + i + 1, x + i + 1, size - i - 1)) * inverse_pivot_[i];
    }
  });
}

void DenseLu::solve_transposed(double* x) const {
  vectorised([&, x, size = size_] {
    for (Index i = 0; i < size; ++i) {
      subtract(x + i + 1, x[i] *= inverse_pivot_[i], row(i) + i + 1, size - i - 1);
    }
    for (Index i = size - 1; i >= 0; --i) subtract(x, x[i], row(i), i);
  });
}

}  // namespace cams
