// The numeric half of reading a matrix: one pass from its entries to scaled couplings.
#pragma once

#include "kernels/matrix.hpp"
#include "kernels/ordering.hpp"

namespace cams {

/// cams works on R A C, for diagonal matrices R and C.
///
/// R makes the diagonal positive. A fixed row, which is coupled to nothing, becomes a unit row. So
/// does an empty row, whose factor is zero.
struct Scaling {
  /// What is wanted of R for the other rows: a factor for each, or if there are none, one for all.
  Array<double> factors;
  double unit = 1;
  /// A row's size is the sum of the magnitudes of its scaled couplings. With an entry here that is
  /// not zero, the row keeps that size, or else may only double. A row that outweighed its
  /// neighbours by more would spoil the coarse system.
  Array<double> sizes;
  bool keeps_sizes = false;

  Array<double> row;     // R, which load() sets
  Array<double> column;  // C, for each node; empty if it is the identity
};

/// Of R A C, each with an entry for each node. A fixed row has no couplings, and the diagonal entry
/// that was given. That is not finite if any entry of the row is not.
struct RowTotals {
  double* diagonal;
  double* couplings;   // the sum of their magnitudes
  double* column_sum;  // or null if they are not wanted
};

class Loader {
 public:
  /// Whether the given rows hold their diagonal entries, or their sums in place of those.
  enum class Diagonal { kEntry, kRowSum };

  /// The ordering must outlive it.
  explicit Loader(const Ordering& ordering)
      : ordering_(ordering), entries_(std::size_t{1} * kSlice * ordering.widest_slice()) {}

  /// Collective if column sums are wanted. Sets the couplings and the row sums of `matrix`.
  void load(const Rows& rows, Diagonal diagonal, Scaling& scaling, Matrix& matrix,
            const RowTotals& totals);

 private:
  template <class Real>
  class Pass;

  const Ordering& ordering_;
  Array<double> entries_;      // of one slice
  Array<double> joined_rows_;  // of one slice, if they have entries in Rows::side
};

/// Multiplies the rows or the columns of a matrix that has just been loaded by a positive v, which
/// costs less than loading it again. `residual` is -A v for the columns, and -A' v for the rows.
/// Fixed rows stay unit rows. It leaves the Scaling to the caller.
void scale_in_place(Side side, const double* v, const double* residual, Matrix& matrix,
                    const RowTotals& totals);

}  // namespace cams
