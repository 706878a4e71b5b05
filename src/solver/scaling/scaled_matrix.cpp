#include "solver/scaling/scaled_matrix.hpp"

#include <cmath>
#include <limits>

#include "solver/scaling/faults.hpp"
#include "solver/scaling/relaxation.hpp"
#include "solver/scaling/symmetry.hpp"

namespace cams {
namespace {

/// All are means over the rows, as shares of the diagonal.
struct ScalingConstants {
  /// Row and column sums that differ by less need no scale to bring them together.
  double harmless_imbalance = 1e-4;
  /// Negative sums beyond this call for a near-null vector.
  double harmless_negative = 1e-3;
  /// Eliminated boundary values explain negative sums where couplings have the wrong sign, but
  /// reach too few rows for this mean.
  double most_at_boundary = 0.02;
  /// Upstream weights make negative sums of their own. A row may have this much.
  double upstream = 0.08;
  /// A scale is used if it leaves no more than this share of the negative sums.
  double most_left = 0.25;
  /// Row and column sums may move this far apart before a scale is chosen again.
  double harmless_drift = 1e-2;
  /// For each Caller, how much further a matrix whose rows are dominant may drift.
  std::array<double, 3> slack{1, 3, 10};
};
constexpr ScalingConstants kScaling;

/// Single precision must also hold couplings far below their diagonal, and sums of many rows.
double largest_diagonal(Precision precision) {
  return precision == Precision::kMixed ? 1e20 : 1e150;
}

/// Whether a row's couplings to this rank's rows equal their mirrors.
bool is_symmetric_row(const Rows& rows, Index i) {
  bool same = true;
  rows.visit_row(i, [&](Index j, Index entry) {
    if (j == i || j >= rows.size()) return;
    double mirror = 0;
    rows.visit_row(j, [&](Index k, Index back) { mirror = k == i ? rows.value(back) : mirror; });
    same &= std::abs(std::abs(mirror) - std::abs(rows.value(entry))) <= 1e-6 * std::abs(mirror);
  });
  return same;
}

/// Collective. A matrix whose leaks are all slight, and together within the rounding of its
/// diagonal, is singular as far as any residual can tell. Solving for its mean pressure would only
/// magnify the rounding of the right-hand side, so those leaks become zero.
void drop_leaks_within_rounding(const Pattern& pattern, const RowTotals& rows, double* leaks) {
  constexpr double kSlight = 1e-11;
  double excess = 0;
  for (Index i = 0; i < pattern.size() && excess < HUGE_VAL; ++i) {
    if (rows.couplings[i] == 0) continue;
    const double leak = std::abs(leaks[i]);
    excess += leak > kSlight * rows.diagonal[i]
                  ? HUGE_VAL
                  : leak - std::numeric_limits<double>::epsilon() * 4 * rows.diagonal[i];
  }
  if (pattern.layout.sum(excess) > 0) return;
  for (Index i = 0; i < pattern.size(); ++i) leaks[i] = rows.couplings[i] == 0 ? leaks[i] : 0;
}

}  // namespace

ScaledMatrix::ScaledMatrix(const Placement& placement, Workspace& workspace, Precision wanted)
    : placement_(placement),
      workspace_(workspace),
      loader_(placement.ordering()),
      wanted_(wanted),
      matrix_(placement.pattern(), wanted) {}

RowTotals ScaledMatrix::totals() const {
  return {workspace_.b.data(), workspace_.x.data(),
          is_symmetric_ ? nullptr : workspace_.work.data()};
}

void ScaledMatrix::load(const Rows& rows, bool is_summed) {
  set_factors_and_sizes();
  loader_.load(rows, diagonal_, scaling_, matrix_, totals());
  summarise(rows, is_summed);
}

void ScaledMatrix::summarise(const Rows& rows, bool is_summed) {
  summary_ = summarise_rows(matrix_, totals(), largest_diagonal(matrix_.precision()),
                            is_symmetric_ ? 0 : kScaling.upstream);
  // Only an outlier's couplings can be out of range while its diagonal is not.
  for (Index i = 0; summary_.outliers[0] > 0 && i < matrix_.pattern().size(); ++i) {
    summary_.out_of_range +=
        totals().couplings[i] > kMostCouplings * largest_diagonal(matrix_.precision()) ? 1 : 0;
  }
  if (!is_summed) return;
  struct {
    RowSummary summary;
    double asymmetric_rows;
  } all{summary_,
        std::ranges::all_of(witnesses_, [&](Index i) { return is_symmetric_row(rows, i); }) ? 0.0
                                                                                            : 1.0};
  rows.layout.sum_each({reinterpret_cast<double*>(&all), sizeof all / sizeof(double)});
  summary_ = all.summary;
  asymmetric_rows_ = all.asymmetric_rows;
}

void ScaledMatrix::set_factors_and_sizes() {
  if (!lacks_factors_ && !lacks_sizes_) return;
  const std::span sizes(totals().couplings, matrix_.pattern().size());
  sum_magnitudes(matrix_, sizes.data());
  if (std::exchange(lacks_sizes_, false)) scaling_.sizes.assign(sizes.begin(), sizes.end());
  if (!std::exchange(lacks_factors_, false)) return;
  // A fixed row has no factor to keep. If it is freed, it takes that of a row near it.
  scaling_.factors.resize(sizes.size());
  double factor = scaling_.unit;
  for (Index i = 0; i < count_of(sizes); ++i) {
    if (sizes[i] > 0) factor = std::abs(scaling_.row[i]);
    scaling_.factors[i] = factor;
  }
}

void ScaledMatrix::multiply_scaling(Side side, const Array<double>& v) {
  const Pattern& pattern = matrix_.pattern();
  if (side == Side::kColumns && scaling_.column.empty()) {
    scaling_.column = filled(pattern.nodes(), 1.0);
  }
  for (Index i = 0; side == Side::kColumns && i < pattern.ground(); ++i) scaling_.column[i] *= v[i];
  for (Index i = 0; i < pattern.size(); ++i) {
    if (totals().couplings[i] > 0) {
      scaling_.row[i] *= side == Side::kRows ? std::abs(v[i]) : 1;
    } else if (side == Side::kColumns) {
      scaling_.row[i] /= v[i];
    }
  }
  if (side == Side::kColumns) return;
  lacks_factors_ = true;
  lacks_sizes_ = false;
  scaling_.sizes.clear();
}

bool ScaledMatrix::is_stored_whole(double coupled_before) const {
  return summary_.faulty + summary_.out_of_range == 0 && summary_.coupled >= coupled_before;
}

bool ScaledMatrix::rescale(const Rows& rows, const Array<double>& left,
                           const Array<double>& right) {
  set_factors_and_sizes();
  Scaling before = scaling_;
  multiply_scaling(Side::kRows, left);
  multiply_scaling(Side::kColumns, right);
  const double coupled = summary_.coupled;
  load(rows);
  if (is_stored_whole(coupled)) return true;
  scaling_ = std::move(before);
  load(rows);
  return false;
}

/// A power of two, so that it rounds nothing.
void ScaledMatrix::choose_unit(const Rows& rows) {
  double least = HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < matrix_.pattern().size(); ++i) {
    if (!(totals().couplings[i] > 0)) continue;
    least = std::min(least, totals().diagonal[i]);
    most = std::max({most, totals().diagonal[i], totals().couplings[i]});
  }
  const std::array range = rows.layout.range(least, most);
  const int low = std::ilogb(range[0]);
  const int high = std::ilogb(range[1]);
  scaling_.unit = std::ldexp(1.0, -std::clamp((low + high) / 2, -1000, 1000));
  if ((high - low) / 2 + 2 > std::ilogb(largest_diagonal(Precision::kMixed))) {
    matrix_ = Matrix(matrix_.pattern(), Precision::kDouble);
  }
  load(rows);
}

