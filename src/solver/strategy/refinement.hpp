// Near-null vectors that vary over long distances, where smoothing alone does not find them.
//
// A Jacobian whose rows have been scaled has such a vector on each side: the steady state of its
// drift on the right, and on the left the scale under which its fluxes cancel. They matter only
// where the negative sums that they leave are not outweighed by storage or fixed pressures.
#pragma once

#include "solver/cycle/cycle.hpp"
#include "solver/input/system.hpp"
#include "solver/settings.hpp"

namespace cams {

/// Each takes two further set-ups. Most systems need two or three.
constexpr int kMostRefinements = 4;

/// Collective. Whether the system's negative row sums are large enough to be worth a trial.
bool may_stall(const System& system);

/// Collective. The trial: whether cycles on the system's `levels` fail to remove a constant error.
bool stalls(const System& system, std::span<CycleLevel> levels);

/// Collective. Scales the system, whose rows are `rows`, by better vectors. False if it finds none.
bool refine_scales(System& system, const Rows& rows, const Settings& settings);

}  // namespace cams
