// The relaxation of the blocks' indicators, against the same row by row. Each row is checked with
// the values that its neighbours were given, so that a single wrong row shows.
#include "kernels/supports.hpp"

#include <set>

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

constexpr float kLeastWeight = 0.03F;

double weight_of(const SparseRow& row) {
  double total = 0;
  for (const auto& [column, weight] : row) total += weight;
  return total;
}

/// sum_j w_ij P_j / (s_i + sum_j w_ij), cut down to its support and scaled back to its sum.
/// `own` has the columns that the row starts with. If it grows, the first six that reach it
/// with over a sixteenth of its largest coupling compete.
SparseRow plain_relaxation(const OrderedRows::value_type& couplings, double leak,
                           const std::function<SparseRow(int)>& neighbour, SparseRow own,
                           bool grows) {
  for (auto& [column, weight] : own) weight = 0;
  double diagonal = leak;
  double inflow = 0;
  double largest = 0;
  for (const auto& [j, coupling] : couplings) largest = std::max(largest, coupling);
  for (const auto& [j, coupling] : couplings) {
    const SparseRow there = neighbour(j);
    diagonal += coupling;
    inflow += coupling * weight_of(there);
    for (const auto& [column, weight] : OrderedRows::value_type(there.rbegin(), there.rend())) {
      const double term = coupling * weight;
      if (own.contains(column) || (grows && term > largest / 16 && own.size() < 6))
        own[column] += term;
    }
  }
  if (own.empty()) return own;
  if (weight_of(own) == 0) own.rbegin()->second = 1;
  const double floor = kLeastWeight * weight_of(own);
  while (grows) {
    const auto lightest = std::ranges::min_element(own, {}, &SparseRow::value_type::second);
    if (own.size() <= 4 && lightest->second > std::ldexp(floor, count_of(own) - 2)) break;
    own.erase(lightest);
  }
  const double scale = (diagonal > 0 ? inflow / diagonal : 1) / weight_of(own);
  for (auto& [column, weight] : own) weight *= scale;
  return own;
}

SparseRow indicator_of(double block) {
  return block < 0 ? SparseRow{} : SparseRow{{static_cast<int>(block), 1.0}};
}

/// Random blocks, and their indicators after one sweep. Columns stay global.
struct Spread {
  Spread(const Matrix& matrix, Draws& draws)
      : layout(matrix.pattern().layout),
        room(matrix.pattern()),
        flow(matrix, 0.25, room),
        couplings(whole_couplings(flow.pattern, flow)),
        leak(whole_values(layout, [&](Index i) { return flow.leak[i]; })),
        block(filled(flow.pattern.nodes(), kNoBlock)),
        chosen(filled<std::uint8_t>(flow.pattern.nodes(), 0)),
        p(flow.pattern, 4) {
    for (Index i = 0; i < layout.size(); ++i) {
      if (flow.is_coupled(i) && draws.chance(0.95)) block[i] = draws.below(9);
      chosen[i] = draws.chance(i / kSlice % 4 == 3 ? 0 : 0.7);
    }
    flow.pattern.fetch(block.data());
    blocks = whole_values(layout, [&](Index i) { return block[i]; });
    is_chosen = whole_values(layout, [&](Index i) { return chosen[i]; });
    own_weight = spread_indicators(flow, block.data(), kLeastWeight, p);
  }

  [[nodiscard]] SparseRows rows() const {
    return sorted(whole_rows(layout, [&](Index i, const AddEntry& add) { p.visit_row(i, add); }));
  }

  const Layout& layout;
  Workspace room;
  FlowGraph flow;
  OrderedRows couplings;
  Values leak;
  Array<Block> block;
  Flags chosen;
  Prolongation p;
  Values blocks;
  Values is_chosen;
  Array<float> own_weight;
};

TEST_P(Kernels, SpreadingTheIndicatorsIsASweepOfGaussSeidel) {
  const Spread spread(matrix, draws);
  const SparseRows found = spread.rows();
  const Values own_weight = whole_values(layout(), [&](Index i) { return spread.own_weight[i]; });
  for (int i = 0; i < size(); ++i) {
    const auto neighbour = [&](int j) {
      return is_earlier(j, i) ? found[j] : indicator_of(spread.blocks[j]);
    };
    const SparseRow expected = plain_relaxation(spread.couplings[i], spread.leak[i], neighbour,
                                                indicator_of(spread.blocks[i]), true);
    ASSERT_LT(difference_of_rows(found[i], expected), 2e-6) << "row " << i;
    if (spread.blocks[i] < 0) continue;
    double within = 0;
    double diagonal = spread.leak[i];
    for (const auto& [j, weight] : spread.couplings[i]) {
      within += spread.blocks[j] == spread.blocks[i] ? weight : 0;
      diagonal += weight;
    }
    ASSERT_NEAR(own_weight[i], within / diagonal, 2e-6) << "row " << i;
  }
}

