// The paper's primal blocks: boxes on a Cartesian grid.
#pragma once

#include "solver/matrix/survey.hpp"
#include "solver/partition/grid.hpp"
#include "solver/partition/partition.hpp"

namespace cams {

/// One direction of the grid, cut into intervals whose lengths differ by at most one.
struct CoarseAxis {
  CoarseAxis(PetscInt cells, PetscInt cells_per_block);
  PetscInt count;
  std::vector<PetscInt> box;     // of each cell
  std::vector<PetscInt> centre;  // of each interval
};

/// A box that has only fixed rows is no block.
class CoarseGrid {
 public:
  /// Collective. Also gives the partition.
  CoarseGrid(Grid fine, const Point& cells_per_block, const std::vector<FixedRow>& fixed,
             MPI_Comm comm, Partition& partition);

  [[nodiscard]] Point box_of(const Point& cell) const {
    return {axis[0].box[cell[0]], axis[1].box[cell[1]], axis[2].box[cell[2]]};
  }

  /// For a box within one of this rank's cells, or just outside the grid.
  [[nodiscard]] Block block_of(const Point& box) const { return block_[slot(box)]; }

  Grid grid;
  std::array<CoarseAxis, 3> axis;
  bool centres_are_coupled = true;  // on all ranks

 private:
  [[nodiscard]] std::size_t slot(const Point& box) const {
    return box[0] - low_[0] + extent_[0] * (box[1] - low_[1] + extent_[1] * (box[2] - low_[2]));
  }

  Point low_{};
  Point extent_{};
  std::vector<Block> block_;
};

}  // namespace cams
