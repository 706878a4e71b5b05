// What it means to balance to round-off.
#pragma once

#include "flux/reservoir.hpp"

namespace cams::test {

/// Each face has one flow, a closed face has none, and each cell passes on its source.
void expect_conservative(const Reservoir& reservoir, const Values& iterate, const Rows& flows);

void expect_balanced_blocks(const Reservoir& reservoir, const Values& x);

}  // namespace cams::test
