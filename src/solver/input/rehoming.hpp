// On which rank cams works on each row.
//
// Simulators number their cells layer by layer, or one family of unknowns after the other, and an
// even split of the rows then cuts the strongest couplings. Smoother and blocks both suffer from
// that.
#pragma once

#include "solver/input/migration.hpp"

namespace cams {

/// Collective. If the ranks cut strong couplings, and dealing out whole columns of cells would cut
/// far fewer, the rows that must move for that. A good split costs a look at its border rows.
std::vector<Departure> rehome(const Rows& rows);

}  // namespace cams
