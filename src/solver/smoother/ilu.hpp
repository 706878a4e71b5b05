// ILU(0) of each rank's own rows.
#pragma once

#include <cmath>
#include <memory>

#include "solver/matrix/operator.hpp"
#include "solver/smoother/approximate_inverse.hpp"

namespace cams {

/// The factors refer to `matrix`, which must stay where it is.
template <class Real>
std::unique_ptr<ApproximateInverse<Real>> factor_ilu(const Operator& matrix);

/// ILU(0) overshoots by as much as the fill that it drops. Around a cell that alone joins two
/// others, that fill is half of their diagonals, and the error between them is never damped. So the
/// fill beyond this share of the diagonal, which smooth coefficients stay under, is added to the
/// pivot.
constexpr float kHarmlessFill = 0.2F;

/// An empty row is left alone, and a pivot that has broken down gives way to the diagonal.
template <class Real>
Real invert_pivot(Real pivot, Real diagonal) {
  if (pivot > Real{2e-7F} * diagonal && diagonal > 0) [[likely]]
    return 1 / pivot;
  return diagonal == 0 ? 0 : 1 / std::abs(diagonal);
}

}  // namespace cams
