// Which rank should factor each cell.
//
// An incomplete factorisation by ranks drops the couplings between them. Where a cut runs through
// thin layers these are a cell's main couplings, and the iterations triple; overlap does not help.
// So cells that a strong coupling ties together are factored on one rank.
#pragma once

#include "cpr/decoupling.hpp"

namespace cams::cpr {

/// Collective. A rank for each of this rank's cells, then for each ghost. Empty on all ranks if no
/// cell is to move.
std::vector<int> ranks_that_keep_ties(const Structure& structure, const Decoupling& decoupling);

}  // namespace cams::cpr
