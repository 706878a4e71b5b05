// Turning eight rows, with their entries in any order, into the two sides of a slice.
#pragma once

#include <limits>
#include <span>

#include "solver/input/entry_map.hpp"

namespace cams {

class Slicer {
 public:
  /// The pattern must have its layout, halo and separator. No row has more than `longest` entries.
  Slicer(Pattern& pattern, EntryMap& entries, Index longest, Index couplings)
      : pattern_(pattern),
        entries_(entries),
        column_(filled(kSlice * (longest + 1), Index{0})),
        entry_(column_.size()),
        sorted_(column_.size()) {
    entries.diagonal.resize(pattern.size());
    for (const int side : {kLower, kUpper}) {
      pattern.sides[side].start.resize(pattern.slices() + 1);
      entries.couplings[side] = PackedSlots(pattern.slices(), 0);
      make_room(side, static_cast<std::size_t>(kRoomForASide * couplings));
    }
  }

  /// For each slice in turn. `visit_row(i, f)` calls f(column, entry) for the entries of row i.
  template <class VisitRow>
  void add(Index slice, VisitRow visit_row) {
    Index* const column = column_.data();
    Index* const entry = entry_.data();
    std::array<Index, kSlice> ends{};
    for (Index lane = 0; lane < kSlice; ++lane) {
      std::ptrdiff_t at = lane;
      visit_row(kSlice * slice + lane, [&](Index j, Index k) {
        column[at] = j;
        entry[at] = k;
        at += kSlice;
      });
      ends[lane] = static_cast<Index>(at) - lane;
    }
    split(Staged{load<kSlice>(ends.data()), slice,
                 // Earlier rows wrap around to large distances. In the separator, so do ghosts.
                 static_cast<unsigned>(
                     slice < pattern_.separator ? kLast : pattern_.size() - kSlice * slice)});
  }

  void finish() {
    for (const int side : {kLower, kUpper}) {
      Triangle& triangle = pattern_.sides[side];
      // A cursor that has run past the last row may still look at a slot.
      fit(triangle.column, triangle.slots() + kSlice);
      std::fill_n(&triangle.column[triangle.slots()], kSlice, pattern_.ground());
      fit(entries_.couplings[side].codes, triangle.slots());
    }
  }

 private:
  static constexpr Index kLast = std::numeric_limits<Index>::max();
  static constexpr double kRoomForASide = 0.7;  // as a share of the couplings
  /// A key holds a column's distance from the slice, and below that the entry's place in its row.
  static constexpr int kPlaceBits = 7;
  static constexpr Index kFarthest = (kLast >> kPlaceBits) - 1;

  struct Staged {
    alignas(sizeof(Ints)) Ints ends;  // kSlice times the length of each row
    Index slice;
    unsigned least_lower;

    /// The lanes whose entry at `slot`, this far from the slice, is on each side.
    [[nodiscard]] BothSides<Ints> sides(Index slot, const Ints& distance) const {
      const Ints coupling = (slot < ends) & (distance != rows_of_slice(0));
      const Ints lower = reinterpret_cast<Lanes<unsigned, kSlice>>(distance) >= least_lower;
      return {coupling & lower, coupling & ~lower};
    }
  };

  [[nodiscard]] Ints distances(const Staged& rows, Index slot) const {
    return load<kSlice>(&column_[slot]) - kSlice * rows.slice;
  }

  void split(const Staged& rows) {
    const Index staged = largest_of(rows.ends);
    BothSides<Ints> lengths{};
    Ints diagonal = Ints{} - 1;
    Ints far{};
    for (Index slot = 0; slot < staged; slot += kSlice) {
      const Ints distance = distances(rows, slot) & (slot < rows.ends);
      const auto [lower, upper] = rows.sides(slot, distance);
      lengths = {lengths[kLower] - lower, lengths[kUpper] - upper};
      diagonal = (slot < rows.ends) & ~(lower | upper) ? load<kSlice>(&entry_[slot]) : diagonal;
      far |= larger(distance, -distance) > kFarthest;
    }
    store(&entries_.diagonal[kSlice * rows.slice], diagonal);
    const bool has_keys = staged <= kSlice << kPlaceBits && !any_of(far);
    for (const int side : {kLower, kUpper}) {
      Triangle& triangle = pattern_.sides[side];
      const Index first = triangle.start[rows.slice];
      const Index slots = kSlice * largest_of(lengths[side]);
      if (first + slots > count_of(triangle.column)) make_room(side, (first + slots) / 2 * 3ULL);
      triangle.start[rows.slice + 1] = first + slots;
      Index* const column = triangle.column.data() + first;
      const Ints base = larger(diagonal, Ints{});
      has_keys ? sort_by_keys(rows, staged, side, base, {column, column + slots})
               : sort_row_by_row(rows, side, base, {column, column + slots});
      note_entries(rows.slice, side, base, first, slots);
    }
  }

