// Undoing a scaling of the equations, such as a division by density or by the diagonal.
//
// Restriction sums equations over blocks, which makes sense only if their fluxes cancel.
#pragma once

#include "solver/input/loading.hpp"

namespace cams {

/// Collective. Scales the rows to bring the matrix as near to symmetry as it can, and notes that in
/// `scaling`.
void symmetrise(Matrix& matrix, Scaling& scaling);

}  // namespace cams
