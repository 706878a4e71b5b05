// What the couplings on a grid look like at the scale of a block.
#pragma once

#include "solver/partition/grid.hpp"

namespace cams {

struct Texture {
  /// The mean of ln w along each axis; minus infinity where there are no couplings.
  std::array<double, 3> mean_log{};
  /// Of ln w, less its axis' mean, within windows a few cells wide: the mean variance, and the
  /// share of windows that have a jump in them or a coupling that is not positive.
  double variance = 0;
  double broken = 1;
};

/// Collective. Only mean_log is measured unless the grid is two-point, in single precision.
Texture measure_texture(const Operator& matrix, const Grid& grid);

/// Boxes of about `cells` cells that are short in the weakly coupled directions.
Point proportion_blocks(const Texture& texture, const Grid& grid, PetscInt cells, PetscInt longest);

}  // namespace cams
