// A whole run of the simulator.
#pragma once

#include <mpi.h>

namespace cams {

/// Collective. Runs the case in the options database. Throws Diverged if a step cannot be taken.
void run_case(MPI_Comm comm);

}  // namespace cams
