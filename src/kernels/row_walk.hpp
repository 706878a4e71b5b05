// Walking single rows of a matrix, in any order.
#pragma once

#include "kernels/matrix.hpp"

namespace cams {

/// What a walk needs of a slice, in half a cache line.
struct alignas(32) SliceHead {
  BothSides<Triangle::Start> start;
  /// The used slots of a side with up to eight runs, and otherwise zero.
  BothSides<std::uint64_t> used;
};

/// One more follows the last slice.
inline Array<SliceHead> heads_of_slices(const Pattern& pattern) {
  Array<SliceHead> heads(pattern.slices() + 1);
  for (Index slice = 0; slice < count_of(heads); ++slice) {
    for (const int side : {kLower, kUpper}) {
      const Triangle& triangle = pattern.sides[side];
      const Triangle::Start first = heads[slice].start[side] = triangle.start[slice];
      const bool has_few_runs =
          slice < pattern.slices() && triangle.has_runs(slice) && triangle.columns(slice) <= 8;
      heads[slice].used[side] = has_few_runs ? Triangle::eight_columns(&triangle.used[first.column],
                                                                       triangle.columns(slice))
                                             : 0;
    }
  }
  return heads;
}

template <class Real>
class RowWalk {
 public:
  RowWalk(const Pattern& pattern, const Weights<Real>& w, const SliceHead* heads)
      : sides_{pattern.sides[kLower].view(), pattern.sides[kUpper].view()},
        weights_{w[kLower].data(), w[kUpper].data()},
        heads_(heads),
        lines_(std::min<Slot>(
            pattern.sides[kLower].start.back().index / kInALine / std::max(pattern.slices(), 1),
            kMostLines)) {}

  /// The two steps of loading a row ahead. The second reads what the first has loaded.
  void prefetch_head(std::size_t i) const { prefetch(heads_ + i / kSlice); }
  void prefetch_slice(std::size_t i) const {
    const BothSides<Triangle::Start> start = heads_[i / kSlice].start;
    const auto prefetch_weights = [&](Slot line) {
      prefetch(weights_[kLower] + Slot{kSlice} * start[kLower].column + kInALine * line);
      prefetch(weights_[kUpper] + Slot{kSlice} * start[kUpper].column + kInALine * line);
    };
    prefetch_weights(0);
    for (Slot line = 0; line < lines_; ++line) {
      prefetch_weights(line + 1);
      prefetch(sides_[kLower].index + start[kLower].index + kInALine * line);
      prefetch(sides_[kUpper].index + start[kUpper].index + kInALine * line);
    }
  }

  /// `visit(j, pointer to w_ij)` for the couplings of a row.
  template <class Visit>
  void visit_row(std::size_t i, Visit visit) const {
    visit_side<kLower>(i, visit);
    visit_side<kUpper>(i, visit);
  }

 private:
  /// Indices, or weights in single precision, that a cache line holds.
  static constexpr Slot kInALine = kCacheLine / sizeof(Index);
  static constexpr Slot kMostLines = 6;

  template <int Part, class Visit>
  void visit_side(std::size_t i, Visit visit) const {
    const SliceHead* const head = heads_ + i / kSlice;
    const Triangle::Start first = head->start[Part];
    const Slot lane = static_cast<Slot>(i % kSlice);
    if (head->used[Part] == 0) {
      return sides_[Part].visit_lane(first, head[1].start[Part], lane, weights_[Part], visit);
    }
    Triangle::visit_runs(head->used[Part], sides_[Part].index + first.index, lane,
                         weights_[Part] + Slot{kSlice} * first.column + lane, visit);
  }

  BothSides<Triangle::View> sides_;
  BothSides<const Real*> weights_;
  const SliceHead* heads_;
  Slot lines_;  // that the indices of one side of a mean slice fill; runs have next to none
};

}  // namespace cams
