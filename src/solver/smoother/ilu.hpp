// ILU(0) of each rank's own rows.
#pragma once

#include <cmath>
#include <memory>

#include "solver/matrix/operator.hpp"
#include "solver/smoother/approximate_inverse.hpp"

namespace cams {

/// Collective. The factors refer to `matrix`, which must stay where it is.
template <class Real>
std::unique_ptr<ApproximateInverse<Real>> factor_ilu(const Operator& matrix);

/// What keeps the smoother convergent. It overshoots by as much as it leaves out of M: the fill
/// that it drops, and the couplings to other ranks. Adding these to the pivots prevents that.
struct Safeguards {
  float harmless_fill;  // as a share of the diagonal; only the rest is added
  float border_share;   // of the couplings to other ranks that is added
  float relaxation;     // the factor on each correction
};

/// On an M-matrix ILU(0) always converges, but barely so around a cell that alone joins two others,
/// where the fill is half their diagonal. Smooth coefficients stay under a fifth.
constexpr Safeguards kForMMatrices{0.2F, 0.25F, 1};

/// With everything added, M - A is positive semi-definite (Ajiz and Jennings). Then any relaxation
/// under 2 converges on any positive definite matrix, and makes up for the caution.
constexpr Safeguards kForAnyMatrix{0, 1, 1.25F};

/// An empty row is left alone, and a pivot that has broken down gives way to the diagonal.
template <class Real>
Real invert_pivot(Real pivot, Real diagonal) {
  if (pivot > Real{2e-7F} * diagonal && diagonal > 0) [[likely]] {
    return 1 / pivot;
  }
  return diagonal == 0 ? 0 : 1 / std::abs(diagonal);
}

}  // namespace cams
