// Hands a System to PETSc as an application would, and judges the answer against a direct solve.
// Everything here is collective.
#pragma once

#include <petscksp.h>

#include <vector>

#include "matrices/system.hpp"
#include "petsc/handle.hpp"

namespace cams::test {

struct Layout {
  MPI_Comm comm = PETSC_COMM_WORLD;
  MatType type = MATAIJ;
  PetscInt block_size = 1;
  PetscInt local_rows = PETSC_DECIDE;
};

Handle<Mat> assemble(const System& system, const Layout& layout = {});
/// Overwrites the entries of `matrix`, adding to its pattern where it has to.
void refill(Mat matrix, const System& system);
Handle<Vec> distribute(Mat matrix, const std::vector<double>& values);

/// cams with its defaults, to a relative tolerance of 1e-8 in at most 50 iterations. The command
/// line can put another preconditioner in its place, to check the tests themselves.
Handle<KSP> create_solver(Mat matrix, KSPType method, const char* prefix = nullptr);
/// CG where it applies, GMRES elsewhere.
KSPType suitable_method(const System& system);

/// Expects that the last solve converged, and that `x` is what LU gives for `system`.
void expect_direct_solution(KSP ksp, Vec x, const System& system);
/// Solves with the right-hand side of `system`, and expects the same.
void expect_solves(KSP ksp, const System& system);
void expect_solves(const System& system, const Layout& layout = {});

}  // namespace cams::test
