// What each cell loses to storage and to fixed pressures.
//
// Most pressure equations show that in their row sums. The Jacobian of a conservation law shows it
// in its column sums, and the derivatives of its mobilities leave row sums of either sign.
#pragma once

#include <optional>

#include "solver/matrix/matrix.hpp"

namespace cams {

/// Collective. The column sums if they are the leaks, and nothing if the row sums are.
std::optional<Array<double>> leaks_in_columns(const Matrix& matrix);

}  // namespace cams
