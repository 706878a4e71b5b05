// Products with a level's matrix, and questions about its entries.
#include <cmath>
#include <numeric>
#include <set>

#include "kernels/row_summary.hpp"
#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

TEST_P(Kernels, TheResidualIsBLessAx) {
  Values r = local(b);
  residual(matrix, local(b).data(), local(x).data(), r.data());
  EXPECT_TRUE(are_near(whole(layout(), r.data()), plus(b, -1, product(a, x)), 1e-14));
  transposed_residual(matrix, local(b).data(), local(x).data(), r.data());
  EXPECT_TRUE(are_near(whole(layout(), r.data()), plus(b, -1, product(transposed(a), x)), 1e-14));
}

TEST_P(Kernels, TheDiagonalAndTheCountOfEntriesAreThoseOfTheMatrix) {
  Values diagonal(pattern.nodes());
  find_diagonal(matrix, diagonal.data());
  Values expected(size());
  double entries = 0;
  for (int i = 0; i < size(); ++i) {
    expected[i] = a.rows[i].at(i);
    const auto count = std::ranges::count_if(a.rows[i], [](auto e) { return e.second != 0; });
    entries += count > 1 ? count : 0;
  }
  EXPECT_TRUE(are_near(whole(layout(), diagonal.data()), expected, 1e-14));
  EXPECT_EQ(count_entries(matrix), entries);
}

TEST_P(Kernels, EachCouplingFindsItsMirror) {
  for (Index i = 0; i < pattern.size(); ++i) {
    scale_couplings(matrix, i, [&] { return draws.between(1, 2); });
  }
  matrix.declare_symmetric(false);
  a = whole(matrix);
  for (Index k = 0; k < pattern.size(); ++k) {
    const auto i = static_cast<int>(pattern.global_row(k));
    std::map<int, std::pair<double, double>> found;
    matrix.visit_earlier_pairs(k, [&](Index j, double there, double back) {
      found[pattern.global_row(j)] = {there, back};
    });
    matrix.visit_border_pairs([&](Index row, Index ghost, double there, double back) {
      if (row == k) found[pattern.global_row(ghost)] = {there, back};
    });
    decltype(found) expected;
    for (const auto& [j, value] : a.rows[i]) {
      if (j < i || rank[j] != rank[i]) expected[j] = {-value, -entry_of(a.rows[j], i)};
    }
    ASSERT_EQ(found, expected) << "row " << i;
  }
}

TEST_P(Kernels, RowsHangFromTheRootOfTheirEarlierNeighbours) {
  constexpr double kNoise = 0.05;
  matrix.declare_symmetric(false);
  Values diagonal(pattern.nodes(), 0.0);
  find_diagonal(matrix, diagonal.data());
  for (const Side side : {Side::kRows, Side::kColumns}) {
    std::vector<Index> parent(pattern.nodes());
    std::iota(parent.begin(), parent.end(), 0);
    std::vector<Index> expected_parent = parent;
    Values ratio(pattern.nodes(), 1.0);
    Values expected_ratio = ratio;
    const auto any_earlier_row = [](Index i) { return i % 2 == 0 ? 0 : i / kSlice * kSlice - 1; };
    hang_rows(matrix, side, diagonal.data(), kNoise, parent.data(), ratio.data(),
              [&](Index i) { parent[i] = any_earlier_row(i); });
    for (Index i = 0; i < pattern.size(); ++i) {
      std::set<Index> roots;
      double out = 0;
      double in = 0;
      matrix.visit_earlier_pairs(i, [&](Index j, double there, double back) {
        if (there <= 0 || back <= 0) return;
        if (there < kNoise * diagonal[i] && back < kNoise * diagonal[j]) return;
        if (side == Side::kColumns) std::swap(there, back);
        roots.insert({expected_parent[j], expected_parent[expected_parent[j]]});
        out += there;
        in += back * expected_ratio[j];
      });
      if (roots.size() > 1) expected_parent[i] = any_earlier_row(i);
      if (roots.size() != 1) continue;
      expected_parent[i] = *roots.begin();
      expected_ratio[i] = in / out;
    }
    EXPECT_EQ(parent, expected_parent);
    EXPECT_TRUE(are_near(ratio, expected_ratio, 1e-13));
  }
}

TEST_P(Kernels, ASweepRaisesEachValueTowardsItsNeighbours) {
  constexpr double kShare = 0.9;
  Values diagonal(pattern.nodes());
  find_diagonal(matrix, diagonal.data());
  Values found = local(x);
  pattern.fetch(found.data());
  Values expected = found;
  for (Index i = 0; i < pattern.size(); ++i) {
    double inflow = 0;
    matrix.visit_row(i, [&](Index j, double w) { inflow += std::max(w, 0.0) * expected[j]; });
    expected[i] = std::max(expected[i], kShare * inflow / diagonal[i]);
  }
  raise_towards_neighbours(matrix, kShare, diagonal.data(), found.data());
  EXPECT_TRUE(are_near(found, expected, 1e-13));
}

