// ILU(0) of general rows: M = (D - L) D^-1 (D - U), with L and U on the pattern of the couplings.
#pragma once

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {

template <class Real, class Stored>
class SparseIlu final : public ApproximateInverse<Real> {
 public:
  SparseIlu(const SparseRows<Stored>& rows, Index size, Padded<Real> diagonal)
      : rows_(rows),
        size_(size),
        lower_(rows.lower.weight.begin(), rows.lower.weight.end()), upper_(rows.upper.weight.begin(), rows.upper.weight.end()),
        inverse_pivot_(std::move(diagonal)) {
    vectorised([&] { factor(); });
  }

  void solve(const Real* b, Real* x) const override {
    vectorised([&] { substitute(b, x, [](Index, Real) {}); });
  }

  void correct(Real* r, Real* x) const override {
    vectorised([&] { substitute(r, r, [&](Index i, Real change) { x[i] += change; }); });
  }

  void solve_transposed(Real* x) const override {
    const auto spread = [&](const Triangle<Stored>& side, const Array<Real>& factors, Index i,
                            Real value) {
      for (Index k = side.start[i]; k < side.start[i + 1]; ++k)
        x[side.column[k]] += factors[k] * value;
    };
    for (Index i = 0; i < size_; ++i) spread(rows_.upper, upper_, i, x[i] * inverse_pivot_[i]);
    for (Index i = size_ - 1; i >= 0; --i)
      spread(rows_.lower, lower_, i, x[i] *= inverse_pivot_[i]);
  }

  [[nodiscard]] std::size_t bytes() const override {
    return bytes_of(lower_, upper_, inverse_pivot_);
  }

 private:
  static constexpr int kStep = Triangle<Stored>::kRowStep;

  /// Row by row in a dense vector. Fill lands there too, and is never read.
  void factor() {
    const Triangle<Stored>& lower = rows_.lower;
    const Triangle<Stored>& upper = rows_.upper;
    Array<Real> dense(size_, 0);
    Array<Real> upper_sum(size_);
    Real* row = dense.data();
    const Index* column = upper.column.data();
    const Real* factors = upper_.data();
    for (Index i = 0; i < size_; ++i) {
      for (Index k = lower.start[i]; k < lower.start[i + 1]; ++k) row[lower.column[k]] = lower_[k];
      for (Index k = upper.start[i]; k < upper.start[i + 1]; ++k) row[column[k]] = factors[k];
      const Real diagonal = inverse_pivot_[i];
      row[i] = 0;
      Real dropped = 0;
      for (Index k = lower.start[i]; k < lower.start[i + 1] && lower.column[k] != i; ++k) {
        const Index j = lower.column[k];
        const Real multiplier = row[j] * inverse_pivot_[j];
        dropped += multiplier * upper_sum[j] + lower_[k] - row[j];
        lower_[k] = row[j];
        for (std::size_t l = upper.start[j], end = upper.start[j + 1]; l < end; l += kStep) {
          for (int m = 0; m < kStep; ++m) row[column[l + m]] += multiplier * factors[l + m];
        }
      }
      upper_sum[i] = 0;
      for (Index k = upper.start[i]; k < upper.start[i + 1] && column[k] != i; ++k) {
        dropped += upper_[k] - row[column[k]];
        upper_sum[i] += upper_[k] = row[column[k]];
      }
      const Real excess = std::abs(dropped - row[i]) - kHarmlessFill * diagonal;
      inverse_pivot_[i] = invert_pivot(diagonal - row[i] + std::max<Real>(excess, 0), diagonal);
    }
  }

  static Real dot(const Triangle<Stored>& side, const Real* factors, Index i, const Real* x) {
    Lanes<Real, kStep> sum{};
    for (Index k = side.start[i], end = side.start[i + 1]; k < end; k += kStep) {
      sum += load<kStep>(factors + k) * gather<kStep>(x, &side.column[k]);
    }
    return sum_of(sum);
  }

  template <class Sink>
  void substitute(const Real* b, Real* y, Sink sink) const {
    for (Index i = 0; i < size_; ++i) {
      y[i] = b[i];  // the padding reads it, and must not meet a NaN of an earlier call
      y[i] = (b[i] + dot(rows_.lower, lower_.data(), i, y)) * inverse_pivot_[i];
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      sink(i, y[i] += dot(rows_.upper, upper_.data(), i, y) * inverse_pivot_[i]);
    }
  }

  const SparseRows<Stored>& rows_;
  Index size_;
  Array<Real> lower_;
  Array<Real> upper_;
  Padded<Real> inverse_pivot_;
};

}  // namespace cams
