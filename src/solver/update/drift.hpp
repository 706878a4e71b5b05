// How far the coefficients of a matrix have moved.
#pragma once

#include "solver/basis/basis.hpp"

namespace cams {

/// Collective. Whether any coefficient has changed by more than this share.
bool differs(const Matrix& before, const Matrix& now, double threshold);

struct Drift {
  /// The rows with a coefficient past the threshold, and those where it bends the basis functions:
  /// a row sum does so only as it nears the couplings.
  Flags moved;
  Flags bent;
  /// The numbers of these rows on all ranks, and of those with a coupling that has changed tenfold,
  /// or by a factor that makes it a barrier or a channel.
  double rows_moved = 0;
  double rows_bent = 0;
  double rows_far = 0;
  double rows_transformed = 0;
};

/// Collective. Copies into `reference` the coefficients that have changed by more than `threshold`.
/// Slow changes thus add up until they count.
Drift follow(Matrix& reference, const Matrix& now, double threshold);

/// Collective. Flags the rows of `rows` that are, or are coupled to, a node of `nodes`.
void flag_neighbours(const Pattern& pattern, Flags& nodes, Flags& rows);

}  // namespace cams
