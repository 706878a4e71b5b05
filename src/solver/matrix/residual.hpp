// r = b - A x.
#pragma once

#include "solver/matrix/matrix.hpp"

namespace cams {

/// One triangle of some coefficients, as kernels hold it in registers.
template <class Real>
struct TriangleView {
  TriangleView(const Pattern& pattern, const BothSides<Array<Real>>& weights, int side)
      : start(pattern.sides[side].start.data()),
        column(pattern.sides[side].column.data()),
        weight(weights[side].data()) {}

  /// `sum` plus the sum of w_ij f(x_j) for each row of a slice.
  template <class Function>
  Doubles add(Doubles sum, Index slice, const double* x, Function f) const {
    for (Index slot = start[slice], end = start[slice + 1]; slot < end; slot += kSlice) {
      sum += Doubles::from(weight + slot) * f(Doubles::gathered(x, column + slot));
    }
    return sum;
  }
  Doubles add(const Doubles& sum, Index slice, const double* x) const {
    return add(sum, slice, x, [](const Doubles& values) { return values; });
  }

  const Index* start;
  const Index* column;
  const Real* weight;
};

/// A function that gives the residuals of a slice, so that a kernel can use them as they come. The
/// ghosts of x must be set.
template <class Real>
auto slice_residuals(const Pattern& pattern, const Coefficients<Real>& a, const double* b,
                     const double* x) {
  return
      [=, lower = TriangleView(pattern, a.weight, kLower),
       upper = TriangleView(pattern, a.weight, kUpper), row_sum = a.row_sum.data()](Index slice) {
        const Index i = kSlice * slice;
        const Doubles own = Doubles::from(x + i);
        const auto rise = [&](const Doubles& other) { return other - own; };
        const Doubles rest = Doubles::from(b + i) - Doubles::from(row_sum + i) * own;
        return upper.add(lower.add(rest, slice, x, rise), slice, x, rise);
      };
}

/// Collective. Sets the ghosts of x.
void residual(const Matrix& matrix, const double* b, double* x, double* r);

/// Collective. The same with the transpose. Overwrites the ghosts of r.
void transposed_residual(const Matrix& matrix, const double* b, const double* x, double* r);

}  // namespace cams
