// Checks of PETSc binary files, which MatLoad() trusts. Not collective. Each throws an Error that
// names the file and the fault.
#pragma once

#include <cstdint>
#include <string>

namespace cams {

/// Whether the file starts as a PETSc matrix or vector does.
bool is_petsc_binary(const std::string& path);

/// Square, not empty, and within the range of PetscInt.
void require_solvable_shape(const std::string& path, std::int64_t rows, std::int64_t columns,
                            std::int64_t entries);

/// Checks a whole sparse matrix, and tells whether a right-hand side follows it.
bool inspect_binary_matrix(const std::string& path);

void inspect_binary_vector(const std::string& path, std::int64_t rows);

}  // namespace cams
