// The local solves that turn supports into basis functions.
#pragma once

#include "solver/basis/prolongation.hpp"
#include "solver/matrix/flow_graph.hpp"

namespace cams {

/// Collective. Solves A Phi = 0 on the dual blocks, tier by tier, with the weights around each
/// block as its boundary values.
///
/// `stale` has a flag for each cell and ghost, or is empty to mean all. Only the blocks with a
/// stale cell are solved, and those of higher tiers that they bound. Their cells come back flagged.
void solve_basis_functions(const FlowGraph& flow, Prolongation& basis, Array<std::uint8_t>& stale);

}  // namespace cams
