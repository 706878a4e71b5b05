// Telling from finished solves when the levels no longer serve.
#pragma once

#include <algorithm>
#include <cmath>

namespace cams {

struct SolveRecord {
  double iterations;
  double reduction;  // of the residual norm; zero if unknown
  bool diverged;

  [[nodiscard]] double digits() const {
    return reduction > 0 && reduction < 1 ? -std::log10(reduction) : 0;
  }
  /// Far slower than any levels that suit the matrix.
  [[nodiscard]] bool slow() const { return iterations > std::max(4 * digits(), 20.0); }
};

/// Compares the iterations for each digit gained with those of fresh levels.
class ConvergenceWatch {
 public:
  void note_rebuild() {
    // If it was the problem that got harder and not the levels, the mark rises and stays.
    if (!decayed_) mark_ = 0;
    decayed_ = false;
    fresh_ = true;
  }

  /// The coefficients have left those that the levels were built for.
  void note_drift() { fresh_ = false; }
  void call_for_rebuild() { decayed_ = true; }

  void note(const SolveRecord& solve) {
    const double digits = solve.digits();
    decayed_ |= !fresh_ && solve.diverged;
    if (fresh_ || mark_ == 0) {
      if (digits >= 0.5) mark_ = std::max(mark_, solve.iterations / digits);
    } else if (digits > 0) {
      decayed_ |= solve.iterations > 1.3 * mark_ * digits + 1.5;
    }
  }

  [[nodiscard]] bool fresh() const { return fresh_; }
  [[nodiscard]] bool decayed() const { return decayed_; }

 private:
  bool fresh_ = true;
  bool decayed_ = false;
  double mark_ = 0;
};

}  // namespace cams