bool ScaledMatrix::has_steep_rows(double left_before) const {
  return !is_symmetric_ && summary_.steep[1 - side()] > 2 * left_before + kHarmlessSteepness;
}

/// Where the rows are dominant, steep columns only weight the equations amiss, which a Krylov
/// method hardly feels. The scale is still chosen anew if they become many.
bool ScaledMatrix::minds_steep_rows() const {
  return searches_ && !is_symmetric_ &&
         (!when_chosen_ || caller_ == Caller::kStationary || matrix_.leaks_in() == Side::kColumns);
}

bool ScaledMatrix::needs_finer_scale() const {
  return minds_steep_rows() && has_steep_rows(when_chosen_ ? when_chosen_->steep[1 - side()] : 0);
}

/// A side whose sums are never negative is exactly conservative, however little the other's are.
bool ScaledMatrix::leaks_in_columns() const {
  const auto [of_rows, of_columns] = summary_.negative;
  return !is_symmetric_ &&
         of_columns < (mean(of_rows) > kScaling.harmless_imbalance ? 0.5 : 1e-6) * of_rows;
}

void ScaledMatrix::symmetrise(const Rows& rows, bool from_scratch) {
  const Side scaled = matrix_.leaks_in();
  complete(false);
  std::optional<Array<double>> scale;
  if (from_scratch) scale = symmetrising_scale(matrix_, scaled, totals().diagonal);
  Relaxation relaxation(matrix_, totals(), scaled == Side::kRows ? Side::kColumns : Side::kRows,
                        needs_fill());
  Relaxation::Defect defect = scale ? relaxation.defect_of(*scale) : Relaxation::Defect{};
  // A drift that is no gradient makes that scale wander, for little gain.
  if (!scale || !(defect.sum < kScaling.most_left * summary_.negative[1 - side()])) {
    if (!has_steep_rows(0)) return;
    scale = relaxation.constant();
    defect = relaxation.defect_of(*scale);
  }
  relaxation.remove_steep_rows(*scale, defect);
  const double coupled = summary_.coupled;
  scale_in_place(scaled, scale->data(), relaxation.last_residual(), matrix_, totals());
  summarise(rows, true);
  is_stored_whole(coupled) ? multiply_scaling(scaled, *scale) : load(rows);
}

