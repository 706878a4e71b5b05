// The paper's primal blocks: boxes on a Cartesian grid.
#pragma once

#include "solver/partition/grid.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// Where the outermost vertices lie: half a box inside the grid, or on its faces.
enum class OuterVertices { kInside, kOnFaces };

/// One direction of the grid, cut into intervals whose lengths differ by at most one. Around a
/// vertex on a face there is half an interval.
struct CoarseAxis {
  CoarseAxis(Index cells, Index cells_per_block, OuterVertices outer);
  Index count;
  std::vector<Index> box;     // of each cell
  std::vector<Index> centre;  // of each interval: its vertex
};

/// A box that has only fixed rows is no block.
class CoarseGrid {
 public:
  /// Collective. The grid has a cell for each row of the flow graph. Also gives the partition.
  CoarseGrid(CartesianGrid fine, const Cell& cells_per_block, OuterVertices outer,
             const FlowGraph& flow, Partition& partition);

  /// For a row that has a block: that of the box at -1, 0 or 1 from its own in each direction.
  [[nodiscard]] Block block_beside(Index i, const Cell& step) const {
    return around_[own_box_[i]][13 + step[0] + 3 * step[1] + 9 * step[2]];
  }

  CartesianGrid grid;
  std::array<CoarseAxis, 3> axis;

 private:
  Array<Index> own_box_;
  std::vector<std::array<Block, 27>> around_;
};

/// Collective. The sides of a box of about `cells` cells that are short across weak couplings. The
/// grid has a cell for each node.
Cell proportion_boxes(const FlowGraph& flow, const CartesianGrid& grid, PetscInt cells,
                      Index longest);

}  // namespace cams
