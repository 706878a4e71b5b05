// Which entry of the given rows fills each place of a pattern.
#pragma once

#include "solver/matrix/pattern.hpp"

namespace cams {

struct EntryMap {
  Array<Index> diagonal;  // for each row; below zero if the row only fills up a slice
  /// The code of an entry is its distance from the row's diagonal entry.
  BothSides<PackedSlots> couplings;

  [[nodiscard]] Ints diagonals(Index slice) const {
    return load<kSlice>(&diagonal[kSlice * slice]);
  }

  /// Those of the eight slots from `slot` on. A slot to the ground has any entry of the rank.
  [[nodiscard]] Ints of_slots(Index slice, int side, Index slot) const {
    if (const Index* full = couplings[side].in_full(slice, slot)) return load<kSlice>(full);
    return larger(diagonals(slice), Ints{}) + widened(&couplings[side].codes[slot]);
  }

  [[nodiscard]] Index of_slot(Index row, int side, Index slot) const {
    const Index* const full = couplings[side].in_full(row / kSlice, slot);
    return full ? *full : std::max(diagonal[row], 0) + couplings[side].codes[slot];
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(diagonal) + couplings[kLower].bytes() + couplings[kUpper].bytes();
  }
};

}  // namespace cams
