// Restriction, prolongation and the triple product, for random prolongations of either depth.
#include <cmath>

#include "solver/coarse_system.hpp"
#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

/// A prolongation whose rows have up to `entries`, from blocks on any rank, and its dense twin.
struct RandomTransfer {
  RandomTransfer(const Pattern& fine, int entries, Draws& draws)
      : blocks(Layout::from_local_size(fine.layout.comm(), 13 - 3 * (fine.layout.rank() % 3))),
        p(fine, entries),
        plain(fine.layout.total(), Values(blocks.total(), 0.0)) {
    for (int i = 0; i < count_of(plain); ++i) {
      SparseRow row;
      for (int k = draws.below(entries + 1); count_of(row) < k;) {
        row[draws.below(blocks.total())] = draws.below(1024) / 4096.0;
      }
      for (const auto& [c, weight] : row) plain[i][c] = weight;
      if (fine.layout.owns(i)) set_row(i - fine.layout.first(), row);
    }
    p.fetch_ghosts();
    p.number_columns(blocks);
  }

  void set_row(Index i, const SparseRow& row) {
    std::vector<Block> support;
    for (const auto& [c, weight] : row) support.insert(support.begin(), c);
    p.set_row(i, support, kNoBlock);
    p.with_values([&](auto values) {
      for (int k = 0; k < count_of(support); ++k) values.parts[k / 4][k % 4] = row.at(support[k]);
      p.set_weights(i, values);
    });
  }

  Layout blocks;
  Prolongation p;
  Dense plain;
};

/// R' A P, with the sum of each row in place of its diagonal entry.
Dense plain_triple_product(const Dense& r, const Problem& a, const Dense& p) {
  Dense columns;
  for (const Values& column : transpose(p)) columns.push_back(product(a, column));
  Dense result = product(transpose(r), transpose(columns));
  for (std::size_t k = 0; k < result.size(); ++k) result[k][k] = sum(result[k]);
  return result;
}

void expect_coarse_rows(const CoarseSystem& system, const Dense& expected) {
  const Rows rows = system.rows();
  const OrderedRows found = whole_rows(rows.layout, [&](Index i, const AddEntry& add) {
    rows.visit_row(i, [&](Index j, Index entry) { add(rows.global_row(j), rows.value(entry)); });
  });
  for (std::size_t k = 0; k < expected.size(); ++k) {
    Values row(expected.size(), 0.0);
    for (const auto& [j, value] : found[k]) row[j] = value;
    ASSERT_TRUE(are_near(row, expected[k], 1e-12)) << "coarse row " << k;
  }
}

TEST_P(Kernels, TransfersMultiplyByTheProlongation) {
  for (const int entries : {4, 8}) {
    const RandomTransfer transfer(pattern, entries, draws);
    Values room = random_values(kSpareColumns + transfer.p.columns(), 3);
    double* const coarse = room.data() + kSpareColumns;
    transfer.p.restrict_to(local(b).data(), coarse);
    const Values restricted = product(transpose(transfer.plain), b);
    EXPECT_TRUE(are_near(whole(transfer.blocks, coarse), restricted, 1e-14));
    Values result = local(x);
    transfer.p.prolong(coarse, result.data());
    EXPECT_TRUE(are_near(whole(layout(), result.data()),
                         plus(x, 1, product(transfer.plain, restricted)), 1e-14));
  }
}

TEST_P(Kernels, TheColumnsOfFlaggedRowsAreFlagged) {
  for (const int entries : {4, 8}) {
    const RandomTransfer transfer(pattern, entries, draws);
    const Prolongation& p = transfer.p;
    // One row at a time, so that each place in a slice has to be seen.
    for (Index i = 0; i < pattern.size(); i += 7) {
      Flags flags = filled<std::uint8_t>(pattern.nodes(), 0);
      flags[i] = 4;
      std::vector<std::uint8_t> expected(p.columns());
      p.visit_row(i, [&](Index column, float) { expected[column] = 1; });
      std::vector<std::uint8_t> found(kSpareColumns + p.columns(), 1);
      p.flag_columns(flags, found.data() + kSpareColumns);
      found.erase(found.begin(), found.begin() + kSpareColumns);
      EXPECT_EQ(found, expected) << "row " << i;
    }
  }
}

