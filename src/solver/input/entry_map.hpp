// Which entry of the given rows fills each place of a pattern.
#pragma once

#include "solver/matrix/pattern.hpp"

namespace cams {

/// An entry takes one byte, as its distance from the row's diagonal entry. A side of a slice where
/// that does not fit, as at a well or at a rank's border, has its entries in full.
struct EntryMap {
  using Offset = std::int8_t;
  static constexpr Index kNear = 1;

  Array<Index> diagonal;            // for each row; below zero if the row only fills up a slice
  BothSides<Array<Offset>> offset;  // for each slot
  /// For each slice: kNear, or what to add to a slot to get its place in `full`.
  BothSides<Array<Index>> shift;
  std::vector<Index> full;

  [[nodiscard]] Ints diagonals(Index slice) const {
    return load<kSlice>(&diagonal[kSlice * slice]);
  }

  /// Those of the eight slots from `slot` on. A slot to the ground has any entry of the rank.
  [[nodiscard]] Ints of_slots(Index slice, int side, Index slot) const {
    if (const Index by = shift[side][slice]; by != kNear) return load<kSlice>(&full[slot + by]);
    return larger(diagonals(slice), Ints{}) + widened(&offset[side][slot]);
  }

  [[nodiscard]] Index of_slot(Index row, int side, Index slot) const {
    const Index by = shift[side][row / kSlice];
    return by != kNear ? full[slot + by] : std::max(diagonal[row], 0) + offset[side][slot];
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(diagonal, offset[0], offset[1], shift[0], shift[1], full);
  }
};

}  // namespace cams
