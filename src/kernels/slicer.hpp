// Turning eight rows, with their entries in any order, into the two sides of a slice.
#pragma once

#include <limits>

#include "kernels/ordering.hpp"

namespace cams {

class Slicer {
 public:
  /// The pattern must have its layout, halo and separator.
  Slicer(Pattern& pattern, EntryPositions& positions, const Rows& rows, Index longest_row)
      : pattern_(pattern),
        positions_(positions),
        rows_(rows),
        staged_(filled(Slot{kSlice} * (longest_row + 1), Index{0})),
        columns_(std::max(longest_row, most_runs(kLongestInLanes))) {
    const Index slices = pattern.slices();
    const auto entries = static_cast<std::size_t>(rows.main_entries()) + rows.side_entries();
    positions.narrow.resize(entries + entries / 4);
    positions.wide.clear();
    positions.wide_start = filled(slices, Index{-1});
    positions.has_diagonal.resize(slices);
    pattern.border.clear();
    for (Triangle& side : pattern.sides) {
      side.ground = pattern.ground();
      side.start.resize(slices + 1);
      side.used.resize(entries / (2 * kSlice));
      side.index.resize(entries / kSlice);
    }
  }

  /// For each slice in turn. `sources` are its given rows, and `place` has the node of each given
  /// one.
  void add(Index slice, const Index* sources, const Index* place) {
    slice_ = slice;
    std::array<Index, kSlice> lengths{};
    for (Index lane = 0; lane < kSlice; ++lane) {
      if (sources[lane] < 0) continue;
      Index* to = &staged_[lane];
      rows_.visit_row(sources[lane],
                      [&](Index j, Index) { *std::exchange(to, to + kSlice) = place[j]; });
      lengths[lane] = rows_.length(sources[lane]);
    }
    lengths_ = load<kSlice>(lengths.data());
    longest_ = largest_of(lengths_);
    if (has_wide_positions()) {
      positions_.wide_start[slice] = count_of(positions_.wide);
    }
    const BothSides<Index> widths = scan_rows();
    for (const int side : {kLower, kUpper}) {
      const Index runs = has_keys_ ? find_runs(side, widths[side]) : kTooMany;
      if (runs == kTooMany) {
        has_keys_ ? sort_in_lanes(side, widths[side]) : sort_row_by_row(side, widths[side]);
      }
      append(side, runs == kTooMany ? widths[side] : runs, runs != kTooMany);
    }
  }

  /// Returns the columns of the widest slice whose positions are narrow.
  Index finish() {
    fit(staged_, 0);
    fit(columns_, 0);
    for (Triangle& side : pattern_.sides) {
      const auto [columns, indices] = side.start.back();
      fit(side.index, indices + kSlice);
      std::fill(side.index.begin() + indices, side.index.end(), 0);
      fit(side.used, columns + kSlice);
      std::fill(side.used.begin() + columns, side.used.end(), 0);
    }
    fit(positions_.narrow, narrow_end_);
    pattern_.reach = static_cast<Index>(2 * (reaches_ / std::max(pattern_.slices(), 1)));
    Index widest = 0;
    for (Index slice = 0; slice < pattern_.slices(); ++slice) {
      if (positions_.wide_start[slice] >= 0) continue;
      widest = std::max(
          widest, pattern_.sides[kLower].columns(slice) + pattern_.sides[kUpper].columns(slice));
    }
    return widest;
  }

  [[nodiscard]] bool has_coupling_within_slice() const { return within_slice_; }

 private:
  static constexpr Index kNone = std::numeric_limits<Index>::max();
  static constexpr Index kTooMany = -1;
  /// Going through all eight rows at once costs the square of their length.
  static constexpr Index kLongestInLanes = 255;
  /// The most runs that may replace this many scattered columns. A run costs half as much as a
  /// scattered column in a cycle, and about as much in a set-up.
  static constexpr Index most_runs(Index columns) { return (3 * columns + 1) / 2; }

  using Unsigned = Lanes<unsigned, kSlice>;

  /// Unused lanes have the node kNone.
  struct Column {
    alignas(sizeof(Ints)) Ints node;
    alignas(sizeof(Ints)) Ints position;
  };

  /// The couplings of one side, in no order. A key holds the distance from the row to the node,
  /// and in its last bits the position within the given row. kNoKey fills up the lanes.
  struct Keys {
    static constexpr unsigned kNoKey = ~0U;
    static constexpr unsigned kZeroDistance = 1U << 31U;

