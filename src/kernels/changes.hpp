// Comparing a matrix with an earlier one of the same pattern. solver/update/lagged_matrix.hpp gives
// the reasons for the rules.
#pragma once

#include "kernels/matrix.hpp"

namespace cams {

/// A coupling has moved if it differs by more than `tolerance` times the smaller of its two values.
/// A leak has moved if it has so fallen, or has so risen above what is lumped. The next three are
/// shares of the row's couplings.
struct ChangeRules {
  double tolerance;
  double storage;     // a leak below this is only storage
  double lumped;      // one below this, which is no less, is copied as zero
  double negligible;  // a coupling below this never counts as having changed fourfold
  /// If not, a coupling that has become zero has not moved, and nor has a row that is now fixed.
  bool follows_zeros = true;
};

/// What has happened to a row, as bits.
constexpr std::uint8_t kMoved = 1;
constexpr std::uint8_t kFixed = 2;  // it has lost all its couplings
constexpr std::uint8_t kFreed = 4;  // it had none
/// As a share of its couplings, its leak has gone from next to nothing to over one, as at a well
/// that opens, or from more than storage to next to nothing.
constexpr std::uint8_t kSwitched = 8;
/// Its leak was more than storage, and has fallen as a share of its couplings.
constexpr std::uint8_t kTightened = 16;
/// It still has couplings, but others have become zero and were not followed.
constexpr std::uint8_t kThinned = 32;
/// With this share of the couplings as a leak, pressure spreads over several blocks.
constexpr double kNextToNoLeak = 1e-3;

/// How much a row has changed, in a form that adds up over several comparisons. The second is for a
/// coupling that has changed fourfold against the rest of its row, or a leak that has fallen so
/// in the copy.
constexpr std::uint8_t kChanged = 1;
constexpr std::uint8_t kChangedFourfold = 16;

/// Sets the bits of each row in `moved`. `change` measures the couplings that have moved, and the
/// leaks that are more than storage.
void find_changes(const Matrix& now, const ChangeRules& rules, const Matrix& lagged, Flags& moved,
                  Flags& change);
/// Copies what has moved, in the rows that find_changes() has flagged.
void copy_changes(const Matrix& now, const ChangeRules& rules, const Flags& moved, Matrix& lagged);

/// Those of the first `rows` that have one of these bits, of which the highest does not count.
Index count_rows(const Flags& flags, Index rows, int bits);

/// Adds kMoved for each row in which a coupling differs at all.
void flag_differences(const Matrix& now, const Matrix& lagged, Flags& moved);
/// Copies the flagged rows whole.
void copy_rows(const Matrix& now, const Flags& rows, Matrix& lagged);

}  // namespace cams
