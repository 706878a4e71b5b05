// What -ksp_view shows.
#pragma once

#include "context.hpp"

namespace cams {

/// Collective. Prints to ASCII viewers, and ignores others.
void describe(const Context& context, PetscViewer viewer);

}  // namespace cams
