// r = b - A x, from differences of x.
#pragma once

#include "solver/matrix/operator.hpp"

namespace cams {

/// Collective. `ghosts` is room for the halo.
template <class Real>
void residual(const Operator& matrix, const Real* b, const Real* x, Real* ghosts, Real* r);

/// Collective. r = b - A' x, without vector instructions.
template <class Real>
void transposed_residual(const Operator& matrix, const Real* b, const Real* x, Real* r);

}  // namespace cams
