// The coarse unknowns that one rank's cells refer to.
#pragma once

#include "solver/partition/partition.hpp"

namespace cams {

/// Own coarse unknowns come first, then the halo's. Numbers past these stand for no unknown.
struct CoarseColumns {
  Layout coarse;
  Halo halo;

  /// Collective. Turns `slots` from blocks into columns, with `layout` as the coarse level's. Slot
  /// k of a row of `width`, a power of two, gets columns() + k if it holds kNoBlock.
  void adopt(std::span<Block> slots, int width, const Layout& layout);

  [[nodiscard]] Index columns() const { return coarse.size() + halo.size(); }
  [[nodiscard]] PetscInt global_column(Index c) const {
    return c < coarse.size() ? coarse.first() + c : halo.rows()[c - coarse.size()];
  }
};

}  // namespace cams
