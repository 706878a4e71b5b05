// Regions with no link to the ground, whose potential is known only up to a constant.
#pragma once

#include <vector>

#include "flux/network.hpp"

namespace cams::flux {

/// Collective. For each node, 1 if it is the one chosen in its sealed region, else 0. The choice is
/// among the best connected, so that holding it fixed leaves a well-conditioned system.
std::vector<PetscInt> anchor_sealed_regions(const Network& network);

}  // namespace cams::flux
