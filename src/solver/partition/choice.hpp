// Which primal blocks the fine level gets.
#pragma once

#include "solver/partition/cartesian.hpp"
#include "solver/settings.hpp"

namespace cams {

struct PrimalBlocks {
  Partition partition;
  std::optional<CoarseGrid> boxes;  // if they are Cartesian
  PetscInt cells = 0;               // that a block is meant to have
  std::string description;
};

/// Collective. `dm` and `labels` may be null.
PrimalBlocks choose_primal_blocks(const Operator& matrix, const Settings& settings, DM dm,
                                  IS labels);

/// Collective. The blocks of a coarse level.
PrimalBlocks coarse_primal_blocks(const Operator& matrix);

}  // namespace cams
