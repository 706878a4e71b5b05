// What a user gets to read.
#pragma once

#include <petscsys.h>

#include <functional>
#include <string>

namespace cams::test {

/// Collective. What `action` writes to both output streams, on the lowest rank where it writes.
std::string printed_by(const std::function<void()>& action, MPI_Comm comm = PETSC_COMM_WORLD);

/// The message of the PETSc error that `action` raises, or "" if it raises none.
std::string error_from(const std::function<void()>& action);

}  // namespace cams::test
