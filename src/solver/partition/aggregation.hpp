// Primal blocks that follow the flow: aggregation by repeated pairwise matching.
#pragma once

#include "solver/matrix/flow_graph.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// Collective. Blocks of about `cells` cells, within ranks, that stop at barriers and run along
/// channels. Cells that the smoother can deal with alone join none.
Partition aggregate(const FlowGraph& flow, PetscInt cells);

}  // namespace cams
