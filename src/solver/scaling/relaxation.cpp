#include "solver/scaling/relaxation.hpp"

#include <cmath>

namespace cams {
namespace {

constexpr int kStepsForSteepRows = 8;
constexpr int kStepsForAVector = 16;
/// Of two starts, only the one that is ahead after so many steps gets the rest.
constexpr int kStepsOfBothStarts = 2;
/// A near-null vector is used if it leaves no more than this share of the constant's defect.
constexpr double kMostLeft = 0.25;
/// No entry falls below this share of what it was in one step.
constexpr double kLeastShare = 0.2;
/// Nor in the end below this share of what its neighbours would give it. Flat hexahedra rightly
/// have a little under a half.
constexpr double kLeastOfNeighbours = 0.4;

}  // namespace

Relaxation::Relaxation(const Matrix& matrix, const RowTotals& totals, Side sums, bool keeps_fill)
    : matrix_(matrix),
      pattern_(matrix.pattern()),
      totals_(totals),
      sums_(sums),
      keeps_fill_(keeps_fill),
      residual_(pattern_.nodes()) {}

Array<double> Relaxation::constant() const {
  auto v = filled(pattern_.nodes(), 0.0);
  std::fill_n(v.begin(), pattern_.ground(), 1.0);
  return v;
}

void Relaxation::find_residual(Array<double>& v) {
  std::ranges::fill(residual_, 0.0);
  double* const r = residual_.data();
  sums_ == Side::kRows ? residual(matrix_, r, v.data(), r)
                       : transposed_residual(matrix_, r, v.data(), r);
}

void Relaxation::correct(Array<double>& v) {
  if (!smoother_) {
    Array<double> work(pattern_.nodes());
    Array<double> more_work(pattern_.nodes());
    smoother_.emplace(keeps_fill_).factor(matrix_, work.data(), more_work.data());
  }
  double* const r = residual_.data();
  sums_ == Side::kRows ? smoother_->solve(r, r, nullptr) : smoother_->solve_transposed(r);
  for (Index i = 0; i < pattern_.size(); ++i) v[i] = std::max(kLeastShare * v[i], v[i] + r[i]);
}

Relaxation::Defect Relaxation::defect_of(Array<double>& v) {
  find_residual(v);
  std::array total = sum_negative_shares(matrix_, totals_, v.data(), residual_.data());
  pattern_.layout.sum_each(total);
  return {total[0], total[1]};
}

void Relaxation::remove_steep_rows(Array<double>& v, Defect defect) {
  for (int step = 0; step < kStepsForSteepRows && defect.steep > kHarmlessSteepness; ++step) {
    leave_out_leaks(matrix_, totals_, v.data(), residual_.data());
    correct(v);
    defect = defect_of(v);
  }
  pattern_.fetch(v.data());
}

/// Where a pressure is fixed, the vector falls to nothing within one cell. Scaled by that, a row
/// would be all couplings, and the smoother would pass it over.
void Relaxation::fill_dips(Array<double>& v) const {
  pattern_.fetch(v.data());
  raise_towards_neighbours(matrix_, kLeastOfNeighbours, totals_.diagonal, v.data());
  pattern_.fetch(v.data());
}

std::optional<Array<double>> Relaxation::find_near_null_vector() {
  Array<double> ones = constant();
  double least = kMostLeft * defect_of(ones).sum;
  std::optional<Array<double>> best;
  const auto consider = [&](Array<double> v) {
    fill_dips(v);
    const double defect = defect_of(v).sum;
    if (defect <= least) {
      least = defect;
      best = std::move(v);
    }
    return defect;
  };
  const auto smooth = [&](Array<double>& v, int steps) {
    for (int step = 0; step < steps; ++step) {
      find_residual(v);
      correct(v);
    }
    return consider(v);
  };
  // The constant in the units in which the diagonal is one is the same however the unknowns come
  // scaled, and so knows nothing of regions in other units. The plain constant is right within
  // them.
  Array<double> scale_free = ones;
  for (Index i = 0; i < pattern_.size(); ++i) {
    if (totals_.couplings[i] > 0) scale_free[i] /= std::sqrt(totals_.diagonal[i]);
  }
  // Early vectors count too, since a smoother that is nearly exact soon leaves nothing of them.
  consider(scale_free);
  const double of_scale_free = smooth(scale_free, kStepsOfBothStarts);
  const double of_ones = smooth(ones, kStepsOfBothStarts);
  smooth(of_scale_free < of_ones ? scale_free : ones, kStepsForAVector - kStepsOfBothStarts);
  return best;
}

}  // namespace cams
