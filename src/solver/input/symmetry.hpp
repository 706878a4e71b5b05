// The scale of the rows, or of the columns, that brings a matrix nearest to symmetry.
//
// Restriction sums equations over blocks, which makes sense only if their fluxes cancel: a division
// by density or by the diagonal must be undone. Where they cancel as they stand, it is the unknowns
// that need a scale, so that basis functions which sum to one can follow them.
#pragma once

#include "solver/input/loading.hpp"

namespace cams {

/// Collective. Scales the rows, and notes that in `scaling`.
void symmetrise_rows(Matrix& matrix, Scaling& scaling);

/// Collective. The scale for each node.
Array<double> symmetrising_columns(const Matrix& matrix);

}  // namespace cams