    /// In each lane, the least key that is not below `floor`. Lower keys wrap round to the top.
    [[nodiscard]] Unsigned least_from(const Unsigned& floor) const {
      Unsigned even = kNoKey - floor;
      Unsigned odd = even;
      for (Index k = 0; k < count; k += 2) {
        even = smaller(even, keys[k] - floor);
        odd = smaller(odd, keys[k + 1] - floor);
      }
      return smaller(even, odd) + floor;
    }

    alignas(sizeof(Unsigned)) Unsigned keys[kLongestInLanes + 2];
    Index count;
  };

  [[nodiscard]] bool has_wide_positions() const {
    return longest_ > std::numeric_limits<std::uint8_t>::max();
  }

  [[nodiscard]] Ints is_on_lower_side(const Ints& node) const {
    const Index first_lower_ghost = slice_ < pattern_.separator ? kNone : pattern_.size();
    return (node < kSlice * slice_) | (node >= first_lower_ghost);
  }

  /// Appends the diagonal, and makes the keys, which serve if the rows are short and near enough to
  /// their neighbours. Returns the longest row of each side.
  BothSides<Index> scan_rows() {
    const Ints rows = rows_of_slice(slice_);
    position_bits_ = std::bit_width(static_cast<unsigned>(longest_));
    BothSides<Ints> counts{};
    BothSides<Index> held{};
    Ints diagonal{};
    Ints found{};
    Ints within{};
    Ints ahead{};
    Ints behind{};
    for (Index position = 0; position < longest_; ++position) {
      const Ints node = load<kSlice>(&staged_[Slot{kSlice} * position]);
      const Ints distance = (position < lengths_) & (node - rows);
      const Ints is_own = (position < lengths_) & (distance == 0);
      diagonal |= is_own & position;
      found |= is_own;
      ahead = larger(ahead, distance);
      behind = smaller(behind, distance);
      const Ints is_lower = is_on_lower_side(node);
      const BothSides<Ints> is_on{(distance != 0) & is_lower, (distance != 0) & ~is_lower};
      within |= is_on[kUpper] & (node < kSlice * (slice_ + 1));
      const Unsigned key = (reinterpret_cast<Unsigned>(distance) << position_bits_) +
                           (Keys::kZeroDistance + position);
      for (const int side : {kLower, kUpper}) {
        counts[side] -= is_on[side];
        keys_[side].keys[held[side]] = key | reinterpret_cast<Unsigned>(~is_on[side]);
        held[side] += any_of(is_on[side]) && held[side] < kLongestInLanes ? 1 : 0;
      }
    }
    for (const int side : {kLower, kUpper}) {
      keys_[side].keys[keys_[side].count = held[side]] = ~Unsigned{};
    }
    has_keys_ =
        longest_ <= kLongestInLanes && !any_of(larger(ahead, -behind) >= (kNone >> position_bits_));
    within_slice_ |= any_of(within);
    reaches_ += largest_of(ahead);
    positions_.has_diagonal[slice_] = static_cast<std::uint8_t>(bits_of(found));
    reserve_positions(1);
    append_positions(diagonal);
    return {largest_of(counts[kLower]), largest_of(counts[kUpper])};
  }

  [[nodiscard]] Ints distance_in(const Unsigned& key) const {
    return reinterpret_cast<Ints>(key - Keys::kZeroDistance) >> position_bits_;
  }
  [[nodiscard]] unsigned position_mask() const { return (1U << position_bits_) - 1; }
  [[nodiscard]] Column column_of(const Unsigned& key, const Ints& used) const {
    return {used ? distance_in(key) + rows_of_slice(slice_) : Ints{} + kNone,
            reinterpret_cast<Ints>(key & position_mask())};
  }

  /// A selection sort, of all eight rows at once.
  void sort_in_lanes(int side, Index width) {
    Unsigned floor{};
    for (Index k = 0; k < width; ++k) {
      const Unsigned key = keys_[side].least_from(floor);
      const Ints used = key != Keys::kNoKey;
      columns_[k] = column_of(key, used);
      floor = key - reinterpret_cast<Unsigned>(used);
    }
  }

  [[gnu::noinline]] void sort_row_by_row(int side, Index width) {
    std::fill_n(columns_.begin(), width, Column{Ints{} + kNone, Ints{}});
    std::vector<std::pair<Index, Index>> row;
    for (Index lane = 0; lane < kSlice; ++lane) {
      row.clear();
      for (Index position = 0; position < lengths_[lane]; ++position) {
        const Index node = staged_[Slot{kSlice} * position + lane];
        const bool is_lower = is_on_lower_side(Ints{} + node)[0] != 0;
        if (node != kSlice * slice_ + lane && is_lower == (side == kLower)) {
          row.emplace_back(node, position);
        }
      }
      std::ranges::sort(row);
      for (Index k = 0; k < count_of(row); ++k) {
        columns_[k].node[lane] = row[k].first;
        columns_[k].position[lane] = row[k].second;
      }
    }
  }

