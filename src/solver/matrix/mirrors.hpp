// For each lower coupling w_ij, the slot of w_ji among the upper weights.
#pragma once

#include "solver/matrix/packed_slots.hpp"
#include "solver/matrix/triangle.hpp"

namespace cams {

/// The code of a mirror is its position in the upper row j.
class Mirrors {
 public:
  Mirrors() = default;
  /// With nothing set. The triangles must outlive it.
  explicit Mirrors(const BothSides<Triangle>& sides)
      : sides_(&sides), packed_(count_of(sides[kLower].start) - 1, sides[kLower].slots()) {}

  /// The slot of a mirror that the pattern lacks. Those of border couplings follow it.
  [[nodiscard]] Index none() const { return (*sides_)[kUpper].slots(); }

  /// Those of the eight slots from `slot` on.
  [[nodiscard]] Ints of_slots(Index slice, Index slot) const {
    if (const Index* full = packed_.in_full(slice, slot)) return load<kSlice>(full);
    const Ints position = widened(&packed_.codes[slot]);
    const Ints found = position != kLacking;
    const Ints j = found & load<kSlice>(&(*sides_)[kLower].column[slot]);
    const Ints first = gather((*sides_)[kUpper].start.data(), j >> kSliceBits) + (j & (kSlice - 1));
    return found ? first + kSlice * position : Ints{} + none();
  }

  [[nodiscard]] Index of_slot(Index row, Index slot) const {
    if (const Index* full = packed_.in_full(row / kSlice, slot)) return *full;
    if (packed_.codes[slot] == kLacking) return none();
    return (*sides_)[kUpper].first((*sides_)[kLower].column[slot]) + kSlice * packed_.codes[slot];
  }

  /// Takes those of all slots of a slice, and how far each is from the first slot of its row.
  void set(Index slice, std::span<const Index> slots, const Index* distances) {
    const Index first = (*sides_)[kLower].start[slice];
    Ints far{};
    for (Index k = 0; k < count_of(slots); k += kSlice) {
      const Ints slot = load<kSlice>(&slots[k]);
      const Ints position = load<kSlice>(distances + k) >> kSliceBits;
      far |= (slot > none()) | ((slot < none()) & (position >= kLacking));
      store(&packed_.codes[first + k], narrowed(slot < none() ? position : Ints{} + kLacking));
    }
    any_of(far) ? packed_.keep_in_full(slice, first, slots) : packed_.use_codes(slice);
  }

  [[nodiscard]] std::size_t bytes() const { return packed_.bytes(); }

 private:
  static constexpr int kSliceBits = std::countr_zero(unsigned{kSlice});
  static constexpr Index kLacking = 127;

  const BothSides<Triangle>* sides_ = nullptr;
  PackedSlots packed_;
};

}  // namespace cams