  /// Sets the columns of a side, and their entries in `sorted_`. It sorts all eight rows at once.
  void sort_by_keys(const Staged& rows, Index staged, int side, const Ints& base,
                    std::span<Index> columns) {
    Index* const keys = columns.data();
    const Index slots = count_of(columns);
    Index held = 0;
    for (Index slot = 0; slot < staged; slot += kSlice) {
      const Ints distance = distances(rows, slot) & (slot < rows.ends);
      const auto [lower, upper] = rows.sides(slot, distance);
      const Ints here = side == kLower ? lower : upper;
      if (!any_of(here)) continue;
      Ints key = here ? distance * (1 << kPlaceBits) + slot / kSlice : Ints{} + kLast;
      for (Index at = 0; at < held; at += kSlice) {
        const Ints other = load<kSlice>(keys + at);
        store(keys + at, smaller(key, other));
        key = larger(key, other);
      }
      if (held < slots) store(keys + std::exchange(held, held + kSlice), key);
    }
    const Ints ground = Ints{} + pattern_.ground();
    const Index* const entry = entry_.data();
    Index* const sorted = sorted_.data();
    for (Index at = 0; at < slots; at += kSlice) {
      const Ints key = load<kSlice>(keys + at);
      const Ints used = key != kLast;
      store(keys + at, used ? (key >> kPlaceBits) + kSlice * rows.slice : ground);
      const Ints place = kSlice * (key & used & ((1 << kPlaceBits) - 1)) + rows_of_slice(0);
      store(sorted + at, used ? gather(entry, place) : base);
    }
  }

  /// The same for rows of any length.
  [[gnu::noinline]] void sort_row_by_row(const Staged& rows, int side, const Ints& base,
                                         std::span<Index> columns) {
    std::array<std::vector<std::pair<Index, Index>>, kSlice> lists;
    for (Index slot = 0; slot < largest_of(rows.ends); slot += kSlice) {
      const Ints here = rows.sides(slot, distances(rows, slot) & (slot < rows.ends))[side];
      for (Index lane = 0; lane < kSlice; ++lane) {
        if (here[lane]) lists[lane].emplace_back(column_[slot + lane], entry_[slot + lane]);
      }
    }
    for (Index lane = 0; lane < kSlice; ++lane) {
      std::ranges::sort(lists[lane]);
      lists[lane].resize(columns.size() / kSlice, {pattern_.ground(), base[lane]});
      for (Index at = lane; const auto& [column, entry] : lists[lane]) {
        columns[at] = column;
        sorted_[std::exchange(at, at + kSlice)] = entry;
      }
    }
  }

  void note_entries(Index slice, int side, const Ints& base, Index first, Index slots) {
    PackedSlots& packed = entries_.couplings[side];
    PackedSlots::Code* const offsets = packed.codes.data() + first;
    const Index* const sorted = sorted_.data();
    Ints widest{};
    for (Index at = 0; at < slots; at += kSlice) {
      const Ints offset = load<kSlice>(sorted + at) - base;
      widest = larger(widest, larger(offset, -offset));
      store(offsets + at, narrowed(offset));
    }
    any_of(widest > std::numeric_limits<PackedSlots::Code>::max())
        ? packed.keep_in_full(slice, first, {sorted, sorted + slots})
        : packed.use_codes(slice);
  }

  [[gnu::noinline]] void make_room(int side, std::size_t slots) {
    pattern_.sides[side].column.resize(slots + kSlice);
    entries_.couplings[side].codes.resize(slots + kSlice);
  }

  Pattern& pattern_;
  EntryMap& entries_;
  Array<Index> column_;  // of the rows as they come, with a row in each lane
  Array<Index> entry_;
  Array<Index> sorted_;  // the entries of one side
};

}  // namespace cams
