// Where the couplings of one level stand.
//
// Rows come in slices of eight that are not coupled to each other, so that a triangular solve can
// work on all eight at once. Empty rows fill up the slices.
//
// A vector has an entry for each node: the rows, then the ghosts, then the ground, which stays
// zero.
#pragma once

#include <optional>

#include "kernels/triangle.hpp"
#include "parallel/halo.hpp"

namespace cams {

/// A coupling to a ghost.
struct BorderSlot {
  Index row;
  Index ghost;
  int side;
  Slot slot;
};

/// Where w_ji is for each w_ij. The upper weights go on with a zero, for a mirror that the pattern
/// lacks, and then with the mirror of each coupling of the border.
struct Mirrors {
  Array<Index> of_lower;  // for each lower slot, a slot among the upper weights
  Halo across_ranks;      // from the border's weights to their mirrors
};

class Pattern {
 public:
  Layout layout;
  Halo halo;
  BothSides<Triangle> sides;

  /// The separator, from this slice on, holds one side of each cut between ranks. All ranks
  /// eliminate their separators last, so ghosts are lower couplings there and upper ones elsewhere.
  Index separator = 0;
  /// The ghosts that lie within their owners' separators.
  std::vector<Index> late_ghosts;
  std::vector<BorderSlot> border;
  /// Most rows have no neighbour further ahead than this.
  Index reach = 0;

  [[nodiscard]] Index size() const { return layout.size(); }
  [[nodiscard]] Index slices() const { return size() / kSlice; }
  [[nodiscard]] Index ground() const { return size() + halo.size(); }
  /// The ground has several, as a run may begin at the last ghost.
  [[nodiscard]] Index nodes() const { return ground() + kSlice; }
  [[nodiscard]] PetscInt global_row(Index i) const {
    return i < size() ? layout.first() + i : halo.rows()[i - size()];
  }

  /// Collective. Sets the ghosts of a vector.
  template <class T>
  void fetch(T* values) const {
    halo.fetch(values, values + size());
  }
  /// Collective. Adds the ghosts of a vector to their owners, and clears them and the ground.
  void add_ghosts_to_owners(double* values) const {
    halo.send_back(values + size(), values, MPI_SUM);
    std::fill(values + size(), values + nodes(), 0.0);
  }

  /// `visit(j)` for the neighbours of a row.
  template <class Visit>
  void visit_neighbours(Index i, Visit visit) const {
    for (const Triangle& side : sides) side.visit_row(i, [&](Index j, Slot) { visit(j); });
  }

  /// `visit(side, neighbours, slot)` for each column of a slice.
  template <class Visit>
  void visit_slice(Index slice, Visit visit) const {
    for (const int side : {kLower, kUpper}) {
      sides[side].view().visit_slice(slice, [&](auto others, Slot at) { visit(side, others, at); });
    }
  }
  /// `visit(side, slot)` for the same.
  template <class Visit>
  void visit_slots(Index slice, Visit visit) const {
    for (const int side : {kLower, kUpper}) {
      const Slot end = sides[side].first_slot(slice + 1);
      for (Slot slot = sides[side].first_slot(slice); slot < end; slot += kSlice) visit(side, slot);
    }
  }

  /// Collective at the first call. A symmetric matrix never needs them.
  void find_mirrors() const;
  [[nodiscard]] const Mirrors& mirrors() const { return *mirrors_; }
  [[nodiscard]] Slot no_mirror() const { return sides[kUpper].slots(); }
  [[nodiscard]] Slot mirror_of_border(Index k) const { return no_mirror() + 1 + k; }
  [[nodiscard]] Slot weights(int side) const {
    return side == kLower ? sides[kLower].slots() : mirror_of_border(count_of(border));
  }

  /// The stored couplings of this rank.
  [[nodiscard]] double couplings() const;
  /// The slots that lie in runs, and all slots.
  [[nodiscard]] std::array<double, 2> slots_in_runs() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  mutable std::optional<Mirrors> mirrors_;
};

/// Collective. Flags the rows of `rows` that are, or are coupled to, a node of `nodes` that has one
/// of these bits. Any bit is a flag.
void flag_neighbours(const Pattern& pattern, Flags& nodes, Flags& rows, int bits = ~0);

}  // namespace cams
