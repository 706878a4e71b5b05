// Which primal blocks the fine level gets.
#pragma once

#include "solver/matrix/flow_graph.hpp"
#include "solver/matrix/system.hpp"
#include "solver/partition/cartesian.hpp"
#include "solver/settings.hpp"

namespace cams {

struct PrimalBlocks {
  Partition partition;
  std::optional<CoarseGrid> boxes;  // if they are Cartesian
  bool compact = false;             // whether a BoxBasis can serve them
  PetscInt cells = 0;               // that a block is meant to have
  std::string description;
  std::optional<FlowGraph> flow = std::nullopt;  // if making them has needed it
};

/// What the application knows beside the matrix. Either may be null.
struct Geometry {
  DM dm = nullptr;
  IS labels = nullptr;
};

/// Collective. Blocks that suit the couplings of `source`, for a coarse space of `fine`.
PrimalBlocks choose_primal_blocks(const Operator& fine, const System& source,
                                  const Settings& settings, Geometry geometry);

/// Collective. The blocks of a coarse level.
PrimalBlocks coarse_primal_blocks(const Operator& matrix);

/// Collective. Whether the matrix has the form that the kernels of a BoxBasis take.
bool suits_box_kernels(const Operator& matrix);

}  // namespace cams
