// The equations of one dual block, and their direct solution.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace cams {

/// A coupling between two unknowns of a local problem.
struct Link {
  Index row;
  Index column;
  double weight;
};

/// The LU factors of  leak_i x_i + sum_j w_ij (x_i - x_j) = b_i,  with w at least zero.
///
/// Elimination carries the leaks along and sums each pivot from them, so it never subtracts
/// (Grassmann, Taksar and Heyman, 1985). It is accurate at any contrast, and meets an exact zero if
/// the problem is singular.
class LocalProblem {
 public:
  /// False if the problem is singular. It overwrites the leaks. The cost grows with the square of
  /// the longest link.
  bool factor(std::span<double> leak, std::span<const Link> links) {
    size_ = count_of(leak);
    band_ = 0;
    for (const Link& link : links) band_ = std::max(band_, std::abs(link.row - link.column));
    const std::size_t count = static_cast<std::size_t>(size_) * (2 * band_ + 1);
    if (entries_.size() < count + kFew) entries_.resize(count + kFew);
    std::fill_n(entries_.begin(), kFew, 0.0);
    if (count > kFew) std::fill_n(entries_.begin() + kFew, count - kFew, 0.0);
    for (const Link& link : links) row(link.row)[link.column] = link.weight;
    for (Index k = 0; k < size_; ++k) {
      const Index end = std::min(size_, k + band_ + 1);
      double* pivot_row = row(k);
      double pivot = leak[k];
      for (Index j = k + 1; j < end; ++j) pivot += pivot_row[j];
      if (!(pivot > 0)) return false;
      const double inverse = pivot_row[k] = 1 / pivot;
      for (Index i = k + 1; i < end; ++i) {
        double* target = row(i);
        const double multiplier = target[k] *= inverse;
        for (Index j = k + 1; j < end; ++j) target[j] += multiplier * pivot_row[j];
        leak[i] += multiplier * leak[k];
      }
    }
    return true;
  }

  /// In place. A Value may hold several right-hand sides.
  template <class Value>
  void solve(Value* x) const {
    for (Index i = 1; i < size_; ++i) {
      Value sum = x[i];
      for (Index k = std::max(0, i - band_); k < i; ++k) sum += x[k] * row(i)[k];
      x[i] = sum;
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      Value sum = x[i];
      for (Index j = std::min(size_ - 1, i + band_); j > i; --j) sum += x[j] * row(i)[j];
      x[i] = sum * row(i)[i];
    }
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(entries_); }

 private:
  /// This many entries are always cleared, inline. Most problems have no more.
  static constexpr std::size_t kFew = 28;

  /// Indexed by the column.
  [[nodiscard]] const double* row(Index i) const {
    return &entries_[std::size_t{2} * band_ * i + band_];
  }
  double* row(Index i) { return &entries_[std::size_t{2} * band_ * i + band_]; }

  Index size_ = 0;
  Index band_ = 0;
  std::vector<double> entries_;  // the band, with inverse pivots on its diagonal
};

}  // namespace cams
