// Control volumes: the primal blocks, cut into parts that are connected and lie on one rank.
// Whatever balances in every volume balances in every block, and each volume's Neumann problem has
// a solution that needs no communication.
#pragma once

#include <span>
#include <vector>

#include "flux/network.hpp"

namespace cams::flux {

struct Volumes {
  std::vector<Index> start{0};
  std::vector<Index> cells;        ///< Volume by volume, each breadth first from its root.
  std::vector<Index> from_parent;  ///< Beside `cells`: the link that found it; -1 for a root.
  std::vector<Index> place;        ///< Of each node in `cells`; -1 if it is not there.
  std::vector<Index> of_cell;      ///< -1 for a fixed cell.

  [[nodiscard]] Index count() const { return static_cast<Index>(start.size()) - 1; }
  [[nodiscard]] std::span<const Index> members(Index volume) const {
    return {cells.data() + start[volume], cells.data() + start[volume + 1]};
  }
};

/// A coupled cell of block -1 is a volume of its own. A fixed cell belongs to none.
Volumes find_volumes(const CellNetwork& network, std::span<const PetscInt> blocks);

}  // namespace cams::flux
