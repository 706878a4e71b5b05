// Copying what has changed, against the rules of kernels/changes.hpp taken row by row.
#include "kernels/changes.hpp"

#include <cmath>

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

struct LeakyRow {
  LeakyRow(const Matrix& matrix, Index i) : leak(matrix.leaks()[i]) {
    matrix.visit_row(i, [&](Index, double weight) {
      couplings.push_back(weight);
      size += std::abs(weight);
    });
  }

  Values couplings;
  double size = 0;
  double leak;
};

/// Updates `kept`, and returns the row's bits and the measure of its change.
std::array<int, 2> plain_copy(LeakyRow now, LeakyRow& kept, const ChangeRules& rules) {
  const auto differ = [](double a, double b, double share, double slack) {
    return std::abs(a - b) > share * (std::min(std::abs(a), std::abs(b)) + slack);
  };
  const bool is_fixed = now.size == 0 && kept.size > 0;
  if (is_fixed && !rules.follows_zeros) return {kFixed, 0};
  double size = 0;
  bool is_thinned = false;
  for (std::size_t k = 0; k < now.couplings.size(); ++k) {
    if (now.couplings[k] == 0 && kept.couplings[k] != 0 && !rules.follows_zeros) {
      now.couplings[k] = kept.couplings[k];
      is_thinned = true;
    }
    size += std::abs(now.couplings[k]);
  }
  const double growth = kept.size > 0 ? size / kept.size : 0;
  bool changed = false;
  bool fourfold = false;
  for (std::size_t k = 0; k < now.couplings.size(); ++k) {
    const double after = now.couplings[k];
    fourfold |= differ(after, growth * kept.couplings[k], 3, rules.negligible * size);
    if (!differ(after, kept.couplings[k], rules.tolerance, 0)) continue;
    kept.couplings[k] = after;
    changed = true;
  }
  const double storage = rules.storage * now.size;
  const double factor = 1 + rules.tolerance;
  const bool has_risen = now.leak > factor * std::max(kept.leak, rules.lumped * now.size);
  const bool has_fallen = kept.leak > factor * now.leak;
  const bool has_moved = changed || has_risen || has_fallen;
  const bool has_tightened = has_moved && kept.leak > rules.storage * kept.size &&
                             kept.leak / kept.size > factor * now.leak / now.size;
  const bool has_switched =
      has_moved && now.size > 0 && kept.size > 0 &&
      ((kept.leak < kNextToNoLeak * kept.size && now.leak > now.size) ||
       (kept.leak > rules.storage * kept.size && now.leak < kNextToNoLeak * now.size));
  const int bits = (has_moved ? kMoved : 0) | (is_fixed ? kFixed : 0) |
                   (now.size > 0 && kept.size == 0 ? kFreed : 0) | (has_switched ? kSwitched : 0) |
                   (has_tightened ? kTightened : 0) | (is_thinned ? kThinned : 0);
  changed |= has_risen || (has_fallen && kept.leak > storage);
  const double copied = now.leak > rules.lumped * now.size ? now.leak : 0;
  fourfold |= has_fallen && kept.leak > storage &&
              growth * kept.leak > 4 * std::max(copied, std::min(now.leak, storage));
  if (has_risen || has_fallen) kept.leak = copied;
  return {bits, !changed ? 0 : fourfold ? kChangedFourfold : kChanged};
}

/// Changes some entries of each kind, and fixes a few rows in either matrix.
Matrix changed_at_random(Matrix& matrix, Draws& draws) {
  const auto any_factor = [&] { return std::pow(10, draws.between(-1, 1)); };
  Matrix now = matrix;
  for (Index i = 0; i < matrix.pattern().size(); ++i) {
    const double size = LeakyRow(matrix, i).size;
    const double leak = draws.chance(0.3) ? 0 : 0.02 * size * any_factor();
    matrix.leaks()[i] = leak;
    now.leaks()[i] = draws.chance(0.5)   ? leak
                     : draws.chance(0.2) ? 5 * size * draws.below(2)
                                         : leak * any_factor();
    const double of_row = draws.chance(0.7) ? 1 : any_factor();
    scale_couplings(now, i, [&] {
      if (draws.chance(0.02)) return 0.0;
      return of_row * (draws.chance(0.05) ? any_factor() : draws.between(0.79, 1.26));
    });
    if (draws.chance(0.05)) (draws.chance(0.5) ? now : matrix).make_unit_row(i);
  }
  return now;
}

TEST_P(Kernels, OnlyWhatHasChangedIsCopied) {
  const Matrix now = changed_at_random(matrix, draws);
  for (const bool follows_zeros : {true, false}) {
    const ChangeRules rules{0.25, 0.02, 0.05, 0.01, follows_zeros};
    Matrix lagged = matrix;
    Flags moved(pattern.nodes());
    Flags change(pattern.nodes());
    find_changes(now, rules, lagged, moved, change);
    copy_changes(now, rules, moved, lagged);
    Index toggled = 0;
    for (Index i = 0; i < pattern.size(); ++i) {
      const LeakyRow found(lagged, i);
      LeakyRow expected(matrix, i);
      const auto [bits, measure] = plain_copy(LeakyRow(now, i), expected, rules);
      ASSERT_EQ(moved[i], bits) << "row " << i;
      ASSERT_EQ(change[i], measure) << "row " << i;
      ASSERT_EQ(found.couplings, expected.couplings) << "row " << i;
      ASSERT_EQ(found.leak, expected.leak) << "row " << i;
      toggled += bits & (kFixed | kFreed) ? 1 : 0;
    }
    EXPECT_EQ(count_rows(moved, pattern.size(), kFixed | kFreed), toggled);
  }
}

TEST_P(Kernels, RowsThatDifferAtAllAreCopiedWhole) {
  Matrix now = matrix;
  for (Index i = 0; i < pattern.size(); ++i) {
    scale_couplings(now, i, [&] { return draws.chance(0.1) ? 1.001 : 1; });
    now.leaks()[i] += 1;
  }
  Matrix lagged = matrix;
  auto moved = filled<std::uint8_t>(pattern.nodes(), 0);
  flag_differences(now, lagged, moved);
  copy_rows(now, moved, lagged);
  for (Index i = 0; i < pattern.size(); ++i) {
    const bool differs = LeakyRow(now, i).couplings != LeakyRow(matrix, i).couplings;
    ASSERT_EQ(moved[i], differs ? kMoved : 0) << "row " << i;
    ASSERT_EQ(LeakyRow(lagged, i).couplings, LeakyRow(now, i).couplings) << "row " << i;
    ASSERT_EQ(lagged.leaks()[i], (differs ? now : matrix).leaks()[i]) << "row " << i;
  }
}

}  // namespace
}  // namespace cams::test
