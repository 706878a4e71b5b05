// Lagrange stiffness matrices for heterogeneous diffusion, with pressure 1 at x = 0 and 0 at x = 1.
// A mesh with no cells in z is two-dimensional.
#pragma once

#include "support/reservoir.hpp"

namespace cams::test {

/// Q1 or Q2 on a grid of boxes, whose sides vary at random by a factor of three.
Problem box_elements(int degree, const Cell& cells);

/// P1 or P2 on triangles or tetrahedra whose corners are moved at random, so that many are obtuse.
/// The diagonals of the triangles are random too.
Problem simplex_elements(int degree, const Cell& cells);

}  // namespace cams::test
