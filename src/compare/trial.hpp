// One set-up and solve, measured. Every function is collective, and answers alike on all ranks.
#pragma once

#include <petscksp.h>

#include <string>

#include "compare/solvers.hpp"
#include "compare/system.hpp"

namespace cams {

struct Trial {
  bool converged = false;
  std::string note;  ///< Why it did not converge, or else a warning, or empty.
  PetscInt iterations = 0;
  double residual = 0;       ///< True, and relative to the right-hand side.
  double setup_seconds = 0;  ///< On the slowest rank.
  double solve_seconds = 0;
  double held_bytes = 0;  ///< By the preconditioner once it has been used, on all ranks together.
  double peak_bytes = 0;  ///< During its set-up, and no less than what it holds.
};

/// CG if the system suits it and FGMRES if not, down to an unpreconditioned relative residual of
/// 1e-8. The options database then has its say.
Handle<KSP> create_krylov_solver(StoredSystem& system);

/// Why the last solve cannot be trusted, given its true residual; empty if it can.
std::string doubt_about(KSP ksp, double residual);

/// A solver that fails gives a trial that did not converge, and throws nothing.
Trial run_trial(StoredSystem& system, const Solver& solver, Vec solution);

template <class Work>
double seconds_for(MPI_Comm comm, Work&& work) {
  check_mpi(MPI_Barrier(comm));
  const double start = MPI_Wtime();
  work();
  double seconds = MPI_Wtime() - start;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, comm));
  return seconds;
}

}  // namespace cams
