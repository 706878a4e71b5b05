// Blocks across rank boundaries.
#pragma once

#include "solver/matrix/flow_graph.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// Collective. Merges blocks of different ranks that are each other's best bond, if that is at
/// least `weakest` and the two have at most `most_cells`. Without this, a strong direction that the
/// ranks cut into thin slices could never be coarsened. Each block of `partition` lies within its
/// owner.
Partition merge_across_ranks(const FlowGraph& flow, Partition partition, float weakest,
                             PetscInt most_cells);

}  // namespace cams