void ScaledMatrix::scale_by_found_vector(const Rows& rows) {
  complete(false);
  const auto v =
      Relaxation(matrix_, totals(), matrix_.leaks_in(), needs_fill()).find_near_null_vector();
  if (v && rescale(rows, *v, *v)) near_null_vector_ = NearNullVector::kFound;
}

void ScaledMatrix::choose_scale(const Rows& rows, const ScalingRequest& request) {
  const Pattern& pattern = matrix_.pattern();
  if (matrix_.precision() != wanted_) matrix_ = Matrix(pattern, wanted_);
  lacks_factors_ = lacks_sizes_ = false;
  scaling_.factors.clear();
  scaling_.sizes.clear();
  scaling_.unit = 1;
  scaling_.column.clear();
  matrix_.keep_leaks_in(Side::kRows);
  near_null_vector_ = NearNullVector::kConstant;
  is_symmetric_ = false;
  witnesses_.clear();
  fill_cancels_.reset();
  load(rows);
  require_usable_rows(placement_, matrix_, totals(), summary_);
  if (summary_.out_of_range > 0) choose_unit(rows);

  is_symmetric_ = may_be_symmetric(matrix_, summary_) &&
                  test_symmetry(matrix_, totals().couplings, Array<double>(pattern.nodes()).data());
  if (!is_symmetric_) witnesses_ = most_unbalanced_rows(placement_, matrix_, totals());
  if (const Array<double>* v = request.near_null_vector; v && rescale(rows, *v, *v)) {
    near_null_vector_ = NearNullVector::kGiven;
  } else if (leaks_in_columns()) {
    matrix_.keep_leaks_in(Side::kColumns);
  }
  if (!request.searches) return;
  if (!is_symmetric_ &&
      (has_steep_rows(0) || mean(summary_.negative[1 - side()]) > kScaling.harmless_imbalance))
    symmetrise(rows, true);
  // A boundary row may have lost the wrong-signed couplings that would explain its sum.
  const double harmless =
      kScaling.harmless_negative + wrong_signed_share() * kScaling.most_at_boundary;
  // A symmetric matrix that is definite can have outliers only by its scale.
  if (near_null_vector_ == NearNullVector::kConstant &&
      (mean(summary_.unexplained[side()]) > harmless ||
       (is_symmetric_ &&
        (outliers() > 0 || mean(summary_.negative[0]) > kScaling.most_at_boundary)))) {
    scale_by_found_vector(rows);
  }
}

