// Matrices and vectors from PETSc binary and Matrix Market files, told apart by their content.
// Collective: a faulty file throws on every rank.
#pragma once

#include <petscmat.h>

#include <string>
#include <utility>

#include "petsc/handle.hpp"

namespace cams {

/// A square AIJ matrix, and the vector that follows it in a binary file (null if none does).
std::pair<Handle<Mat>, Handle<Vec>> read_matrix(MPI_Comm comm, const std::string& path);

/// The file's first vector, laid out as the rows of `matrix`.
Handle<Vec> read_rhs(Mat matrix, const std::string& path);

/// In PETSc's binary format.
void write_vector(Vec vector, const std::string& path);

}  // namespace cams
