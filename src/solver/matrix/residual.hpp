// r = b - A x, from differences of x.
#pragma once

#include "solver/matrix/operator.hpp"

namespace cams {

/// Collective. `ghosts` is room for the halo.
template <class Real>
void residual(const Operator& matrix, const Real* b, const Real* x, Real* ghosts, Real* r);

/// Writes the diagonal to a Padded vector, summed in the precision of that.
template <class Sum>
void diagonal_of(const Operator& matrix, Sum* diagonal);

/// Collective. r = b - A' x, without vector instructions.
template <class Real>
void transposed_residual(const Operator& matrix, const Real* b, const Real* x, Real* r);

}  // namespace cams
