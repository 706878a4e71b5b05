// A stored linear system, and what a solver needs to know of it. Every function is collective.
#pragma once

#include <petscdm.h>
#include <petscmat.h>

#include <optional>
#include <string>

#include "petsc/handle.hpp"

namespace cams {

struct StoredSystem {
  Handle<Mat> matrix;
  Handle<Vec> rhs;
  Handle<DM> grid;              ///< Null unless the system has been laid on a grid.
  Handle<Mat> stencil_matrix;   ///< The copy that PFMG needs; null until it is asked for.
  bool suits_cg = false;        ///< Symmetric, with a diagonal of one sign.
  bool suits_cholesky = false;  ///< Symmetric, with a positive diagonal.
  bool has_stored_rhs = false;
};

/// Reads PETSc binary or Matrix Market files. The right-hand side is the first in `rhs_path`, or
/// else the one after the matrix, or else the product of the matrix and a fixed random vector.
StoredSystem load_system(MPI_Comm comm, const std::string& matrix_path,
                         const std::optional<std::string>& rhs_path);

/// |b - A x| / |b|, formed from the matrix.
double true_residual(const StoredSystem& system, Vec solution);

/// The bytes of the matrix's values, columns and row starts, over all ranks.
double aij_bytes(Mat matrix);

}  // namespace cams
