// Fixed rows around the cycle: they are solved exactly, and their values drive the other rows.
#pragma once

#include "solver/cycle/cycle.hpp"

namespace cams {

/// Collective. Applies the whole preconditioner, or its transpose. `work` is made when first
/// needed.
void apply_with_fixed_rows(Cycle& cycle, const System& system, Vec b, Vec x, bool transposed,
                           Handle<Vec>& work);

}  // namespace cams
