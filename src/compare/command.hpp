// What cams-solve does, apart from starting and stopping PETSc.
#pragma once

#include <mpi.h>

#include <string>

namespace cams {

struct SolveOutcome {
  std::string report;
  bool succeeded = false;  ///< The plain solve converged, or at least one compared solver did.
};

/// Solves the system in `path` as the options database says. Collective.
SolveOutcome run_solve_command(MPI_Comm comm, const std::string& path);

}  // namespace cams
