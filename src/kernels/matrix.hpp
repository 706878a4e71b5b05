// The matrix of one level, as couplings and row sums:
//
//     (A x)_i = s_i x_i + sum_j w_ij (x_i - x_j),     w_ij = -a_ij,  s_i = sum_j a_ij.
//
// The inverse of a diagonally dominant M-matrix is determined to high relative accuracy by its
// couplings and its sums, on the side where it is dominant (Alfa, Xue and Ye, 2002). So w may be
// rounded to single precision at any contrast, as long as the sums on that side are kept.
#pragma once

#include <functional>
#include <variant>

#include "kernels/pattern.hpp"

namespace cams {

enum class Precision { kMixed, kDouble };

/// Rows or columns: which sums a matrix keeps, or what a scale applies to.
enum class Side { kRows, kColumns };

template <class Real>
using Weights = BothSides<Array<Real>>;

class Matrix {
 public:
  Matrix() = default;
  /// With nothing set. The pattern must outlive it.
  Matrix(const Pattern& pattern, Precision precision);

  [[nodiscard]] const Pattern& pattern() const { return *pattern_; }
  [[nodiscard]] Precision precision() const {
    return weights_.index() == 0 ? Precision::kMixed : Precision::kDouble;
  }

  /// `visit(j, w_ij)` for the stored couplings of a row.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    with_weights([&](const auto& w) {
      for (const int side : {kLower, kUpper}) {
        pattern_->sides[side].visit_row(i,
                                        [&](Index j, Slot at) { visit(j, double{w[side][at]}); });
      }
    });
  }
  /// `visit(j, w_ij, w_ji)` for the couplings of a row to earlier rows of this rank.
  /// For this and the next, the matrix must have been declared nonsymmetric.
  template <class Visit>
  void visit_earlier_pairs(Index i, Visit visit) const {
    with_weights([&, mirror = pattern_->mirrors().of_lower.data()](const auto& w) {
      pattern_->sides[kLower].visit_row(i, [&](Index j, Slot at) {
        if (j < i) visit(j, double{w[kLower][at]}, double{w[kUpper][mirror[at]]});
      });
    });
  }
  /// `visit(i, ghost, w_ij, w_ji)`.
  template <class Visit>
  void visit_border_pairs(Visit visit) const {
    with_weights([&](const auto& w) {
      for (Index k = 0; const BorderSlot& at : pattern_->border) {
        visit(at.row, at.ghost, double{w[at.side][at.slot]},
              double{w[kUpper][pattern_->mirror_of_border(k++)]});
      }
    });
  }

  /// What each row loses to storage and to fixed pressures: its sum, or its column's if the
  /// equations conserve mass as they stand.
  [[nodiscard]] Side leaks_in() const { return column_sum_.empty() ? Side::kRows : Side::kColumns; }
  [[nodiscard]] const Array<double>& leaks() const {
    return column_sum_.empty() ? row_sum : column_sum_;
  }
  Array<double>& leaks() { return column_sum_.empty() ? row_sum : column_sum_; }
  /// Leaves the column sums unset, and keeps them if they are there.
  void keep_leaks_in(Side side) { column_sum_.resize(side == Side::kRows ? 0 : nodes()); }
  /// Collective. After a change of the weights or the leaks: gives the matrix those leaks exactly,
  /// by its diagonal. Rows without couplings keep theirs.
  void restore_leaks();

  /// Collective. Must follow every change of the weights.
  void declare_symmetric(bool symmetric);
  /// Couplings to a row that has none of its own need no mirror.
  [[nodiscard]] bool is_symmetric() const { return is_symmetric_; }

  /// Takes a row's couplings away, and gives it a unit diagonal.
  void make_unit_row(Index i);

  /// For kernels: calls `work` with the Weights in their own precision.
  template <class Work>
  void with_weights(Work work) const {
    weights_.index() == 0 ? work(*std::get_if<0>(&weights_)) : work(*std::get_if<1>(&weights_));
  }
  template <class Work>
  void with_weights(Work work) {
    weights_.index() == 0 ? work(*std::get_if<0>(&weights_)) : work(*std::get_if<1>(&weights_));
  }
  /// For a matrix that is known to have the precision of these weights.
  template <class Real>
  [[nodiscard]] const Weights<Real>& weights_like(const Weights<Real>& /*other*/) const {
    return std::get<Weights<Real>>(weights_);
  }

  [[nodiscard]] std::size_t bytes() const;

  Array<double> row_sum;  // for each node

 private:
  [[nodiscard]] Index nodes() const { return pattern_->nodes(); }

  const Pattern* pattern_ = nullptr;
  std::variant<Weights<float>, Weights<double>> weights_;
  Array<double> column_sum_;
  Array<double> border_weights_;  // room for those that are sent, and those that arrive
  bool is_symmetric_ = false;
};

// Vectors have an entry for each node.

/// Collective. r = b - A x, where r may be b. Sets the ghosts of x.
void residual(const Matrix& matrix, const double* b, double* x, double* r);
/// Collective. The same with the transpose.
void transposed_residual(const Matrix& matrix, const double* b, const double* x, double* r);

/// One sweep of Gauss-Seidel that raises each v_i to at least  share sum_j max(w_ij, 0) v_j / d_i.
void raise_towards_neighbours(const Matrix& matrix, double share, const double* d, double* v);

/// Hangs each row in turn from the root of its earlier neighbours in a forest, if they are all that
/// root or its children, and otherwise leaves it to `hang(i)`. Its `ratio` to the root is
/// sum_j w_ji ratio_j / sum_j w_ij,  with the transpose for the columns. A pair counts if both are
/// positive, and one is at least `noise` times its diagonal entry d.
void hang_rows(const Matrix& matrix, Side side, const double* d, double noise, Index* parent,
               double* ratio, const std::function<void(Index)>& hang);

/// The sum of |w_ij| for each row.
void sum_magnitudes(const Matrix& matrix, double* sums);
/// a_ii for each row.
void find_diagonal(const Matrix& matrix, double* diagonal);

/// Collective. Whether the matrix is symmetric to the rounding of single precision, apart from
/// couplings to rows that have none. It compares A x with A' x, as Freivalds's test does, for an x
/// that is made of the digits of each row's sum of |w_ij|, which `couplings` must hold. It raises
/// those by up to a sixteenth.
bool test_symmetry(const Matrix& matrix, double* couplings, double* work);

/// Collective. The entries that are not zero, over all ranks.
double count_entries(const Matrix& matrix);

}  // namespace cams
