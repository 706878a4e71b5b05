// What the last solves tell the next update.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "solver/update/lag.hpp"

namespace cams {

/// Counts the work of the first solve after each set-up. Later ones do not count, so that the
/// number of right-hand sides has no say.
class SolveHistory {
 public:
  void note_application(std::int64_t solve, int cycles) {
    if (applications_ == 0) first_solve_ = solve;
    applications_ += solve == first_solve_ ? 1 : 0;
    cycles_in_each_ = cycles;
  }

  /// Once for each set-up. `blocks_were_new` is of the last.
  Lag next_lag(double threshold, Caller caller, bool blocks_were_new) {
    const int cycles = std::exchange(applications_, 0) * cycles_in_each_;
    // The last application may have needed only the first of its cycles.
    const int needed = std::max(cycles - cycles_in_each_ + 1, 0);
    if (blocks_were_new) {
      fresh_ = needed;
      lost_ = 0;
    }
    // A loose tolerance may be overruled by the application's own test, or be hard to meet.
    if (caller == Caller::kShortKrylov && fresh_ > kMostInAShortSolve) caller = Caller::kKrylov;
    if (cycles >= kLongSolve && caller == Caller::kKrylov) caller = Caller::kStationary;
    // Short solves are spared the search for barriers, so their length has to show the need.
    if (caller == Caller::kShortKrylov) lost_ += std::max(needed - 2 * fresh_ - kNoise, 0);
    return {threshold, caller, false, lost_ >= kCostOfNewBlocks, cycles};
  }

 private:
  // All are in cycles.
  static constexpr int kMostInAShortSolve = 5;
  /// Following every change then costs less than half a solve, and is worth that.
  static constexpr int kLongSolve = 16;
  static constexpr int kNoise = 2;  // right-hand sides differ by so much, and by a factor of two
  static constexpr int kCostOfNewBlocks = 20;

  std::int64_t first_solve_ = 0;
  int applications_ = 0;
  int cycles_in_each_ = 1;
  int fresh_ = 0;  // the cycles that were needed with new blocks
  int lost_ = 0;
};

}  // namespace cams
