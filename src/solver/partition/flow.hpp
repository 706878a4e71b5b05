// Primal blocks that follow the flow.
#pragma once

#include "solver/matrix/flow_graph.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// Collective. Merges strongly coupled cells, pair by pair, into blocks of about `cells` cells.
Partition flow_partition(const FlowGraph& flow, PetscInt cells);

}  // namespace cams
