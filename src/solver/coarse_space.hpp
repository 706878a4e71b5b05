// Which primal blocks and which dual grid a level gets.
#pragma once

#include <petscdm.h>

#include "solver/basis/dual_grid.hpp"
#include "solver/partition/cartesian.hpp"
#include "solver/placement.hpp"
#include "solver/settings.hpp"

namespace cams {

/// What the application knows beside the matrix. Either may be null.
struct Geometry {
  DM dm = nullptr;
  IS labels = nullptr;
};

struct PrimalBlocks {
  std::string description;
  Partition partition;
  std::optional<CoarseGrid> boxes;
  PetscInt cells = 0;        // about, in a block
  bool follow_flow = false;  // whether other coefficients would give other blocks
  bool automatic = false;    // whether the user has had no say in them
};

/// Collective. For the fine level, whose rows were given as `rows`.
PrimalBlocks choose_blocks(const FlowGraph& flow, const Placement& placement, const Rows& rows,
                           const Settings& settings, Geometry geometry);

/// Collective. What a level gets if the user has no say.
PrimalBlocks default_blocks(const FlowGraph& flow, bool is_fine);

/// Collective. With `is_sparse`, each cell has only one function in its support.
DualGrid dual_grid_of(const FlowGraph& flow, const PrimalBlocks& blocks, bool is_sparse);

}  // namespace cams
