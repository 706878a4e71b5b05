// Which rank should factor each cell.
//
// An incomplete factorisation by ranks drops the couplings between them. Where a cut runs through
// thin layers these are a cell's main couplings, and the iterations triple; overlap does not help.
#pragma once

#include "cpr/pressure_matrix.hpp"

namespace cams::cpr {

/// Collective. The ranks that suit the pressure matrix, or nothing if no cell is to move. A cell
/// that depends mostly on one other, as a well's segment does on the next, stays with that one.
/// A very small system goes to the first rank.
std::optional<Array<int>> subdomain_ranks(const Structure& structure, const PressureMatrix& matrix);

}  // namespace cams::cpr
