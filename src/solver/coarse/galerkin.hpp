// The coarse system.
#pragma once

#include "solver/basis/box_basis.hpp"

namespace cams {

/// Collective. R' A P, summed in double precision. `restriction` is `basis` itself, or other
/// weights on the same supports.
Operator coarse_operator(const Operator& fine, const Members& members, const Prolongation& basis,
                         const Prolongation& restriction);

/// Collective. P' A P.
Operator coarse_operator(const Operator& fine, const BoxBasis& basis);

/// The ranks that hold a coarse level: neighbours are merged until each has enough rows to be worth
/// its messages. With `single`, one rank takes all.
Layout agglomerate(const Layout& blocks, bool single);

}  // namespace cams
