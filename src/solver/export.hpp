// The fine level's blocks and basis functions, in the application's rows.
#pragma once

#include "solver/solver.hpp"

namespace cams {

/// Collective. Both throw if there is only one level.
Handle<IS> export_partition(const Solver& solver);
Handle<Mat> export_prolongation(const Solver& solver);

}  // namespace cams
