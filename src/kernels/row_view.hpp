// A matrix as the kernels of a cycle hold it in registers.
#pragma once

#include "kernels/matrix.hpp"

namespace cams {

/// The way in which a kernel passes over the slices.
enum Sweep { kForward = 1, kBackward = -1 };

template <class Real>
struct WeightedTriangle {
  WeightedTriangle(const Pattern& pattern, const Weights<Real>& weights, int side)
      : triangle(pattern.sides[side].view()), weight(weights[side].data()) {}

  /// `visit(w_ij, neighbours)` for each column of a slice.
  template <Sweep Way = kForward, class Visit>
  void visit(Index slice, Visit visit) const {
    triangle.visit_slice(slice, [&](auto others, Slot slot) {
      fetch_ahead(weight + slot, Way);
      if constexpr (std::is_same_v<decltype(others), Scattered>) fetch_ahead(others.at, Way);
      visit(Doubles::from(weight + slot), others);
    });
  }

  /// `sum` plus the sum of w_ij x_j.
  template <Sweep Way = kForward>
  Doubles add(Doubles sum, Index slice, const double* x) const {
    visit<Way>(slice, [&](const Doubles& w, auto others) { sum += w * others.of(x); });
    return sum;
  }

  /// `sum` plus the sum of w_ij (x_j - x_i).
  Doubles add_inflow(Doubles sum, Index slice, const double* x) const {
    const Doubles own = Doubles::from(x + kSlice * slice);
    visit(slice, [&](const Doubles& w, auto others) { sum += w * (others.of(x) - own); });
    return sum;
  }

  Triangle::View triangle;
  const Real* weight;
};

template <class Real>
struct RowView {
  RowView(const Matrix& matrix, const Weights<Real>& weights)
      : lower(matrix.pattern(), weights, kLower),
        upper(matrix.pattern(), weights, kUpper),
        row_sum(matrix.row_sum.data()),
        reach(matrix.pattern().reach) {}

  /// b_i - s_i x_i.
  Doubles source(Index slice, const double* b, const double* x) const {
    const Index i = kSlice * slice;
    fetch_ahead_at(i, b, row_sum);
    return Doubles::from(b + i) - Doubles::from(row_sum + i) * Doubles::from(x + i);
  }

  /// The lower couplings come last, as a sweep has only just set their values.
  Doubles residual(Index slice, const double* b, const double* x) const {
    fetch_ahead_at(Slot{kSlice} * slice + reach, x);
    return lower.add_inflow(upper.add_inflow(source(slice, b, x), slice, x), slice, x);
  }

  WeightedTriangle<Real> lower;
  WeightedTriangle<Real> upper;
  const double* row_sum;
  Slot reach;
};

}  // namespace cams