TEST_P(Kernels, ASweepOverTheSupportsIsGaussSeidel) {
  Spread spread(matrix, draws);
  for (const bool grows : {true, false, true}) {
    const SparseRows before = spread.rows();
    grows ? grow_supports(spread.flow, spread.chosen, kLeastWeight, spread.p)
          : relax_within_supports(spread.flow, nullptr, spread.chosen, spread.p);
    const SparseRows after = spread.rows();
    for (int i = 0; i < size() && !HasFailure(); ++i) {
      const auto neighbour = [&](int j) { return is_earlier(j, i) ? after[j] : before[j]; };
      const SparseRow expected =
          spread.is_chosen[i] == 0
              ? before[i]
              : plain_relaxation(spread.couplings[i], spread.leak[i], neighbour, before[i], grows);
      EXPECT_LE(difference_of_rows(after[i], expected), 2e-6 * spread.is_chosen[i])
          << "row " << i << (grows ? ", growing" : "");
    }
  }
}

TEST_P(Kernels, ARestartTakesTheIndicatorsOfLaterRows) {
  Spread spread(matrix, draws);
  grow_supports(spread.flow, spread.chosen, kLeastWeight, spread.p);
  const SparseRows before = spread.rows();
  relax_within_supports(spread.flow, spread.block.data(), spread.chosen, spread.p);
  const SparseRows after = spread.rows();
  for (int i = 0; i < size(); ++i) {
    // Where two separators touch, each side takes the other's rows as they were.
    const auto neighbour = [&](int j) {
      if (is_earlier(j, i)) return after[j];
      return rank[j] != rank[i] && in_separator[i] != 0 ? before[j]
                                                        : indicator_of(spread.blocks[j]);
    };
    const SparseRow expected =
        spread.is_chosen[i] == 0
            ? before[i]
            : plain_relaxation(spread.couplings[i], spread.leak[i], neighbour, before[i], false);
    ASSERT_LE(difference_of_rows(after[i], expected), 2e-6 * spread.is_chosen[i]) << "row " << i;
  }
}

TEST_P(Kernels, SupportsAreCounted) {
  const Spread spread(matrix, draws);
  const Flags sizes = count_supports(spread.p);
  for (Index i = 0; i < pattern.nodes(); ++i) {
    ASSERT_EQ(sizes[i], i < pattern.size() ? spread.p.support_size(i) : 0) << "node " << i;
  }
}

/// Each row has one of a few supports, of up to `entries` columns.
Prolongation few_supports(const Pattern& pattern, int entries, Draws& draws) {
  constexpr std::array<Block, 8> kColumns{9, 8, 7, 5, 4, 3, 2, 1};
  Prolongation p(pattern, entries);
  for (Index i = 0; i < pattern.size(); ++i) {
    const int size = draws.chance(0.7) ? entries : 1 + draws.below(entries);
    const std::span support = std::span(kColumns).subspan(draws.chance(0.1) ? 8 - size : 0, size);
    p.set_row(i, support, draws.chance(0.9) ? support[0] : kNoBlock);
  }
  p.fetch_ghosts();
  return p;
}

TEST_P(Kernels, NeighboursWithOneSupportAndStageAreJoined) {
  for (const int entries : {4, 8}) {
    const Prolongation p = few_supports(pattern, entries, draws);
    Flags stage = filled<std::uint8_t>(pattern.nodes(), 0);
    for (Index i = 0; i < pattern.size(); ++i) stage[i] = draws.chance(0.8) ? 2 : draws.below(3);
    pattern.fetch(stage.data());
    DisjointSets expected(pattern.nodes());
    for (Index i = 0; i < pattern.size(); ++i) {
      pattern.visit_neighbours(i, [&](Index j) {
        if (j < i && stage[i] > 0 && stage[j] == stage[i] && p.have_same_support(i, j)) {
          expected.join(i, j);
        }
      });
    }
    EXPECT_EQ(join_equal_supports(p, stage).firsts(), std::move(expected).firsts());
  }
}

TEST_P(Kernels, RowsAreSettledWithOneFunctionThatLosesNothing) {
  Workspace room(matrix.pattern());
  FlowGraph flow(matrix, 0, room);
  for (float& leak : flow.leak) leak = draws.chance(0.1) ? 1 : 0;
  const Prolongation p = few_supports(pattern, 1, draws);
  Flags is_draining;
  Flags is_unsettled;
  flag_unsettled_rows(flow, p, is_draining, is_unsettled);
  for (Index i = 0; i < pattern.size(); ++i) {
    bool expected = flow.leak[i] > 0 || p.weights<1>(i).sum() < 1;
    pattern.visit_neighbours(i, [&](Index j) { expected |= p.weights<1>(j).sum() < 1; });
    ASSERT_EQ(is_unsettled[i] != 0, expected) << "row " << i;
  }
}

}  // namespace
}  // namespace cams::test