/// A row that has grown with its coefficients should keep its factor, and one that the application
/// has scaled anew should keep its size. A wrong guess does little harm unless the row comes to
/// outweigh its neighbours. So rows keep their factors, but may only double.
void ScaledMatrix::remember_sizes() {
  if (is_symmetric_ || matrix_.leaks_in() == Side::kColumns || !searches_) return;
  lacks_factors_ |= !scaling_.factors.empty();
  lacks_sizes_ = true;
  imbalance_when_compared_ = std::max(imbalance_when_compared_, summary_.imbalance);
}

void ScaledMatrix::remember_scale() {
  when_chosen_ = summary_;
  remember_sizes();
}

/// A row that has changed with its coefficients should keep its factor, and one that the
/// application has scaled anew should keep its size. Whenever the row and column sums are twice
/// as far apart as at the last trial, the other way is tried.
bool ScaledMatrix::keep_scale(const Rows& rows) {
  load(rows);
  if (!scaling_.sizes.empty() &&
      has_grown(summary_.imbalance, imbalance_when_compared_, kScaling.harmless_imbalance)) {
    const double before = summary_.imbalance;
    scaling_.keeps_sizes = !scaling_.keeps_sizes;
    load(rows);
    if (!(summary_.imbalance < before / 2)) {
      scaling_.keeps_sizes = !scaling_.keeps_sizes;
      load(rows);
    }
    imbalance_when_compared_ = summary_.imbalance;
  }
  return does_scale_serve();
}

bool ScaledMatrix::has_grown(double now, double then, double harmless) const {
  return mean(now) > 2 * mean(then) + harmless;
}

bool ScaledMatrix::does_scale_serve() {
  const RowSummary& before = *when_chosen_;
  if (summary_.faulty + summary_.out_of_range > 0 || summary_.empty != before.empty) return false;
  if (has_grown(summary_.unexplained[side()], before.unexplained[side()],
                kScaling.harmless_negative)) {
    return false;
  }
  if (is_symmetric_)
    return outliers() <= before.outliers[0] &&
           !has_grown(summary_.negative[0], before.negative[0], kScaling.most_at_boundary) &&
           may_be_symmetric(matrix_, summary_) &&
           test_symmetry(matrix_, totals().couplings, workspace_.work.data());
  if (!searches_)
    return asymmetric_rows_ > 0 && leaks_in_columns() == (matrix_.leaks_in() == Side::kColumns);
  const double slack =
      matrix_.leaks_in() == Side::kColumns ? 1 : kScaling.slack[static_cast<int>(caller_)];
  return asymmetric_rows_ > 0 &&
         !has_grown(summary_.negative[side()], before.negative[side()],
                    slack * kScaling.harmless_imbalance) &&
         !has_grown(summary_.imbalance, before.imbalance, slack * kScaling.harmless_drift);
}

