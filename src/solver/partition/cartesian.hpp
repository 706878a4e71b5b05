// The paper's primal blocks: boxes on a Cartesian grid.
#pragma once

#include "solver/partition/grid.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// One direction of the grid, cut into intervals whose lengths differ by at most one.
struct CoarseAxis {
  CoarseAxis(PetscInt cells, PetscInt cells_per_block);
  PetscInt count;
  std::vector<PetscInt> block;   // of each cell
  std::vector<PetscInt> centre;  // of each interval
};

struct CoarseGrid {
  CoarseGrid(const Grid& fine, const Point& cells_per_block);
  Grid grid;
  std::array<CoarseAxis, 3> axis;

  [[nodiscard]] PetscInt label(const Point& box) const {
    return box[0] + axis[0].count * (box[1] + axis[1].count * box[2]);
  }
  [[nodiscard]] Point box_of(const Point& cell) const {
    return {axis[0].block[cell[0]], axis[1].block[cell[1]], axis[2].block[cell[2]]};
  }
};

/// Collective. Boxes of about `cells` cells that are short in weakly coupled directions.
Point proportion_blocks(const Operator& matrix, const Grid& grid, PetscInt cells);

/// Collective.
Partition cartesian_partition(const Operator& matrix, const CoarseGrid& coarse);

}  // namespace cams
