// Operators as PETSc matrices, for PETSc's own solvers.
#pragma once

#include <petscmat.h>

#include "solver/matrix/operator.hpp"

namespace cams {

/// Collective. An AIJ matrix from this rank's rows, with global columns in ascending order.
Handle<Mat> aij_from_rows(const Layout& rows, const Layout& columns,
                          const std::vector<PetscInt>& start, const std::vector<PetscInt>& column,
                          const std::vector<double>& value);

/// Collective. An empty row gets a unit diagonal. With `pin`, each floating region that lies within
/// a rank is tied to zero at one cell, which leaves the solutions of a consistent system valid.
Handle<Mat> export_matrix(const Operator& matrix, bool pin);

}  // namespace cams
