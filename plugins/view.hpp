// What -ksp_view shows.
#pragma once

#include "context.hpp"

namespace cams {

/// Collective. Prints to ASCII viewers, and ignores others.
void describe(const Context& context, PetscViewer viewer);

/// Tells -info what the last set-up has decided.
void inform(PC pc, const Solver& solver);

}  // namespace cams