TEST_P(Kernels, NegativeSharesAreSummedOverTheRowsThatAreNotFixed) {
  Values diagonal(pattern.nodes());
  Values couplings(pattern.nodes());
  find_diagonal(matrix, diagonal.data());
  sum_magnitudes(matrix, couplings.data());
  const Values v = local(plus(Values(size(), 2.0), 1, x));
  const Values r = local(b);
  std::array<double, 2> expected{};
  for (Index i = 0; i < pattern.size(); ++i) {
    if (diagonal[i] == matrix.row_sum[i]) continue;
    const double share = std::clamp(r[i] / std::abs(diagonal[i] * v[i]), 0.0, 1.0);
    expected = {expected[0] + share, expected[1] + std::max(share - kSteep, 0.0)};
  }
  const auto [all, steep] =
      sum_negative_shares(matrix, {diagonal.data(), couplings.data(), nullptr}, v.data(), r.data());
  EXPECT_NEAR(all, expected[0], 1e-12 * expected[0]);
  EXPECT_NEAR(steep, expected[1], 1e-12 * expected[1]);
}

TEST_P(Kernels, LeaksAreLeftOutOfTheResidualInTheRowsThatAreNotFixed) {
  Values couplings(pattern.nodes());
  sum_magnitudes(matrix, couplings.data());
  const Values v = local(x);
  Values found = local(b);
  Values expected = found;
  for (Index i = 0; i < pattern.size(); ++i) {
    double size = 0;
    matrix.visit_row(i, [&](Index, double w) { size += std::abs(w); });
    EXPECT_NEAR(couplings[i], size, 1e-14 * size);
    expected[i] = size > 0 ? expected[i] + std::max(matrix.leaks()[i], 0.0) * v[i] : 0;
  }
  leave_out_leaks(matrix, {nullptr, couplings.data(), nullptr}, v.data(), found.data());
  EXPECT_TRUE(are_near(found, expected, 1e-14));
}

TEST_P(Kernels, RestoringTheLeaksGivesThemToTheColumns) {
  const Values leaks = plus(Values(size(), 1e-3), 1e-3, b);
  matrix.keep_leaks_in(Side::kColumns);
  std::ranges::copy(local(leaks), matrix.leaks().begin());
  for (Index i = 0; i < pattern.size(); ++i) {
    scale_couplings(matrix, i, [&] { return draws.between(1, 2); });
  }
  matrix.restore_leaks();
  a = whole(matrix);
  const Values column_sums = product(transposed(a), Values(size(), 1.0));
  for (int i = 0; i < size(); ++i) {
    const bool is_coupled = std::ranges::any_of(
        a.rows[i], [&](const auto& entry) { return entry.first != i && entry.second != 0; });
    ASSERT_NEAR(is_coupled ? column_sums[i] : a.rows[i][i], leaks[i],
                1e-14 * (1 + std::abs(a.rows[i][i])))
        << "row " << i;
  }
}

TEST_P(Kernels, TheTestOfSymmetryFindsASingleRowThatIsOff) {
  const auto seems_symmetric = [&] {
    Values couplings(pattern.nodes(), 0.0);
    for (Index i = 0; i < pattern.size(); ++i) {
      matrix.visit_row(i, [&](Index, double weight) { couplings[i] += std::abs(weight); });
    }
    return test_symmetry(matrix, couplings.data(), Values(pattern.nodes()).data());
  };
  EXPECT_EQ(seems_symmetric(), is_symmetric());
  int row = size() - 1;
  while (!std::ranges::any_of(a.rows[row], [](auto entry) { return entry.second < 0; })) --row;
  if (layout().owns(row)) scale_couplings(matrix, row - layout().first(), [] { return 1.001; });
  EXPECT_FALSE(seems_symmetric());
}

TEST_P(Kernels, FlagsSpreadToTheNeighbours) {
  Flags nodes = filled<std::uint8_t>(pattern.nodes(), 0);
  Flags flagged = nodes;
  for (Index i = 0; i < pattern.size(); ++i) {
    nodes[i] = x[pattern.global_row(i)] > 0.9;
    flagged[i] = b[pattern.global_row(i)] > 0.9;
  }
  flag_neighbours(pattern, nodes, flagged);
  for (Index k = 0; k < pattern.size(); ++k) {
    const PetscInt i = pattern.global_row(k);
    const bool is_near = std::ranges::any_of(a.rows[i], [&](auto e) { return x[e.first] > 0.9; });
    ASSERT_EQ(flagged[k], is_near || b[i] > 0.9) << "row " << i;
  }
}

}  // namespace
}  // namespace cams::test
