// Sums over the rows of a matrix that has just been loaded.
#pragma once

#include "kernels/load.hpp"

namespace cams {

/// A few rows whose sums are negative by this share of the diagonal can spoil a coarse system.
constexpr double kSteep = 0.05;
/// They do no harm if what they lack beyond that sums to less than one diagonal entry.
constexpr double kHarmlessSteepness = 1;

/// Over this rank's rows. Shares are of a row's diagonal entry d, and no row counts for more than
/// one. Where there are two values, they are for the row sums and the column sums.
struct RowSummary {
  double coupled = 0;  // rows that are not fixed
  double empty = 0;    // rows without any entry, fillers included
  double faulty = 0;   // rows that are not finite, or are coupled and have no diagonal
  double out_of_range =
      0;  // coupled rows whose diagonal is beyond `largest_diagonal` or its inverse
  double wrong_signed = 0;  // the shares of the couplings that have the sign of the diagonal
  double imbalance = 0;     // the shares of |row sum - column sum|
  /// The shares of the sums that are negative. Then the same beyond what `allowance` and a row's
  /// wrong-signed couplings explain.
  std::array<double, 2> negative{};
  std::array<double, 2> unexplained{};
  std::array<double, 2> steep{};     // the part of `negative` that is beyond kSteep in each row
  std::array<double, 2> outliers{};  // rows for which is_outlier() holds
};

/// Whether a row is far from any that diffusion gives. Its sum is below -d, or its couplings are
/// twice as large as those of quadratic elements can be.
constexpr double kMostCouplings = 10;
inline bool is_outlier(double diagonal, double couplings, double sum) {
  return couplings > 0 && (sum < -diagonal || couplings > kMostCouplings * diagonal);
}

/// If there are no column sums, the row sums stand in for them. Column sums that are only rounding
/// become zero, and those of fixed rows one.
RowSummary summarise_rows(const Matrix& matrix, const RowTotals& totals, double largest_diagonal,
                          double allowance);

/// For this rank's rows that are not fixed, with r = -A v: the sum of the shares r_i / |a_ii v_i|
/// that are positive, each counted as one at most. Then that of their parts beyond kSteep.
std::array<double, 2> sum_negative_shares(const Matrix& matrix, const RowTotals& totals,
                                          const double* v, const double* r);
/// Turns r = -A v into the residual of the matrix without its positive leaks, and zero in fixed
/// rows.
void leave_out_leaks(const Matrix& matrix, const RowTotals& totals, const double* v, double* r);

}  // namespace cams