TEST_P(Kernels, TheCoarseSystemIsTheTripleProductAlsoWhenFormedAgain) {
  for (const auto& [down, up] : {std::pair{4, 4}, {1, 8}, {8, 4}}) {
    SCOPED_TRACE(text(down, " and ", up, " entries"));
    const RandomTransfer r(pattern, down, draws);
    const RandomTransfer p(pattern, up, draws);
    CoarseSystem system(r.p, p.p);
    Workspace room(pattern);
    EXPECT_TRUE(system.form(matrix, HUGE_VAL, &room));
    expect_coarse_rows(system, plain_triple_product(r.plain, a, p.plain));

    Matrix changed = matrix;
    Flags stale = filled<std::uint8_t>(pattern.nodes(), 0);
    for (Index i = 0; i < pattern.size(); i += 131) {
      stale[i] = 1;
      changed.row_sum[i] += 0.5;
      scale_couplings(changed, i, [] { return 3; });
    }
    system.prepare_updates();
    system.lump(local(x).data());
    if (up == 4) system.withdraw(matrix, stale);
    system.form_again(changed, stale);
    Dense expected = plain_triple_product(r.plain, whole(changed), p.plain);
    expect_coarse_rows(system, expected);

    system.lump(local(b).data());
    const Values lumped = product(transpose(r.plain), b);
    for (std::size_t k = 0; k < lumped.size(); ++k) expected[k][k] += lumped[k];
    expect_coarse_rows(system, expected);
  }
}

TEST_P(Kernels, TermsThatAreWithdrawnLeaveNoRounding) {
  const RandomTransfer p(pattern, 4, draws);
  Matrix weak = matrix;
  Flags strong_rows = filled<std::uint8_t>(pattern.nodes(), 0);
  for (Index i = 0; i < pattern.size(); ++i) {
    strong_rows[i] = i % 131 == 0 ? 1 : 0;
    weak.row_sum[i] *= 1e-18;
    scale_couplings(weak, i, [] { return 1e-18; });
    if (strong_rows[i]) continue;
    matrix.row_sum[i] = weak.row_sum[i];
    scale_couplings(matrix, i, [] { return 1e-18; });
  }
  CoarseSystem system(p.p, p.p);
  ASSERT_TRUE(system.form(matrix, HUGE_VAL));
  system.prepare_updates();
  system.withdraw(matrix, strong_rows);
  system.form_again(weak, strong_rows);
  expect_coarse_rows(system, plain_triple_product(p.plain, whole(weak), p.plain));
}

TEST_P(Kernels, TheTripleProductGivesUpBeyondItsLimit) {
  const RandomTransfer transfer(pattern, 4, draws);
  EXPECT_FALSE(CoarseSystem(transfer.p, transfer.p).form(matrix, 10));
}

TEST_P(Kernels, TheTripleProductGivesUpEarlyOnRowsThatRunAheadOfTheirShare) {
  constexpr Index kBlocks = 100;
  constexpr Index kFull = 10;
  const Layout blocks = Layout::from_local_size(layout().comm(), kBlocks);
  const auto fits_its_own_size = [&](Index first_full) {
    std::vector<Block> block(pattern.size());
    for (Block& one : block)
      one = static_cast<Block>(blocks.first()) + first_full + draws.below(kFull);
    const Prolongation p = block_indicators(pattern, blocks, block);
    CoarseSystem unlimited(p, p);
    EXPECT_TRUE(unlimited.form(matrix, HUGE_VAL));
    return CoarseSystem(p, p).form(matrix, layout().max(unlimited.rows().main_entries()));
  };
  EXPECT_TRUE(fits_its_own_size(kBlocks - kFull));
  if (shape() == Shape::kTiny) return;
  EXPECT_FALSE(fits_its_own_size(0));
}

}  // namespace
}  // namespace cams::test
