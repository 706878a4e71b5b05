// The scale of the rows, or of the columns, that brings a matrix nearest to symmetry.
//
// Restriction sums equations over blocks, which makes sense only if their fluxes cancel: a division
// by density or by the diagonal must be undone. Where they cancel as they stand, it is the unknowns
// that need a scale, so that basis functions which sum to one can follow them.
#pragma once

#include "kernels/row_summary.hpp"
#include "solver/placement.hpp"

namespace cams {

/// Whether the row and column sums agree as far as symmetry would make them.
bool may_be_symmetric(const Matrix& matrix, const RowSummary& summary);

/// A few given rows, from all over this rank, whose row sums and column sums differ most.
std::vector<Index> most_unbalanced_rows(const Placement& placement, const Matrix& matrix,
                                        const RowTotals& totals);

/// Collective. The scale for each node, with  r_i w_ij = r_j w_ji  for the rows as nearly as can
/// be. Nothing if it could not be stored. The matrix must have been declared nonsymmetric.
std::optional<Array<double>> symmetrising_scale(const Matrix& matrix, Side side,
                                                const double* diagonal);

}  // namespace cams
