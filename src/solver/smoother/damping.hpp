// How well a smoother does without coarse levels.
//
// For an M-matrix, 1 - M^-1 A has no negative entry, so no error is damped less than the constant
// is in its worst cell.
#pragma once

#include <cmath>

#include "solver/level.hpp"

namespace cams {

/// If a step leaves no more of an error, two steps do more for their cost than a cycle does.
constexpr double kMostLeftByAStep = 0.5;

/// Collective. The share of a constant error that one step removes in each row. It is held in the
/// level's vector x.
inline std::span<const double> smooth_a_constant(Level& level) {
  level.smoother->solve(level.matrix().row_sum.data(), level.vectors.x.data(), nullptr);
  return std::span(level.vectors.x).first(level.pattern().size());
}

inline bool is_slow(double share_removed) {
  return !(std::abs(1 - share_removed) <= kMostLeftByAStep);
}

/// Collective. Over all ranks.
inline double count_slow_rows(Level& level) {
  const auto slow = std::ranges::count_if(smooth_a_constant(level), is_slow);
  return level.pattern().layout.sum(static_cast<double>(slow));
}

}  // namespace cams
