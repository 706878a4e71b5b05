// What each cell loses to storage and to fixed pressures.
//
// Most pressure equations show that in their row sums. The Jacobian of a conservation law shows it
// in its column sums, and the derivatives of its mobilities leave row sums of either sign.
#pragma once

#include <optional>

#include "solver/matrix/matrix.hpp"

namespace cams {

/// A leak is never negative. This is how far some sums are, each as a share of its diagonal.
struct Shortfall {
  double mean;  // in which no row counts for more than one
  double worst;
  double rows;  // the share of them that fall short by more than rounding
};

/// As a mean. Reek's pressure system has 3e-6, and a water table, at 1e-4, needs no remedy. At 1e-2
/// it costs three times the iterations or more.
constexpr double kHarmlessShortfall = 1e-4;

/// What rows are let off, as shares of their diagonals.
struct Excuse {
  double each = 0;
  double with_wrong_signs = 0;  // in addition, if a row has such couplings
};

/// Collective. `sums` has an entry for each row, or is null for the row sums.
Shortfall shortfall(const Matrix& matrix, const double* sums, const Excuse& excuse = {});

/// Collective. The column sums if they are the leaks, and nothing if the row sums are.
std::optional<Array<double>> leaks_in_columns(const Matrix& matrix);

}  // namespace cams
