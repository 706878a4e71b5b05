// The local solves that turn supports into basis functions.
#pragma once

#include "solver/basis/prolongation.hpp"

namespace cams {

/// Collective. Solves A Phi = 0 on the dual blocks, tier by tier, with the weights around each
/// block as its boundary values. Positive off-diagonal entries and negative row sums count as zero.
///
/// `stale` has a flag for each cell and ghost, or is empty to mean all. Only the blocks with a
/// stale cell are solved, and those of higher tiers that they bound. Their cells come back flagged.
void solve_basis_functions(const Operator& matrix, Prolongation& basis, Array<std::uint8_t>& stale);

}  // namespace cams
