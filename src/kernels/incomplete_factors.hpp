// M = (P - L) P^-1 (P - U),  with pivots P and couplings L and U on the pattern of a matrix.
//
// All ranks eliminate their separators last, so couplings between ranks take part like any others.
// Only those between two separators are left out of M, and added to the pivots.
#pragma once

#include "kernels/accumulator.hpp"
#include "kernels/ghost_rows.hpp"

namespace cams {

/// It refers to the matrix that it has factored. Vectors have an entry for each node, and every
/// function but bytes() is collective. solver/smoother/ilu.hpp gives the rule for the pivots.
class IncompleteFactors {
 public:
  /// L and U are the matrix's own couplings, and take no memory. All fill is dropped, and the
  /// pivots are raised until M >= (1 - gamma) A.
  void factor_diagonal(const Matrix& matrix, double gamma, double* work, double* more_work);
  /// Fill that falls within the pattern is kept, and the rest is added to the pivots, so M >= A.
  /// Each later call must have a matrix on the same pattern.
  void factor_with_fill(const Matrix& matrix, double* work);

  /// x = M^-1 b, and unless it is null, r = b - A x.
  void solve(const double* b, double* x, double* r) const;
  /// x += M^-1 (b - A x).
  void improve(const double* b, double* x, double* work) const;
  /// x = M^-T x.
  void solve_transposed(double* x) const;

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(inverse_pivot_) + (fill_ ? fill_->bytes() : 0) +
           (filled_ ? filled_->bytes() + ghost_rows_->bytes() : 0);
  }

 private:
  /// A pivot below this share of its row is that of a singular block, and is replaced by the row's
  /// size. That ties the block to zero.
  static constexpr double kLeastPivot = 1e-14;

  template <class Real>
  class FillElimination;

  void improve_with_fill(const double* b, double* x, double* y) const;
  void begin(const Matrix& matrix, double* upper_sum);
  /// Runs `eliminate(first, end)` on the slices before the separator, and then on the rest. Between
  /// them it fetches the pivots and `shared`.
  template <class Eliminate>
  void in_two_phases(std::initializer_list<double*> shared, Eliminate eliminate);
  [[nodiscard]] const Matrix& couplings() const { return filled_ ? *filled_ : *matrix_; }

  const Matrix* matrix_ = nullptr;
  Array<double> inverse_pivot_;

  // These exist only if fill is kept.
  std::optional<Matrix> filled_;  // L and U; its row sums are not theirs
  std::optional<GhostRows> ghost_rows_;
  std::optional<Accumulator> fill_;  // of the row that is being eliminated
};

}  // namespace cams
