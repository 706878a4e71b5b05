// r = b - A x.
#pragma once

#include "solver/matrix/matrix.hpp"

namespace cams {

/// The way in which a kernel passes over the slices, and so over the columns of each.
enum Sweep { kForward = 1, kBackward = -1 };

/// One triangle of some coefficients, as kernels hold it in registers.
template <class Real>
struct TriangleView {
  TriangleView() = default;
  TriangleView(const Pattern& pattern, const BothSides<Array<Real>>& weights, int side)
      : start(pattern.sides[side].start.data()),
        column(pattern.sides[side].column.data()),
        weight(weights[side].data()) {}

  [[nodiscard]] Index slots(Index slice) const { return start[slice + 1] - start[slice]; }
  [[nodiscard]] const Real* of(Index slice) const { return weight + start[slice]; }

  /// `visit(w_ij, x_j)` for each column of a slice, whose couplings are `weights`.
  template <Sweep Way, class Visit>
  void visit(Index slice, const Real* weights, const double* x, Visit visit) const {
    const Index* const columns = column + start[slice];
    const std::ptrdiff_t count = slots(slice);
    const std::ptrdiff_t end = Way == kForward ? count : -kSlice;
    for (std::ptrdiff_t k = Way == kForward ? 0 : count - kSlice; k != end; k += Way * kSlice) {
      fetch_ahead(columns + k, Way);
      fetch_ahead(weights + k, Way);
      visit(Doubles::from(weights + k), Doubles::gathered(x, columns + k));
    }
  }

  /// `sum` plus the sum of w_ij (x_j - x_i).
  Doubles add_inflow(Doubles sum, Index slice, const double* x) const {
    const Doubles own = Doubles::from(x + kSlice * slice);
    visit<kForward>(slice, of(slice), x,
                    [&](const Doubles& w, const Doubles& other) { sum += w * (other - own); });
    return sum;
  }

  const Index* start = nullptr;
  const Index* column = nullptr;
  const Real* weight = nullptr;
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
