// Primal blocks from METIS.
#pragma once

#include "solver/partition/partition.hpp"

namespace cams {

/// Collective. Cuts each rank's rows into blocks of about `cells` cells, through weak couplings.
Partition metis_partition(const FlowGraph& flow, PetscInt cells);

}  // namespace cams
