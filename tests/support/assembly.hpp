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

/// The rows split evenly among all ranks but one, if there are several.
MatrixForm with_idle_rank(int rows, int idle);

Handle<Mat> assemble(const Problem& system, const MatrixForm& form = {});
/// Overwrites the entries of `matrix`, adding to its pattern where it has to.
void refill(Mat matrix, const Problem& system);
Handle<Vec> distribute(Mat matrix, const std::vector<double>& values);
Handle<IS> distribute_labels(Mat matrix, const std::vector<int>& labels);

Dense whole(Mat matrix);
Values whole(Vec vector);
std::vector<int> whole(IS indices);

}  // namespace cams::test
