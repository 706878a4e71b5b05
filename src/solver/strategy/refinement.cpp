#include "solver/strategy/refinement.hpp"

#include <cmath>

#include "solver/hierarchy.hpp"
#include "solver/matrix/leaks.hpp"
#include "solver/matrix/null_vectors.hpp"

namespace cams {
namespace {

struct RefinementConstants {
  /// Of the row sums that are positive. Systems that stall have a tenth or more.
  double harmless_share = 0.05;
  /// It takes so many cycles for a stall to show. It then leaves 0.007 or more of the error, and a
  /// third of this limit saves few iterations.
  int trial_cycles = 8;
  double removed = 0.003;
  int cycles = 9;       // with five, strong anisotropy may still stall
  double least = 0.01;  // of a vector's mean, which keeps it positive; a tenth does as well
};
constexpr RefinementConstants kRefinement;

/// A vector under cycles on A v = 0, starting from the constant.
class Relaxation {
 public:
  Relaxation(const System& system, std::span<CycleLevel> levels, Side side)
      : matrix_(system.matrix()),
        levels_(levels),
        side_(side),
        diagonal_(diagonals(matrix_)),
        v_(constant_vector(matrix_.pattern())) {}

  /// Collective.
  void step() {
    CycleLevel& fine = levels_.front();
    null_residual(matrix_, side_, v_, fine.b);
    run_cycle(levels_, {.transposed = side_ == Side::kLeft});
    for (Index i = 0; i < matrix_.pattern().size(); ++i) v_[i] += fine.x[i];
  }

  /// Collective. Over the rows that are not fixed.
  [[nodiscard]] double mean_size() const {
    std::array<double, 2> total{};
    auto& [size, count] = total;
    for (Index i = 0; i < matrix_.pattern().size(); ++i) {
      size += diagonal_[i] > 0 ? std::abs(v_[i]) : 0;
      count += diagonal_[i] > 0 ? 1 : 0;
    }
    matrix_.pattern().layout.sum_each(total);
    return size / std::max(count, 1.0);
  }

  /// Collective. Positive, of about one, and with an entry for each node.
  Array<double> take_as_scale() {
    const double unit = mean_size();
    for (Index i = 0; i < matrix_.pattern().size(); ++i) {
      v_[i] = diagonal_[i] > 0 ? std::max(kRefinement.least, v_[i] / unit) : 1;
    }
    matrix_.pattern().fetch(v_.data());
    return std::move(v_);
  }

 private:
  const Matrix& matrix_;
  std::span<CycleLevel> levels_;
  Side side_;
  Array<double> diagonal_;
  Array<double> v_;
};

/// Collective. With a diagonal that leaves no sum negative, so that cycles converge on it.
Matrix with_raised_diagonal(const Matrix& matrix) {
  const Pattern& pattern = matrix.pattern();
  const Array<double> of_columns = sums_under(matrix, Side::kLeft, constant_vector(pattern));
  Matrix raised = matrix;
  raised.visit([&]<class Real>(Coefficients<Real>& a) {
    for (Index i = 0; i < pattern.size(); ++i) {
      a.row_sum[i] -= std::min({Real{0}, a.row_sum[i], static_cast<Real>(of_columns[i])});
    }
  });
  return raised;
}

/// Collective. A cycle for the raised matrix takes v to nearly  raised^-1 (raised - A) v,  which is
/// positive and has been smoothed over the distance that the negative sums allow. As those shrink
/// from one refinement to the next, that distance grows.
Scales relaxed_scales(const System& system, Settings settings) {
  settings.levels = kManyLevels;  // as the blocks are not the user's
  const Matrix raised = with_raised_diagonal(system.matrix());
  Hierarchy hierarchy(system.ordering(), raised, settings, choose_coarse_space(FlowGraph(raised)));
  const auto relaxed = [&](Side side) {
    Relaxation relaxation(system, hierarchy.levels(), side);
    for (int cycle = 0; cycle < kRefinement.cycles; ++cycle) relaxation.step();
    return relaxation.take_as_scale();
  };
  const Array<double> right = relaxed(Side::kRight);
  return {system.matrix().is_symmetric() ? right : relaxed(Side::kLeft), right};
}

/// Collective.
double defect_of(const Matrix& matrix, const Scales& scales) {
  return shortfall(matrix, sums_under(matrix, Side::kLeft, scales.of_rows).data()).mean +
         shortfall(matrix, sums_under(matrix, Side::kRight, scales.of_columns).data()).mean;
}

}  // namespace

bool may_stall(const System& system) {
  if (system.is_conservative()) return false;
  const Matrix& matrix = system.matrix();
  // With couplings of the wrong sign a negative sum says little, and cycles spoil the vector.
  const double lacking = shortfall(matrix, nullptr, {.with_wrong_signs = 1}).mean;
  if (lacking <= kHarmlessShortfall) return false;
  Array<double> constant = constant_vector(matrix.pattern());
  auto negated_sums = filled(constant.size(), 0.0);
  null_residual(matrix, Side::kRight, constant, negated_sums);
  return lacking > kRefinement.harmless_share * shortfall(matrix, negated_sums.data()).mean;
}

bool stalls(const System& system, std::span<CycleLevel> levels) {
  Relaxation error(system, levels, Side::kRight);
  for (int cycle = 0; cycle < kRefinement.trial_cycles; ++cycle) {
    error.step();
    if (error.mean_size() <= kRefinement.removed) return false;
  }
  return true;
}

bool refine_scales(System& system, const Rows& rows, const Settings& settings) {
  const Scales scales = relaxed_scales(system, settings);
  const Array<double> constant = constant_vector(system.pattern());
  return defect_of(system.matrix(), scales) < defect_of(system.matrix(), {constant, constant}) &&
         system.rescale(rows, scales);
}

}  // namespace cams
