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

  /// `visit(w_ij, x_j)` for each column of a slice.
  template <class Visit>
  void visit(Index slice, const double* x, Visit visit) const {
    for (std::ptrdiff_t slot = start[slice], end = start[slice + 1]; slot < end; slot += kSlice) {
      visit(Doubles::from(weight + slot), Doubles::gathered(x, column + slot));
    }
  }

  /// `sum` plus the sum of w_ij x_j.
  Doubles add(Doubles sum, Index slice, const double* x) const {
    visit(slice, x, [&](const Doubles& w, const Doubles& other) { sum += w * other; });
    return sum;
  }

  /// `sum` plus the sum of w_ij (x_j - x_i).
  Doubles add_inflow(Doubles sum, Index slice, const double* x) const {
    const Doubles own = Doubles::from(x + kSlice * slice);
    visit(slice, x, [&](const Doubles& w, const Doubles& other) { sum += w * (other - own); });
    return sum;
  }

  const Index* start;
  const Index* column;
  const Real* weight;
};

/// The same for whole rows. The ghosts of x must be set.
template <class Real>
struct RowView {
  RowView(const Pattern& pattern, const Coefficients<Real>& a)
      : lower(pattern, a.weight, kLower),
        upper(pattern, a.weight, kUpper),
        row_sum(a.row_sum.data()) {}

  /// b_i - s_i x_i.
  Doubles source(Index slice, const double* b, const double* x) const {
    const Index i = kSlice * slice;
    return Doubles::from(b + i) - Doubles::from(row_sum + i) * Doubles::from(x + i);
  }

  /// The lower couplings come last, as a sweep has only just set their values.
  Doubles residual(Index slice, const double* b, const double* x) const {
    return lower.add_inflow(upper.add_inflow(source(slice, b, x), slice, x), slice, x);
  }

  TriangleView<Real> lower;
  TriangleView<Real> upper;
  const Real* row_sum;
};

/// Collective. Sets the ghosts of x.
void residual(const Matrix& matrix, const double* b, double* x, double* r);

/// Collective. The same with the transpose. Overwrites the ghosts of r.
void transposed_residual(const Matrix& matrix, const double* b, const double* x, double* r);

}  // namespace cams
