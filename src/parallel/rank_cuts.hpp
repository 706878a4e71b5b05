// On which rank cams works on each row.
//
// Simulators number their cells layer by layer, or one family of unknowns after the other, and an
// even split of the rows then cuts the strongest couplings. Smoother and blocks both suffer from
// that.
#pragma once

#include <optional>

#include "parallel/rows.hpp"

namespace cams {

/// Collective. If the ranks cut strong couplings, and dealing out whole columns of cells would cut
/// far fewer, the rank that each row should go to. A good split costs a look at its border rows.
/// Entries with several `values` cost more to move, so that takes more harm.
std::optional<Array<int>> better_ranks(const Rows& rows, int values = 1);

}  // namespace cams
