// ILU(0) of general rows: M = (D - L) D^-1 (D - U), with L and U on the pattern of the couplings.
#pragma once

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {

template <class Real, class Stored>
class SparseIlu final : public ApproximateInverse<Real> {
 public:
  SparseIlu(const SparseRows<Stored>& rows, Index size, Padded<Real> diagonal,
            Safeguards safeguards, bool symmetric)
      : rows_(rows),
        symmetric_(symmetric),
        safeguards_(safeguards),
        size_(size),
        lower_(symmetric ? 0 : rows.lower.weight.size(), 0),
        upper_(rows.upper.weight.begin(), rows.upper.weight.end()),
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
    if (symmetric_) return solve(x, x);
    for (Index i = 0; i < size_; ++i) x[i] *= safeguards_.relaxation;
    for (Index i = 0; i < size_; ++i)
      spread(rows_.upper, upper_.data(), i, x[i] * inverse_pivot_[i], x);
    for (Index i = size_ - 1; i >= 0; --i)
      spread(rows_.lower, lower_.data(), i, x[i] *= inverse_pivot_[i], x);
  }

  [[nodiscard]] std::size_t bytes() const override {
    return bytes_of(lower_, upper_, inverse_pivot_);
  }

 private:
  static constexpr int kStep = Triangle<Stored>::kRowStep;

  /// Row by row in a dense vector. Fill lands there too, and is never read.
  void factor() {
    Array<Real> dense(size_, 0);
    Array<Real> upper_sum(size_);  // of magnitudes
    for (Index i = 0; i < size_; ++i) factor_row(i, dense.data(), upper_sum.data());
  }

  void factor_row(Index i, Real* row, Real* upper_sum) {
    const Triangle<Stored>& lower = rows_.lower;
    const Index* start = rows_.upper.start.data();
    const Index* column = rows_.upper.column.data();
    Real* factors = upper_.data();
    for (Index k = lower.start[i]; k < lower.start[i + 1]; ++k)
      row[lower.column[k]] = lower.weight[k];
    for (Index k = start[i]; k < start[i + 1]; ++k) row[column[k]] = factors[k];
    row[i] = 0;
    Real dropped = 0;  // all fill, less what stays in the pattern: a bound on the sum of magnitudes
    for (Index k = lower.start[i]; k < lower.start[i + 1] && lower.column[k] != i; ++k) {
      const Index j = lower.column[k];
      const Real multiplier = row[j] * inverse_pivot_[j];
      dropped += std::abs(multiplier) * upper_sum[j] - std::abs(row[j] - lower.weight[k]);
      if (!symmetric_) lower_[k] = row[j];
      for (std::size_t l = start[j], end = start[j + 1]; l < end; l += kStep) {
        for (int m = 0; m < kStep; ++m) row[column[l + m]] += multiplier * factors[l + m];
      }
    }
    Real sum = 0;
    for (Index k = start[i]; k < start[i + 1] && column[k] != i; ++k) {
      dropped -= std::abs(row[column[k]] - factors[k]);
      sum += std::abs(factors[k] = row[column[k]]);
    }
    upper_sum[i] = sum;
    const Real diagonal = inverse_pivot_[i];
    const Real raise =
        std::max<Real>(dropped - std::abs(row[i]) - safeguards_.harmless_fill * diagonal, 0);
    inverse_pivot_[i] = invert_pivot(diagonal - row[i] + raise, diagonal);
  }

  static Real dot(const Triangle<Stored>& side, const Real* factors, Index i, const Real* x) {
    Lanes<Real, kStep> sum{};
    for (Index k = side.start[i], end = side.start[i + 1]; k < end; k += kStep) {
      sum += load<kStep>(factors + k) * gather<kStep>(x, &side.column[k]);
    }
    return sum_of(sum);
  }

  /// x += value times row i of the factors.
  static void spread(const Triangle<Stored>& side, const Real* factors, Index i, Real value,
                     Real* x) {
    const Index* column = side.column.data();
    for (std::size_t k = side.start[i], end = side.start[i + 1]; k < end; k += kStep) {
      for (int m = 0; m < kStep; ++m) x[column[k + m]] += factors[k + m] * value;
    }
  }

  template <class Sink>
  void substitute(const Real* b, Real* y, Sink sink) const {
    const Real relaxation = safeguards_.relaxation;
    for (Index i = 0; i < size_; ++i) y[i] = relaxation * b[i];
    for (Index i = 0; i < size_; ++i) {
      if (symmetric_) {
        spread(rows_.upper, upper_.data(), i, y[i] *= inverse_pivot_[i], y);
      } else {
        y[i] = (y[i] + dot(rows_.lower, lower_.data(), i, y)) * inverse_pivot_[i];
      }
    }
    for (Index i = size_ - 1; i >= 0; --i) {
      sink(i, y[i] += dot(rows_.upper, upper_.data(), i, y) * inverse_pivot_[i]);
    }
  }

  const SparseRows<Stored>& rows_;
  bool symmetric_;
  Safeguards safeguards_;
  Index size_;
  Array<Real> lower_;  // empty if it is the transpose of upper_
  Array<Real> upper_;
  Padded<Real> inverse_pivot_;
};

}  // namespace cams
