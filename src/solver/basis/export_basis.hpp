// The first level's blocks and basis functions as PETSc objects.
#pragma once

#include "solver/hierarchy.hpp"

namespace cams {

/// Both are collective, and throw if there is no coarse level.
Handle<IS> export_partition(const Hierarchy& hierarchy);
Handle<Mat> export_prolongation(const Hierarchy& hierarchy);

}  // namespace cams
