// How far an operator is from symmetric, and the row scaling that brings it closest.
#pragma once

#include "solver/matrix/operator.hpp"

namespace cams {

/// Collective. Sets `matrix.symmetric`, to single precision, and frees what that makes redundant.
void detect_symmetry(Operator& matrix);

/// Collective. Positive r for which r_i w_ij is as near to r_j w_ji as can be. It undoes any
/// scaling of the rows of a symmetric matrix, without which P' would not be a sound restriction.
Array<double> symmetrising_scale(const Operator& matrix);

}  // namespace cams
