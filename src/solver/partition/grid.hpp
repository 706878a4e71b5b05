// The Cartesian grid behind a matrix, if there is one.
#pragma once

#include <petscdm.h>

#include <optional>

#include "solver/matrix/operator.hpp"

namespace cams {

using Point = std::array<PetscInt, 3>;

struct Grid {
  Point size{1, 1, 1};
  /// This rank's rows run through a box, x fastest, from `skipped` cells past its corner.
  Point corner{};
  Point box{1, 1, 1};
  PetscInt skipped = 0;
  bool from_dmda = false;

  [[nodiscard]] Point position(Index row) const {
    const PetscInt k = skipped + row;
    return {corner[0] + k % box[0], corner[1] + k / box[0] % box[1],
            corner[2] + k / box[0] / box[1]};
  }
};

/// Collective. From `dm`, which may be null, if it is a DMDA that fits; else from the pattern.
std::optional<Grid> find_grid(const Operator& matrix, DM dm);

}  // namespace cams
