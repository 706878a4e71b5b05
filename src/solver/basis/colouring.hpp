// Colours that let the basis functions near a cell share one vector register.
#pragma once

#include "solver/partition/partition.hpp"

namespace cams {

#ifndef COLOURS
#define COLOURS 8
#endif
constexpr int kColours = COLOURS;

/// Collective. A colour for each cell and ghost, alike within a block, and unlike those of the
/// block's neighbours as far as the colours go: what must clash are the weakest couplings. A cell
/// without a block has kColours.
Array<std::uint8_t> colour_blocks(const Operator& fine, const Members& members);

}  // namespace cams
