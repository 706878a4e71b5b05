// Gives a stored system back its Cartesian grid. Collective.
#pragma once

#include <array>

#include "compare/system.hpp"

namespace cams {

/// Moves a system whose rows run x fastest, then y, then z onto the ranks of a new DMDA.
void lay_on_grid(StoredSystem& system, const std::array<PetscInt, 3>& cells);

/// Makes the system's `stencil_matrix`, if it has none. Throws unless it lies on a grid, and
/// couples only cells that share a face.
void copy_to_stencil_matrix(StoredSystem& system);

}  // namespace cams
