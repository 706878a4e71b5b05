// The equations of one dual block, and their direct solution.
#pragma once

#include <span>

#include "base/array.hpp"

namespace cams {

/// A coupling between two unknowns of a local problem.
struct Link {
  Index row;
  Index column;
  double weight;
};

// What a Real needs besides arithmetic.
inline double smaller(double a, double b) {
  return std::min(a, b);
}

inline double inverse_or_zero(double value) {
  return value > 0 ? 1 / value : 0;
}

/// The LU factors of  leak_i x_i + sum_j w_ij (x_i - x_j) = b_i,  with w at least zero. A Real may
/// hold the numbers of several problems of one size.
///
/// Elimination carries the leaks along and sums each pivot from them, so it never subtracts
/// (Grassmann, Taksar and Heyman, 1985). It is accurate at any contrast, and meets an exact zero if
/// the problem is singular.
template <class Real>
class LocalProblem {
 public:
  /// False if the problem is singular. It overwrites the leaks.
  bool factor(std::span<Real> leak, std::span<const Link> links) {
    Index band = 0;
    for (const Link& link : links) band = std::max(band, std::abs(link.row - link.column));
    clear(count_of(leak), band);
    for (const Link& link : links) row(link.row)[link.column] = link.weight;
    return eliminate(leak.data()) > 0;
  }

  /// The steps of factor(). No link may be longer than `band`, and the cost grows with its square.
  void clear(Index size, Index band) {
    size_ = size;
    band_ = band;
    const std::size_t count = static_cast<std::size_t>(size) * (2 * band + 1);
    if (entries_.size() < count) entries_.resize(count);
    std::fill_n(entries_.begin(), count, Real{});
  }
  /// The couplings of a row, indexed by the column.
  Real* row(Index i) { return &entries_[std::size_t{2} * band_ * i + band_]; }
  /// Returns the least inverse of a pivot, which is zero if the problem is singular.
  Real eliminate(Real* leak) {
    Real least{};
    for (Index k = 0; k < size_; ++k) {
      const Index end = std::min(size_, k + band_ + 1);
      Real* pivot_row = row(k);
      Real pivot = leak[k];
      for (Index j = k + 1; j < end; ++j) pivot += pivot_row[j];
      const Real inverse = pivot_row[k] = inverse_or_zero(pivot);
      least = k == 0 ? inverse : smaller(least, inverse);
      for (Index i = k + 1; i < end; ++i) {
        Real* target = row(i);
        const Real multiplier = target[k] = target[k] * inverse;
        for (Index j = k + 1; j < end; ++j) target[j] += multiplier * pivot_row[j];
        leak[i] += multiplier * leak[k];
      }
    }
    return least;
  }

  /// In place. A Value may hold several right-hand sides.
  template <class Value>
  void solve(Value* x) const {
    const auto entry = [this](Index i, Index j) -> const Real& {
      return entries_[std::size_t{2} * band_ * i + band_ + j];
    };
    for (Index i = 1; i < size_; ++i) {
      Value sum = x[i];
      for (Index k = std::max(0, i - band_); k < i; ++k) sum += x[k] * entry(i, k);
      x[i] = sum;
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      Value sum = x[i];
      for (Index j = std::min(size_ - 1, i + band_); j > i; --j) sum += x[j] * entry(i, j);
      x[i] = sum * entry(i, i);
    }
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(entries_); }

 private:
  Index size_ = 0;
  Index band_ = 0;
  std::vector<Real> entries_;  // the band, with inverse pivots on its diagonal
};

}  // namespace cams
