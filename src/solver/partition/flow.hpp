// Primal blocks that follow the flow.
#pragma once

#include "solver/partition/partition.hpp"

namespace cams {

/// Collective. Merges strongly coupled cells, pair by pair, into blocks of about `cells` cells.
Partition flow_partition(const Operator& matrix, PetscInt cells);

}  // namespace cams
