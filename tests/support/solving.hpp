// Hands a Problem to PETSc as an application would, and judges the answer against a direct solve.
// Everything here is collective.
#pragma once

#include <petscksp.h>

#include "support/assembly.hpp"

namespace cams::test {

/// cams with its defaults, to a relative tolerance of 1e-8 in at most 50 iterations. The command
/// line can put another preconditioner in its place, to check the tests themselves.
Handle<KSP> create_solver(Mat matrix, KSPType method, const char* prefix = nullptr);
/// CG where it applies, GMRES elsewhere.
KSPType suitable_method(const Problem& system);

/// Expects that the last solve converged, and that `x` is what LU gives for `system`.
void expect_direct_solution(KSP ksp, Vec x, const Problem& system);
/// Solves with the right-hand side of `system`, and expects the same.
void expect_solves(KSP ksp, const Problem& system);
void expect_solves(const Problem& system, const MatrixForm& form = {});

}  // namespace cams::test
