// What it means to balance to round-off.
#pragma once

#include "flux/cube.hpp"

namespace cams::test {

/// Each face has one flow, a closed face has none, and each cell passes on its source.
void expect_conservative(const Cube& cube, const Values& iterate, const Dense& flows);

void expect_darcy(const Cube& cube, const Values& pressure, const Dense& flows, double tolerance);

/// The residual of `x`, which was made from `iterate`, sums to zero over each block.
void expect_balanced_blocks(const Cube& cube, const Values& iterate, const Values& x);

}  // namespace cams::test