void ScaledMatrix::complete(bool raises_outliers) {
  const RowTotals rows = totals();
  const Index size = matrix_.pattern().size();
  Array<double>& leaks = matrix_.leaks();
  if (matrix_.leaks_in() == Side::kColumns) std::copy_n(rows.column_sum, size, leaks.begin());
  if (diagonal_ == Loader::Diagonal::kEntry)
    drop_leaks_within_rounding(matrix_.pattern(), rows, leaks.data());
  for (Index i = 0; raises_outliers && outliers() > 0 && i < size; ++i) {
    if (!is_outlier(rows.diagonal[i], rows.couplings[i], leaks[i])) continue;
    leaks[i] = std::max(leaks[i] + rows.couplings[i] - rows.diagonal[i], 0.0);
  }
  matrix_.restore_leaks();
  matrix_.declare_symmetric(is_symmetric_);
}

void ScaledMatrix::read(const Rows& rows, const ScalingRequest& request) {
  searches_ = request.searches;
  caller_ = request.caller;
  is_scale_new_ = !when_chosen_ || request.near_null_vector || !keep_scale(rows);
  if (is_scale_new_) {
    choose_scale(rows, request);
    remember_scale();
  } else if (needs_finer_scale()) {
    symmetrise(rows, false);
    remember_sizes();
    when_chosen_->steep = summary_.steep;
  }
  require_diffusion(outliers(), summary_.coupled, placement_.given().total());
  complete(true);
}

/// Without symmetry, dropping all fill proves nothing, so it is given up sooner. Between the two
/// limits lie both tetrahedra and oblique anisotropy.
bool ScaledMatrix::needs_fill() {
  const double share = wrong_signed_share();
  if (share > (is_symmetric_ ? 0.25 : 0.05)) return true;
  if (share <= 0.15) return false;
  if (!fill_cancels_) fill_cancels_ = does_fill_cancel(matrix_);
  return *fill_cancels_;
}

bool ScaledMatrix::has_negative_leaks() const {
  return mean(summary_.negative[side()]) > kScaling.harmless_imbalance &&
         summary_.wrong_signed < summary_.negative[side()];
}

Array<double> ScaledMatrix::raise_diagonal(const Rows& rows) {
  load(rows);
  const double* const column_sum = is_symmetric_ ? matrix_.row_sum.data() : totals().column_sum;
  Array<double> raised(matrix_.pattern().size());
  for (Index i = 0; i < count_of(raised); ++i) {
    raised[i] = std::max({-matrix_.row_sum[i], -column_sum[i], 0.0});
  }
  complete(false);
  for (Index i = 0; i < count_of(raised); ++i) matrix_.leaks()[i] += raised[i];
  matrix_.restore_leaks();
  return raised;
}

bool ScaledMatrix::refine(const Rows& rows, const Array<double>& left, const Array<double>& right) {
  const auto defect = [&] { return summary_.negative[0] + summary_.negative[1]; };
  load(rows);
  const double before = defect();
  Scaling kept = scaling_;
  rescale(rows, left, right);
  const bool is_better = defect() < before;
  if (is_better) {
    near_null_vector_ = NearNullVector::kFound;
  } else {
    scaling_ = std::move(kept);
    load(rows);
  }
  remember_scale();
  complete(true);
  return is_better;
}

void ScaledMatrix::read_coarse(const Rows& rows, const ScaledMatrix& above, bool is_galerkin,
                               bool is_smoothed) {
  diagonal_ = Loader::Diagonal::kRowSum;
  is_symmetric_ = is_galerkin && above.is_symmetric_;
  if (above.matrix_.precision() > matrix_.precision()) {
    set_factors_and_sizes();
    matrix_ = Matrix(matrix_.pattern(), Precision::kDouble);
  }
  matrix_.keep_leaks_in(above.matrix_.leaks_in());
  searches_ = above.searches_;
  caller_ = above.caller_;
  load(rows, !when_chosen_ || (is_smoothed && minds_steep_rows()));
  if (is_smoothed && needs_finer_scale()) {
    symmetrise(rows, false);
    when_chosen_.reset();
  }
  if (!when_chosen_) when_chosen_ = summary_;
  // The choice of a smoother rests on this, and must be the same on all ranks.
  summary_.wrong_signed = when_chosen_->wrong_signed;
  summary_.coupled = when_chosen_->coupled;
  complete(is_smoothed);
}

}  // namespace cams
