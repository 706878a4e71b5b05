#include "kernels/pattern.hpp"

#include "kernels/instructions.hpp"
#include "parallel/mirror_entries.hpp"

namespace cams {
namespace {

/// Finds the slots of w_ji among the upper weights, for lower couplings w_ij within this rank. An
/// unused slot of a run has weight zero, which is right for a mirror that is not stored.
class MirrorSearch {
 public:
  explicit MirrorSearch(const Pattern& pattern)
      : lower_(pattern.sides[kLower]),
        upper_(pattern.sides[kUpper]),
        size_(pattern.size()),
        none_(static_cast<Index>(pattern.no_mirror())),
        next_column_(filled(size_, Index{0})) {}

  /// For each slice in turn.
  void add(Index slice, Index* mirror) {
    Ints left{};
    lower_.view().visit_slice(slice, [&](auto others, Slot slot) {
      Ints lanes = lower_.used_lanes(slot) & (others.nodes() < size_);
      store(mirror + slot, find_in_runs(slice, others, lanes));
      left |= lanes;
    });
    visit_lanes(left, [&](int lane) {
      const Index i = kSlice * slice + lane;
      lower_.visit_row(i, [&](Index j, Slot slot) {
        if (j < size_ && mirror[slot] == none_) mirror[slot] = find(i, j);
      });
    });
  }

 private:
  /// The nodes of a run lie in two slices. Where those have a few runs too, one search serves each,
  /// and takes its lanes out of `left`.
  Ints find_in_runs(Index slice, Run others, Ints& left) const {
    Ints slots = Ints{} + none_;
    for (const Index other : {others.first / kSlice, others.first / kSlice + 1}) {
      if (kSlice * other >= size_ || !upper_.has_runs(other) || upper_.columns(other) > kSlice)
        continue;
      const Triangle::Start first = upper_.start[other];
      const unsigned found = bits_of(
          (load<kSlice>(&upper_.index[first.index]) == kSlice * (slice + other) - others.first) &
          (rows_of_slice(0) < upper_.columns(other)));
      const Ints lanes = others.nodes() - kSlice * other;
      const Ints is_there = left & (lanes >= 0) & (lanes < kSlice);
      const Index column = first.column + std::countr_zero(found);
      slots = is_there & -static_cast<Index>(found != 0) ? kSlice * column + lanes : slots;
      left &= ~is_there;
    }
    return slots;
  }
  Ints find_in_runs(Index /*slice*/, Scattered /*others*/, Ints& /*left*/) const {
    return Ints{} + none_;
  }

  /// Rows ask in ascending order, so one cursor walks along each upper row.
  Index find(Index i, Index j) {
    const Index lane = j & (kSlice - 1);
    const Triangle::Start first = upper_.start[j / kSlice];
    const Index count = upper_.columns(j / kSlice);
    const bool are_runs = upper_.has_runs(j / kSlice);
    const Index* const at = upper_.index.data() + first.index + (are_runs ? 0 : lane);
    const Slot step = are_runs ? 1 : kSlice;
    const Index wanted = are_runs ? i - lane : i;
    Index k = next_column_[j];
    while (k < count && at[step * k] < wanted) ++k;
    const bool found = k < count && at[step * k] == wanted;
    next_column_[j] = found ? k + 1 : k;
    return found ? kSlice * (first.column + k) + lane : none_;
  }

  const Triangle& lower_;
  const Triangle& upper_;
  Index size_;
  Index none_;
  Array<Index> next_column_;
};

}  // namespace

void Pattern::find_mirrors() const {
  if (mirrors_) return;
  Mirrors& found = mirrors_.emplace();
  found.of_lower.resize(sides[kLower].slots());
  vectorised([&] {
    MirrorSearch search(*this);
    for (Index slice = 0; slice < slices(); ++slice) search.add(slice, found.of_lower.data());
  });
  if (layout.ranks() == 1) return;
  std::vector<Position> positions;
  for (const BorderSlot& at : border) {
    if (at.side == kLower) {
      found.of_lower[at.slot] = static_cast<Index>(mirror_of_border(count_of(positions)));
    }
    positions.push_back({global_row(at.row), global_row(at.ghost)});
  }
  found.across_ranks = link_mirror_entries(layout, positions);
}

double Pattern::couplings() const {
  std::int64_t count = 0;
  vectorised([&] {
    for (const Triangle& side : sides) {
      for (const std::uint8_t lanes : side.used) count += std::popcount(lanes);
    }
  });
  return static_cast<double>(count);
}

std::array<double, 2> Pattern::slots_in_runs() const {
  std::array<double, 2> result{};
  for (const Triangle& side : sides) {
    const auto [columns, indices] = side.start.back();
    const Index scattered = (indices - columns) / (kSlice - 1);
    result = {result[0] + 1.0 * kSlice * (columns - scattered), result[1] + 1.0 * kSlice * columns};
  }
  return result;
}

std::size_t Pattern::bytes() const {
  return sides[kLower].bytes() + sides[kUpper].bytes() + bytes_of(border) +
         (mirrors_ ? bytes_of(mirrors_->of_lower) : 0);
}

void flag_neighbours(const Pattern& pattern, Flags& nodes, Flags& rows, int bits) {
  pattern.fetch(nodes.data());
  vectorised([&] {
    for (Index slice = 0; slice < pattern.slices(); ++slice) {
      if (!any_of(widened(&rows[kSlice * slice]) == 0)) continue;
      Ints flags = widened(&nodes[kSlice * slice]);
      pattern.visit_slice(slice, [&](int side, auto others, Slot slot) {
        flags |= bytes_at(others, nodes.data()) & pattern.sides[side].used_lanes(slot);
      });
      store(&rows[kSlice * slice], narrowed((flags & bits) | widened(&rows[kSlice * slice])));
    }
  });
}

}  // namespace cams