  /// A sweep must not read entries that it has yet to write, since they may hold anything.
  [[nodiscard]] bool may_read(int side, Index first) const {
    if (first >= pattern_.size()) return true;
    if (side == kLower) return first >= 0 && first <= kSlice * (slice_ - 1);
    return first >= kSlice * (slice_ + 1) &&
           (slice_ < pattern_.separator || first + kSlice <= pattern_.size());
  }

  /// A run is made of the couplings with one distance. Returns how many there are.
  Index find_runs(int side, Index width) {
    Unsigned floor{};
    for (Index count = 0, covered = 0;; ++count) {
      const Unsigned key = keys_[side].least_from(floor);
      const Unsigned last = position_mask() | fold(key, [](const Unsigned& a, const Unsigned& b) {
                              return smaller(a, b);
                            });
      if (last[0] == Keys::kNoKey) return count;
      const Ints used = key <= last;
      covered += std::popcount(bits_of(used));
      // Runs of one row each soon show that the rows have nothing in common.
      const bool are_sparse = 2 * count > covered + kSlice;
      const Index first = kSlice * slice_ + distance_in(last)[0];
      if (count == most_runs(width) || are_sparse || !may_read(side, first)) return kTooMany;
      columns_[count] = column_of(key, used);
      floor = last + 1;
    }
  }

  void append(int side, Index count, bool are_runs) {
    Triangle& triangle = pattern_.sides[side];
    const Triangle::Start first = triangle.start[slice_];
    const Triangle::Start end{first.column + count, first.index + (are_runs ? 1 : kSlice) * count};
    triangle.start[slice_ + 1] = end;
    make_room(triangle.used, end.column);
    make_room(triangle.index, end.index);
    reserve_positions(count);
    std::uint8_t* const lanes = triangle.used.data() + first.column;
    Index* const index = triangle.index.data() + first.index;
    const Index size = pattern_.size();
    const Index ground = pattern_.ground();
    for (Index k = 0; const auto [nodes, positions] : std::span(columns_.data(), count)) {
      const Ints used = nodes != kNone;
      const unsigned bits = bits_of(used);
      lanes[k] = static_cast<std::uint8_t>(bits);
      if (are_runs) {
        index[k] = columns_[k].node[std::countr_zero(bits)] - std::countr_zero(bits);
      } else {
        store(index + Slot{kSlice} * k, smaller(nodes, ground + rows_of_slice(0)));
      }
      append_positions(positions & used);
      visit_lanes(used & (nodes >= size), [&](int lane) {
        add_to_border({kSlice * slice_ + lane, columns_[k].node[lane], side,
                       Slot{kSlice} * (first.column + k) + lane});
      });
      ++k;
    }
  }

  void reserve_positions(Index columns) {
    make_room(positions_.narrow, narrow_end_ + Slot{kSlice} * columns);
  }
  void append_positions(const Ints& positions) {
    store(&positions_.narrow[std::exchange(narrow_end_, narrow_end_ + kSlice)],
          narrowed(positions));
    if (!has_wide_positions()) return;
    for (int lane = 0; lane < kSlice; ++lane) add_wide(positions[lane]);
  }

  [[gnu::noinline]] void add_wide(Index position) { positions_.wide.push_back(position); }
  [[gnu::noinline]] void add_to_border(const BorderSlot& at) { pattern_.border.push_back(at); }

  template <class T>
  static void make_room(Array<T>& items, std::size_t size) {
    if (size > items.size()) grow(items, size);
  }
  template <class T>
  [[gnu::noinline]] static void grow(Array<T>& items, std::size_t size) {
    fit(items, std::max(size + size / 8, 2 * items.size()));
  }

  BothSides<Keys> keys_{};
  alignas(sizeof(Ints)) Ints lengths_{};
  Pattern& pattern_;
  EntryPositions& positions_;
  const Rows& rows_;
  Array<Index> staged_;  // the nodes of the rows as they come, with a row in each lane
  Array<Column> columns_;
  std::size_t narrow_end_ = 0;
  std::int64_t reaches_ = 0;  // the sum over the slices
  Index slice_ = 0;
  Index longest_ = 0;
  unsigned position_bits_ = 0;
  bool has_keys_ = false;
  bool within_slice_ = false;
};

}  // namespace cams
