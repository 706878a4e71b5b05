// The scaling stage: from the given matrix A to R A C, for diagonal matrices R and C.
//
// Basis functions sum to a constant, and restriction sums equations. So the couplings must take the
// constant to zero, from the right and from the left. The stage has three steps towards that.
//
// 1. R makes the diagonal positive, and turns fixed rows into unit rows.
// 2. If the matrix is not symmetric, one side is scaled to bring it nearest to symmetry. That is
//    the columns if the equations conserve mass as they stand, and otherwise the rows.
// 3. If the sums are still negative, both sides are scaled by a near-null vector. Smoothing
//    finds it, or where that falls short the cycles of refinement.hpp.
//
// Rows that are then still far from diffusion get a dominant diagonal, so that they cost only
// themselves.
#pragma once

#include "kernels/row_summary.hpp"
#include "kernels/workspace.hpp"
#include "solver/placement.hpp"
#include "solver/update/lag.hpp"

namespace cams {

enum class NearNullVector { kConstant, kGiven, kFound };

/// What is known of the scale beforehand.
struct ScalingRequest {
  bool searches = true;  // whether steps 2 and 3 are taken
  /// If not null, C. It has an entry for each node, and takes the place of step 3.
  const Array<double>* near_null_vector = nullptr;
  Caller caller = Caller::kStationary;
};

/// All that changes it is collective.
class ScaledMatrix {
 public:
  /// The placement and the workspace must outlive it.
  ScaledMatrix(const Placement& placement, Workspace& workspace, Precision wanted);

  /// Reads an application's rows, as they stand on this rank. It keeps the last scale if that still
  /// serves. Throws BadValues on all ranks if the matrix cannot be used.
  void read(const Rows& rows, const ScalingRequest& request);
  /// Reads the coarse system of `above`. Only one that is to be smoothed may be changed.
  void read_coarse(const Rows& rows, const ScaledMatrix& above, bool is_galerkin, bool is_smoothed);
  /// Reads the last rows again, with a diagonal that leaves no row or column a negative sum.
  /// Returns what it has added. refine() must follow.
  Array<double> raise_diagonal(const Rows& rows);
  /// Scales the rows that were last read by near-null vectors. False if that has not lessened the
  /// negative sums, and the scale is as it was.
  bool refine(const Rows& rows, const Array<double>& left, const Array<double>& right);

  /// Whether the last read() has chosen the scale, rather than kept it.
  [[nodiscard]] bool is_scale_new() const { return is_scale_new_; }
  /// Whether it is near an M-matrix, and yet conserves on neither side.
  [[nodiscard]] bool has_negative_leaks() const;
  [[nodiscard]] const Matrix& matrix() const { return matrix_; }
  Matrix& matrix() { return matrix_; }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  [[nodiscard]] bool scales_rows() const {
    return lacks_factors_ || !scaling_.factors.empty() ||
           (!scaling_.sizes.empty() && scaling_.keeps_sizes);
  }
  [[nodiscard]] NearNullVector near_null_vector() const { return near_null_vector_; }
  /// Over all ranks, for the matrix that was last read.
  [[nodiscard]] const RowSummary& summary() const { return summary_; }
  [[nodiscard]] double outliers() const { return summary_.outliers[side()]; }
  /// The mean share of the diagonal that couplings of the wrong sign have.
  [[nodiscard]] double wrong_signed_share() const { return mean(summary_.wrong_signed); }
  /// Collective. Whether its ILU is to keep the fill.
  bool needs_fill();
  /// Whether all its entries are zero.
  [[nodiscard]] bool is_zero() const {
    return summary_.empty == static_cast<double>(matrix_.pattern().layout.total());
  }

  [[nodiscard]] std::size_t bytes() const {
    return matrix_.bytes() +
           bytes_of(scaling_.row, scaling_.column, scaling_.factors, scaling_.sizes);
  }

 private:
  [[nodiscard]] int side() const { return static_cast<int>(matrix_.leaks_in()); }
  [[nodiscard]] RowTotals totals() const;
  [[nodiscard]] double mean(double sum) const { return sum / std::max(summary_.coupled, 1.0); }
  /// Whether the sums that are not the leaks are steep, beyond what relaxing has left before.
  [[nodiscard]] bool has_steep_rows(double left_before) const;
  [[nodiscard]] bool minds_steep_rows() const;
  [[nodiscard]] bool needs_finer_scale() const;
  [[nodiscard]] bool leaks_in_columns() const;
  [[nodiscard]] bool has_grown(double now, double then, double harmless) const;

  bool does_scale_serve();
  bool keep_scale(const Rows& rows);
  void choose_scale(const Rows& rows, const ScalingRequest& request);
  void choose_unit(const Rows& rows);
  void symmetrise(const Rows& rows, bool from_scratch);
  void scale_by_found_vector(const Rows& rows);
  void remember_scale();
  void remember_sizes();
  /// Sets the factors and sizes that have been put off, from the present matrix and R.
  void set_factors_and_sizes();

  /// Sets the matrix, the totals and the summary, which is this rank's unless `is_summed`.
  void load(const Rows& rows, bool is_summed = true);
  void summarise(const Rows& rows, bool is_summed);
  /// Multiplies R or C by v, and not the matrix.
  void multiply_scaling(Side side, const Array<double>& v);
  /// Whether a new scale has left all rows within the range of their precision.
  [[nodiscard]] bool is_stored_whole(double coupled_before) const;
  /// Multiplies R and C by factors. False if the matrix could then not be stored, and nothing has
  /// changed.
  bool rescale(const Rows& rows, const Array<double>& left, const Array<double>& right);
  /// Gives the matrix its leaks and its mirrors, and raises the diagonal of the outliers.
  void complete(bool raises_outliers);

  const Placement& placement_;
  Workspace& workspace_;
  Loader loader_;
  Precision wanted_;
  Loader::Diagonal diagonal_ = Loader::Diagonal::kEntry;
  Scaling scaling_;
  /// The factors and sizes of the scaling serve only the next load. They are set then, so that a
  /// single solve does not pay for them.
  bool lacks_factors_ = false;
  bool lacks_sizes_ = false;
  Matrix matrix_;
  bool is_symmetric_ = false;
  bool is_scale_new_ = false;
  bool searches_ = true;
  Caller caller_ = Caller::kStationary;
  NearNullVector near_null_vector_ = NearNullVector::kConstant;
  RowSummary summary_;
  std::optional<RowSummary> when_chosen_;
  std::optional<bool> fill_cancels_;  // found once for each scale
  double imbalance_when_compared_ = 0;
  /// Some rows that were not symmetric as given. The scale is kept only while one of them stays so.
  std::vector<Index> witnesses_;
  double asymmetric_rows_ = 0;
};

}  // namespace cams
