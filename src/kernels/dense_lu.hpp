// The LU factors of a small matrix.
#pragma once

#include "base/array.hpp"

namespace cams {

/// Without pivoting, which a diagonally dominant or definite matrix does not need. Zeros below the
/// diagonal cost nothing.
class DenseLu {
 public:
  explicit DenseLu(Index size)
      : size_(size), entries_(static_cast<std::size_t>(size) * size), inverse_pivot_(size) {}

  void clear() { std::ranges::fill(entries_, 0.0); }
  double* row(Index i) { return entries_.data() + std::ptrdiff_t{size_} * i; }
  [[nodiscard]] const double* row(Index i) const {
    return entries_.data() + std::ptrdiff_t{size_} * i;
  }
  /// In place. A pivot that vanishes is replaced by the row's diagonal entry, or by one.
  void factor();

  /// Both work in place.
  void solve(double* x) const;
  void solve_transposed(double* x) const;

  [[nodiscard]] std::size_t bytes() const { return bytes_of(entries_, inverse_pivot_); }

 private:
  Index size_;
  Array<double> entries_;  // by rows
  Array<double> inverse_pivot_;
};

}  // namespace cams
