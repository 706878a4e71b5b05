// Filling slices with rows that are not coupled to each other.
#pragma once

#include <cmath>
#include <numeric>

#include "solver/matrix/pattern.hpp"

namespace cams {

/// The spare slices: a share of the full ones, and multiples of the square root of the rows. A
/// front that sweeps across a grid leaves places empty in about one such root.
struct ScheduleConstants {
  double share = 0.03;
  double roots = 2;
  double coarse_roots = 0.3;  // as only the application's order follows the strong couplings
};
constexpr ScheduleConstants kSchedule;

/// Gives each row in turn the first free place after the slices of its placed neighbours. Every
/// coupling then points the way it did, so ILU(0) is that of the order in which the rows came.
///
/// A long chain of rows would leave most places empty. Where it outgrows a budget of slices, it
/// starts again from the first free place that no neighbour shares a slice with.
class Schedule {
 public:
  /// `place` has an entry for each node, which is below zero until the node is placed. The `rows`
  /// go to the slices from `first_slice` on, and none has more than `longest` entries.
  Schedule(Index* place, Index first_slice, Index rows, Index longest, Level level)
      : place_(place),
        first_(first_slice),
        budget_(budget_for(rows, level)),
        taken_(filled<std::uint8_t>(budget_ + longest + 2, 0)),
        next_open_(taken_.size()),
        shunned_by_(filled<Index>(taken_.size(), -1)) {
    std::iota(next_open_.begin(), next_open_.end(), 1);
  }

  /// `visit_neighbours(f)` calls f(node, entry) for the entries of the row.
  template <class Neighbours>
  void add(Index node, Neighbours visit_neighbours) {
    Index* const place = place_;
    Index latest = kSlice * first_ - 1;
    visit_neighbours([&](Index j, Index) { latest = std::max(latest, place[j]); });
    Index slice =
        open_from(static_cast<Index>(static_cast<unsigned>(latest + kSlice) / kSlice) - first_);
    if (slice >= budget_) [[unlikely]] {
      visit_neighbours([&](Index j, Index) {
        if (place[j] >= kSlice * first_) shunned_by_[place[j] / kSlice - first_] = node;
      });
      for (slice = open_from(0); shunned_by_[slice] == node;) slice = open_from(slice + 1);
    }
    place[node] = kSlice * (first_ + slice) + taken_[slice]++;
    used_ = std::max(used_, slice + 1);
  }

  [[nodiscard]] Index end_slice() const { return first_ + used_; }

 private:
  static Index budget_for(Index rows, Level level) {
    const double roots = level == Level::kFine ? kSchedule.roots : kSchedule.coarse_roots;
    return static_cast<Index>((1 + kSchedule.share) * rows / kSlice + roots * std::sqrt(rows)) + 1;
  }

  Index open_from(Index slice) {
    if (taken_[slice] < kSlice) [[likely]] {
      return slice;
    }
    Index open = next_open_[slice];
    while (taken_[open] == kSlice) open = next_open_[open];
    while (slice != open) slice = std::exchange(next_open_[slice], open);
    return open;
  }

  Index* place_;
  Index first_;
  Index budget_;
  Index used_ = 0;
  Array<std::uint8_t> taken_;
  Array<Index> next_open_;  // for a full slice: none is open before this one
  Array<Index> shunned_by_;
};

}  // namespace cams
