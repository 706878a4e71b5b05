// For each lower coupling w_ij, the slot of w_ji among the upper weights.
#pragma once

#include <span>

#include "solver/matrix/triangle.hpp"

namespace cams {

/// A mirror takes one byte, as its position in the upper row j. A slice where that does not fit, as
/// at a well or at a rank's border, has its mirrors in full.
class Mirrors {
 public:
  Mirrors() = default;
  /// With nothing set. The triangles must outlive it.
  explicit Mirrors(const BothSides<Triangle>& sides)
      : sides_(&sides), position_(sides[kLower].slots()), shift_(sides[kLower].start.size() - 1) {}

  /// Those of the eight slots from `slot` on.
  [[nodiscard]] Ints of_slots(Index slice, Index slot) const {
    if (const Index by = shift_[slice]; by != kNear) return load<kSlice>(&full_[slot + by]);
    const Ints position = widened(&position_[slot]);
    const Ints found = position != kLacking;
    const Ints j = found & load<kSlice>(&(*sides_)[kLower].column[slot]);
    const Ints first = gather((*sides_)[kUpper].start.data(), j >> kSliceBits) + (j & (kSlice - 1));
    return found ? first + kSlice * position : Ints{} + none();
  }

  [[nodiscard]] Index of_slot(Index row, Index slot) const {
    if (const Index by = shift_[row / kSlice]; by != kNear) return full_[slot + by];
    if (position_[slot] == kLacking) return none();
    return (*sides_)[kUpper].first((*sides_)[kLower].column[slot]) + kSlice * position_[slot];
  }

  /// Takes those of all slots of a slice, and how far each is from the first slot of its row.
  void set(Index slice, std::span<const Index> slots, const Index* distances) {
    const Index first = (*sides_)[kLower].start[slice];
    Ints far{};
    for (Index k = 0; k < count_of(slots); k += kSlice) {
      const Ints slot = load<kSlice>(&slots[k]);
      const Ints position = load<kSlice>(distances + k) >> kSliceBits;
      far |= (slot > none()) | ((slot < none()) & (position >= kLacking));
      store(&position_[first + k], narrowed(slot < none() ? position : Ints{} + kLacking));
    }
    shift_[slice] = any_of(far) ? keep_in_full(slots) - first : kNear;
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(position_, shift_, full_); }

 private:
  static constexpr int kSliceBits = std::countr_zero(unsigned{kSlice});
  static constexpr Index kLacking = 127;
  static constexpr Index kNear = 1;

  /// The slot of a mirror that the pattern lacks. Those of border couplings follow it.
  [[nodiscard]] Index none() const { return (*sides_)[kUpper].slots(); }

  [[gnu::noinline]] Index keep_in_full(std::span<const Index> slots) {
    full_.insert(full_.end(), slots.begin(), slots.end());
    return count_of(full_) - count_of(slots);
  }

  const BothSides<Triangle>* sides_ = nullptr;
  Array<std::int8_t> position_;  // for each lower slot
  Array<Index> shift_;  // for each slice: kNear, or what to add to a slot to get its place in full_
  std::vector<Index> full_;
};

}  // namespace cams
