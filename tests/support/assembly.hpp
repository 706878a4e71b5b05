// From what every rank holds whole to PETSc's distributed objects, and back. All of it is
// collective.
#pragma once

#include <petscmat.h>

#include <vector>

#include "petsc/handle.hpp"
#include "support/dense.hpp"

namespace cams::test {

struct MatrixForm {
  MPI_Comm comm = PETSC_COMM_WORLD;
  MatType type = MATAIJ;
  PetscInt block_size = 1;
  PetscInt local_rows = PETSC_DECIDE;
};

Handle<Mat> assemble(const Problem& system, const MatrixForm& form = {});
/// Overwrites the entries of `matrix`, adding to its pattern where it has to.
void refill(Mat matrix, const Problem& system);
Handle<Vec> distribute(Mat matrix, const std::vector<double>& values);

Dense whole(Mat matrix);
Values whole(Vec vector);
std::vector<int> whole(IS indices);

}  // namespace cams::test
