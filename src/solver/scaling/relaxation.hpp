// Finding a positive vector v for which A v has no negative entry, by smoothing on A v = 0 as in
// adaptive smoothed aggregation (Brezina et al., 2004).
//
// Scaled by such a vector on each side, an M-matrix has a definite symmetric part. Then no coarse
// system that is formed from it can be singular, whatever the basis.
#pragma once

#include <optional>

#include "kernels/row_summary.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {

/// Vectors have an entry for each node. Every function is collective.
class Relaxation {
 public:
  /// For the row sums, v scales the columns. For the column sums it scales the rows, and A stands
  /// for its transpose. It refers to the matrix and its totals.
  Relaxation(const Matrix& matrix, const RowTotals& totals, Side sums, bool keeps_fill);

  [[nodiscard]] Array<double> constant() const;

  /// Of  max(0, -(A v)_i) / (a_ii v_i):  the sum, in which no row counts for more than one, and the
  /// part of that which is steep.
  struct Defect {
    double sum;
    double steep;
  };
  Defect defect_of(Array<double>& v);
  /// -A v, for the last vector that defect_of() or remove_steep_rows() has had.
  [[nodiscard]] const double* last_residual() const { return residual_.data(); }

  /// Relaxes v on the equation without its leaks, which are the sums on the other side, until the
  /// steep rows are harmless or the steps run out. It must follow defect_of(v).
  void remove_steep_rows(Array<double>& v, Defect defect);

  /// A vector whose defect is a small share of the constant's, if there is one to be found.
  std::optional<Array<double>> find_near_null_vector();

 private:
  void find_residual(Array<double>& v);
  /// Moves v by what the smoother makes of the residual.
  void correct(Array<double>& v);
  void fill_dips(Array<double>& v) const;

  const Matrix& matrix_;
  const Pattern& pattern_;
  RowTotals totals_;
  Side sums_;
  bool keeps_fill_;  // in the smoother
  Array<double> residual_;
  std::optional<Ilu> smoother_;
};

}  // namespace cams
