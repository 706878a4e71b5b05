// Local Neumann problems: the flows between volumes stay, and those inside are made to balance.
#pragma once

#include <span>

#include "solver/flux/closure.hpp"

namespace cams::flux {

/// `flows` has one value a link, and balances `sources` in every volume. Afterwards it does so in
/// every cell, by the correction that dissipates least. The conductances must be two-point.
void balance_cells(const Network& network, const Volumes& volumes, const Closure& closure,
                   std::span<const double> sources, std::span<double> flows);

}  // namespace cams::flux
