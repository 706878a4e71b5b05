// Telling when the levels no longer serve, from how often they are applied.
#pragma once

#include <algorithm>
#include <cstdint>

namespace cams {

struct DecayConstants {
  /// Solves with fresh levels vary by less than this factor and so many cycles. At twice the
  /// factor, time steps that grow cost two thirds more iterations.
  double slower = 1.3;
  double spare_cycles = 1.5;
  /// Beside so many cycles a rebuild costs little, whether or not it was needed.
  double many_cycles = 60;
};
constexpr DecayConstants kDecay;

/// A preconditioner sees no residuals, and does not know where a solve begins. What it sees in any
/// nesting is how many cycles its callers need from one set-up to the next.
class DecayWatch {
 public:
  void note_cycles(std::int64_t count) { cycles_ += count; }

  /// The coefficients have left those that the levels were built for.
  void note_drift() { fresh_ = false; }

  void note_rebuild() {
    // If it was the problem that got harder and not the levels, the mark rises and stays.
    if (!decayed_) mark_ = 0;
    decayed_ = false;
    fresh_ = true;
  }

  /// Judges the cycles since the last set-up, and starts a new count.
  void note_set_up() {
    const auto cycles = static_cast<double>(cycles_);
    cycles_ = 0;
    if (fresh_ || mark_ == 0) {
      mark_ = std::max(mark_, cycles);
    } else {
      decayed_ = cycles > std::min(kDecay.slower * mark_ + kDecay.spare_cycles, kDecay.many_cycles);
    }
  }

  [[nodiscard]] bool decayed() const { return decayed_; }

 private:
  std::int64_t cycles_ = 0;
  double mark_ = 0;  // the most cycles that fresh levels needed
  bool fresh_ = true;
  bool decayed_ = false;
};

}  // namespace cams
