// Half of a pattern, in sliced ELLPACK form (Kreutzer et al., 2014).
//
// A slice of eight rows stores its couplings column by column, with a slot for each row. Where the
// eight neighbours of a column are consecutive, the column is a run: one index and one vector load
// serve it. A slot that its row does not use has weight zero.
#pragma once

#include <cstring>

#include "kernels/slice.hpp"

namespace cams {

using Slot = std::ptrdiff_t;

constexpr int kLower = 0;
constexpr int kUpper = 1;
template <class T>
using BothSides = std::array<T, 2>;

/// Eight consecutive neighbours. An unused slot reads some other row's value.
struct Run {
  Index first;

  Index operator[](int lane) const { return first + lane; }
  [[nodiscard]] Ints nodes() const { return rows_of_slice(0) + first; }
  Doubles of(const double* x) const { return Doubles::from(x + first); }
  template <class T>
  Lanes<T, kSlice> of(const T* x) const {
    return load<kSlice>(x + first);
  }
  void add_to(double* y, const Doubles& terms) const { (of(y) + terms).store_to(y + first); }
};

/// Any eight neighbours. An unused slot has the ground: a node of it for each lane, since
/// additions to one node would each wait for the last.
struct Scattered {
  const Index* at;

  Index operator[](int lane) const { return at[lane]; }
  [[nodiscard]] Ints nodes() const { return load<kSlice>(at); }
  Doubles of(const double* x) const { return Doubles::gathered(x, at); }
  template <class T>
  Lanes<T, kSlice> of(const T* x) const {
    return gather<kSlice>(x, at);
  }
  void add_to(double* y, const Doubles& terms) const {
#pragma GCC unroll 8
    for (int lane = 0; lane < kSlice; ++lane) y[at[lane]] += terms[lane];
  }
};

/// The flags of a Run or of Scattered neighbours.
template <class Neighbours>
Ints bytes_at(const Neighbours& nodes, const std::uint8_t* flags) {
  return Ints{flags[nodes[0]], flags[nodes[1]], flags[nodes[2]], flags[nodes[3]],
              flags[nodes[4]], flags[nodes[5]], flags[nodes[6]], flags[nodes[7]]};
}
inline Ints bytes_at(const Run& nodes, const std::uint8_t* flags) {
  return widened(flags + nodes.first);
}

/// The couplings to earlier slices, or those to later ones. A row's neighbours ascend. The columns
/// of a slice are all runs, with an index each, or all scattered, with eight.
struct Triangle {
  struct Start {
    Index column;
    Index index;
  };

  /// A bit for each slot that is used, in the first eight of so many `columns`.
  static std::uint64_t eight_columns(const std::uint8_t* used, Index columns) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, used, sizeof bits);
    return columns < 8 ? bits & ((std::uint64_t{1} << 8 * columns) - 1) : bits;
  }
  /// `visit(neighbour, origin + slot)` for the slots that one lane uses in eight runs. Going by
  /// their bits, the loop passes over no gaps.
  template <class Origin, class Visit>
  static void visit_runs(std::uint64_t used, const Index* index, Slot lane, Origin origin,
                         Visit visit) {
    constexpr std::uint64_t kLowBits = 0x0101010101010101;
    for (std::uint64_t bits = used >> lane & kLowBits; bits != 0; bits &= bits - 1) {
      const std::size_t offset = static_cast<unsigned>(std::countr_zero(bits));
      visit(index[offset / kSlice] + lane, origin + offset);
    }
  }

  /// What a kernel holds in registers.
  struct View {
    const Start* start;
    const Index* index;
    const std::uint8_t* used;
    Index ground;

    /// `visit(neighbours, slot)` for each column of a slice, with its first slot.
    template <class Visit>
    void visit_slice(Index slice, Visit visit) const {
      const Start first = start[slice];
      const Start end = start[slice + 1];
      const Index* at = index + first.index;
      const Slot last = Slot{kSlice} * end.column;
      Slot slot = Slot{kSlice} * first.column;
      if (end.index - first.index == end.column - first.column) {
        for (; slot < last; slot += kSlice) visit(Run{*at++}, slot);
      } else {
        for (; slot < last; slot += kSlice, at += kSlice) visit(Scattered{at}, slot);
      }
    }

    /// `visit(neighbour, origin + slot)` for the slots that a row uses.
    template <class Origin, class Visit>
    void visit_row(std::size_t row, Origin origin, Visit visit) const {
      visit_lane(start[row / kSlice], start[row / kSlice + 1], static_cast<Slot>(row % kSlice),
                 origin, visit);
    }
    /// The same for a lane of the slice that lies between two starts.
    template <class Origin, class Visit>
    void visit_lane(Start first, Start end, Slot lane, Origin origin, Visit visit) const {
      Index left = end.column - first.column;
      origin += Slot{kSlice} * first.column + lane;
      // In scattered columns a row's neighbours come first, and then the ground.
      if (end.index - first.index != left) {
        const Index* at = index + first.index + lane;
        for (const Index* last = index + end.index; at < last && *at < ground; at += kSlice) {
          visit(Slot{*at}, origin);
          origin += kSlice;
        }
        return;
      }
      const std::uint8_t* lanes = used + first.column;
      for (const Index* at = index + first.index;;
           left -= 8, lanes += 8, at += 8, origin += 8 * kSlice) {
        visit_runs(eight_columns(lanes, left), at, lane, origin, visit);
        if (left <= 8) [[likely]]
          return;
      }
    }
  };

  Array<Start> start{{0, 0}};  // of each slice
  Array<Index> index;          // eight spare ones follow the last
  Array<std::uint8_t> used;    // a bit for each slot of a column; eight spare bytes follow the last
  Index ground = 0;            // the first node of the ground

  [[nodiscard]] View view() const { return {start.data(), index.data(), used.data(), ground}; }
  [[nodiscard]] Slot slots() const { return Slot{kSlice} * start.back().column; }
  [[nodiscard]] Slot first_slot(Index slice) const { return Slot{kSlice} * start[slice].column; }
  [[nodiscard]] Index columns(Index slice) const {
    return start[slice + 1].column - start[slice].column;
  }
  [[nodiscard]] bool has_runs(Index slice) const {
    return start[slice + 1].index - start[slice].index == columns(slice);
  }
  [[nodiscard]] Ints used_lanes(Slot slot) const { return lanes_in(used[slot / kSlice]); }

  /// `visit(neighbour, slot)` for the slots that a row uses.
  template <class Visit>
  void visit_row(Index row, Visit visit) const {
    view().visit_row(row, Slot{0}, [&](Slot j, Slot slot) { visit(static_cast<Index>(j), slot); });
  }

  /// Starts to load the `width` items that each scattered neighbour of a slice has in an array.
  template <class T>
  void prefetch_neighbours(Index slice, const T* items, Slot width = 1) const {
    if (slice + 1 >= count_of(start) || has_runs(slice)) return;
    const Index* const last = index.data() + start[slice + 1].index;
    for (const Index* at = index.data() + start[slice].index; at < last; at += kSlice) {
#pragma GCC unroll 8
      for (int lane = 0; lane < kSlice; ++lane) prefetch(items + width * at[lane]);
    }
  }

  /// For a pass over the slices in ascending order.
  void fetch_ahead_of(Index slice) const {
    fetch_ahead(&start[slice]);
    fetch_ahead(used.data() + start[slice].column);
    fetch_ahead(index.data() + start[slice].index);
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(start, index, used);
  }
};

}  // namespace cams
