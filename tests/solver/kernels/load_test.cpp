// Reading a matrix: the order of its rows, its scaled entries, and the sums over its rows.
#include <cmath>

#include "kernels/row_summary.hpp"
#include "kernels/sorting_window.hpp"
#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

/// The number by which each row was given, or -1 for a filler.
std::vector<int> given_numbers(const Ordering& ordering, const Layout& given) {
  const Values numbers = whole_values(ordering.pattern().layout, [&](Index i) {
    return ordering.is_filler(i) ? -1 : given.first() + ordering.sources()[i];
  });
  return {numbers.begin(), numbers.end()};
}

/// All that a load gives.
struct Loaded {
  Loaded(const Ordering& ordering, const Problem& system, const Layout& given,
         Loader::Diagonal holds, Scaling wanted, Precision precision)
      : scaling(std::move(wanted)),
        matrix(ordering.pattern(), precision),
        diagonal(ordering.pattern().nodes()),
        couplings(diagonal),
        column_sum(diagonal) {
    const MatRows rows(assemble(system, {.local_rows = given.size()}));
    Loader(ordering).load(rows.rows(), holds, scaling, matrix, totals());
  }
  RowTotals totals() { return {diagonal.data(), couplings.data(), column_sum.data()}; }

  Scaling scaling;
  Matrix matrix;
  Values diagonal;
  Values couplings;
  Values column_sum;
};

struct PlainRow {
  SparseRow couplings;
  double scale = 0;
  double diagonal = 0;
  double magnitudes = 0;
  double sum = 1;
};

/// What is wanted of the rows: one factor, or one for each, or sizes as a bound, or as they are.
enum class Wanted { kUnit, kFactors, kBoundedSizes, kSizes };
constexpr double kUnit = 0.25;

Wanted wanted_by(const Scaling& scaling) {
  if (!scaling.sizes.empty()) return scaling.keeps_sizes ? Wanted::kSizes : Wanted::kBoundedSizes;
  return scaling.factors.empty() ? Wanted::kUnit : Wanted::kFactors;
}

/// Row i of R A C, from that of A C.
PlainRow plain_load(SparseRow row, int i, Wanted kind, double wanted) {
  PlainRow result;
  const double diagonal = entry_of(row, i);
  row.erase(i);
  double magnitudes = 0;
  for (const auto& [j, value] : row) {
    magnitudes += std::abs(value);
    result.couplings[j] = 0;
  }
  if (magnitudes == 0) {
    result.scale = diagonal == 0 ? 0 : 1 / diagonal;
    result.diagonal = diagonal;
    return result;
  }
  if (kind == Wanted::kSizes) wanted /= magnitudes;
  if (kind == Wanted::kBoundedSizes) wanted = std::min(kUnit, 2 * wanted / magnitudes);
  result.scale = std::copysign(wanted, diagonal);
  result.magnitudes = std::abs(result.scale) * magnitudes;
  result.sum = result.diagonal = result.scale * diagonal;
  for (const auto& [j, value] : row) result.sum -= result.couplings[j] = -result.scale * value;
  return result;
}

/// Compares with R A C for A = `system`. `column` and `wanted` have a value for each row.
void expect_loaded(const Loaded& found, const Problem& system, const std::vector<int>& number,
                   const Values& column, const Values& wanted, double rounding) {
  const Layout& layout = found.matrix.pattern().layout;
  std::map<int, int> place;
  for (int i = 0; i < count_of(number); ++i) place[number[i]] = i;
  const SparseRows couplings = sorted(whole_couplings(found.matrix.pattern(), found.matrix));
  const Values scale = whole(layout, found.scaling.row.data());
  const Values sum = whole(layout, found.matrix.row_sum.data());
  const Values diagonal = whole(layout, found.diagonal.data());
  const Values magnitudes = whole(layout, found.couplings.data());
  const Values column_sum = whole(layout, found.column_sum.data());
  Values expected_column_sum(number.size(), 0.0);
  for (int i = 0; i < count_of(number); ++i) {
    SparseRow row;
    for (const auto& [j, value] : number[i] < 0 ? SparseRow{} : system.rows[number[i]]) {
      row[place[j]] = value * column[place[j]];
    }
    const PlainRow expected = plain_load(row, i, wanted_by(found.scaling), wanted[i]);
    const double size = std::abs(expected.diagonal) + expected.magnitudes;
    ASSERT_LE(difference_of_rows(couplings[i], expected.couplings), rounding * size) << "row " << i;
    ASSERT_NEAR(scale[i], expected.scale, 1e-13 * std::abs(expected.scale)) << "row " << i;
    ASSERT_NEAR(sum[i], expected.sum, 1e-13 * size) << "row " << i;
    ASSERT_NEAR(diagonal[i], expected.diagonal, 1e-13 * size) << "row " << i;
    ASSERT_NEAR(magnitudes[i], expected.magnitudes, 1e-13 * size) << "row " << i;
    if (expected.magnitudes > 0) expected_column_sum[i] += expected.diagonal;
    for (const auto& [j, weight] : expected.couplings) expected_column_sum[j] -= weight;
  }
  EXPECT_LE(largest_difference(column_sum, expected_column_sum),
            1e-13 * std::ranges::max(magnitudes));
}

TEST_P(Kernels, TheOrderingPlacesEachRowOnceAndNoTwoCoupledOnesInASlice) {
  std::vector<int> number = given_numbers(ordering, rows.rows().layout);
  std::erase(number, -1);
  std::ranges::sort(number);
  std::vector<int> all(given.size());
  std::iota(all.begin(), all.end(), 0);
  EXPECT_EQ(number, all);
  for (int i = 0; i < size(); ++i) {
    for (const auto& [j, value] : a.rows[i]) {
      if (j == i) continue;
      ASSERT_NE(j / kSlice, i / kSlice);
      ASSERT_TRUE(rank[i] == rank[j] || in_separator[i] + in_separator[j] > 0) << i << ' ' << j;
    }
  }
}

TEST_P(Kernels, AGridLoadsInRunsAndKeepsItsOrderOfElimination) {
  const auto [in_runs, slots] = pattern.slots_in_runs();
  if (shape() == Shape::kPlane) {
    EXPECT_GT(in_runs, slots / 2);
  } else if (shape() == Shape::kGraph || shape() == Shape::kFlatElements) {
    // These may be reordered: one order is arbitrary, and the other has very long chains.
    EXPECT_LT(in_runs, slots);
    return;
  }
  const std::vector<int> number = given_numbers(ordering, rows.rows().layout);
  for (int i = 0; i < size(); ++i) {
    for (const auto& [j, value] : a.rows[i]) {
      if (rank[i] != rank[j] || in_separator[i] != in_separator[j]) continue;
      const bool is_reversed = pattern.layout.ranks_with_rows() == 2 && rank[i] != rank[0];
      ASSERT_EQ(is_reversed ? j > i : j < i, number[j] < number[i]) << i << ' ' << j;
    }
  }
}

TEST(KernelOrder, UnevenRowsAreSortedWithinTheirWindowAndEvenOnesStay) {
  constexpr Index kEven = 256;
  Draws draws(5);
  std::vector<RowShape> shapes(kEven + 300);
  for (Index i = 0; i < count_of(shapes); ++i) {
    for (std::uint8_t& length : shapes[i]) {
      length = i < kEven ? 3 - (draws.chance(0.1) ? 1 : 0) : draws.below(4);
    }
  }
  std::vector<Index> given(shapes.size());
  std::iota(given.begin(), given.end(), 0);
  std::vector<Index> rows = given;
  sort_uneven_rows(rows, shapes.data());

  std::vector<Index> expected = given;
  const auto key = [&](Index i) {
    const auto [lower, upper] = shapes[i];
    return std::tuple{i / kEven, lower, lower % 2 == 0 ? upper : -upper};
  };
  std::ranges::stable_sort(expected.begin() + kEven, expected.end(), {}, key);
  EXPECT_EQ(rows, expected);
}

TEST_P(Kernels, VectorsChangeTheirOrderWithTheRows) {
  const Values values = random_values(rows.rows().size(), 3);
  const Values scale = local(x);
  Values taken(pattern.size(), 0.0);
  Values expected = taken;
  Values squared = values;
  for (Index i = 0; i < pattern.size(); ++i) {
    if (ordering.is_filler(i)) continue;
    expected[i] = scale[i] * values[ordering.sources()[i]];
    squared[ordering.sources()[i]] = scale[i] * expected[i];
  }
  ordering.take_scaled(values.data(), scale.data(), taken.data());
  EXPECT_EQ(taken, expected);
  Values back(values.size());
  ordering.give_scaled(taken.data(), scale.data(), back.data());
  EXPECT_EQ(back, squared);
  ordering.take_scaled(values.data(), nullptr, taken.data());
  ordering.give_scaled(taken.data(), nullptr, back.data());
  EXPECT_EQ(back, values);
}

TEST_P(Kernels, LoadingGivesTheScaledEntriesAndTheirSums) {
  const Layout& as_given = rows.rows().layout;
  const std::vector<int> number = given_numbers(ordering, as_given);
  const Values ones(size(), 1.0);
  negate_some_rows(given, draws);
  scale_row(given, 3, 0);
  for (const auto kind : {Wanted::kUnit, Wanted::kFactors, Wanted::kBoundedSizes, Wanted::kSizes}) {
    SCOPED_TRACE(static_cast<int>(kind));
    const bool is_unit = kind == Wanted::kUnit;
    const Values wanted = is_unit ? Values(size(), kUnit) : plus(ones, 0.9, b);
    const Values column = is_unit ? ones : plus(ones, 0.9, x);
    Scaling scaling;
    scaling.unit = kUnit;
    scaling.keeps_sizes = kind == Wanted::kSizes;
    if (!is_unit) {
      Array<double>& of_each_row = kind == Wanted::kFactors ? scaling.factors : scaling.sizes;
      of_each_row.resize(pattern.nodes());
      std::ranges::copy(local(wanted), of_each_row.begin());
      scaling.column.resize(pattern.nodes());
      std::ranges::copy(local(column), scaling.column.begin());
      pattern.fetch(scaling.column.data());
    }
    expect_loaded(Loaded(ordering, given, as_given, Loader::Diagonal::kEntry, scaling, precision()),
                  given, number, column, wanted, rounding());
  }
}

TEST_P(Kernels, ScalingInPlaceGivesWhatALoadWithThatScaleDoes) {
  const Values v = plus(Values(size(), 2.0), 1, x);
  Values scale = local(v);
  pattern.fetch(scale.data());
  const Values zeros(pattern.nodes(), 0.0);
  const auto loaded = [&](const Scaling& scaling) {
    return Loaded(ordering, given, rows.rows().layout, Loader::Diagonal::kEntry, scaling,
                  precision());
  };
  for (const Side side : {Side::kRows, Side::kColumns}) {
    Scaling wanted;
    (side == Side::kRows ? wanted.factors : wanted.column).assign(scale.begin(), scale.end());
    const Loaded expected = loaded(wanted);
    Loaded found = loaded({});
    Values r(pattern.nodes());
    side == Side::kRows ? transposed_residual(found.matrix, zeros.data(), scale.data(), r.data())
                        : residual(found.matrix, zeros.data(), scale.data(), r.data());
    scale_in_place(side, scale.data(), r.data(), found.matrix, found.totals());

    const SparseRows couplings = sorted(whole_couplings(pattern, found.matrix));
    const SparseRows expected_couplings = sorted(whole_couplings(pattern, expected.matrix));
    const double largest = std::ranges::max(whole(layout(), expected.couplings.data()));
    for (Index i = 0; i < pattern.size(); ++i) {
      const auto row = static_cast<int>(pattern.global_row(i));
      const double error = 4 * rounding() * expected.couplings[i];
      EXPECT_LE(difference_of_rows(couplings[row], expected_couplings[row]), error) << row;
      EXPECT_NEAR(found.couplings[i], expected.couplings[i], error) << row;
      EXPECT_NEAR(found.matrix.row_sum[i], expected.matrix.row_sum[i], 4 * error) << row;
      if (expected.couplings[i] == 0) continue;
      EXPECT_DOUBLE_EQ(found.diagonal[i], expected.diagonal[i]) << row;
      EXPECT_NEAR(found.column_sum[i], expected.column_sum[i], 16 * rounding() * largest) << row;
    }
  }
}

TEST_P(Kernels, RowsMayHoldTheirSumsInPlaceOfTheDiagonal) {
  const Layout& as_given = rows.rows().layout;
  const std::vector<int> number = given_numbers(ordering, as_given);
  const Values ones(size(), 1.0);
  const Values sums = product(given, Values(given.size(), 1.0));
  Problem with_sums = given;
  for (int i = 0; i < given.size(); ++i) with_sums.rows[i][i] = sums[i];
  for (const bool scales_columns : {false, true}) {
    const Values column = scales_columns ? plus(ones, 0.9, x) : ones;
    Scaling scaling;
    if (scales_columns) {
      scaling.column.resize(pattern.nodes());
      std::ranges::copy(local(column), scaling.column.begin());
      pattern.fetch(scaling.column.data());
    }
    expect_loaded(
        Loaded(ordering, with_sums, as_given, Loader::Diagonal::kRowSum, scaling, precision()),
        given, number, column, ones, rounding());
  }
}

TEST_P(Kernels, ASumThatIsOnlyRoundingOpensNoLeak) {
  const Values sums = product(given, Values(given.size(), 1.0));
  for (int i = 0; i < given.size(); ++i) given.rows[i][i] -= sums[i];
  const Loaded found(ordering, given, rows.rows().layout, Loader::Diagonal::kEntry, {},
                     precision());
  for (Index i = 0; i < pattern.size(); ++i) {
    ASSERT_EQ(found.matrix.row_sum[i], found.couplings[i] > 0 ? 0 : 1) << "row " << i;
  }
}

Values fields_of(const RowSummary& s) {
  return {s.coupled,   s.empty,       s.faulty,      s.out_of_range,   s.wrong_signed,
          s.imbalance, s.negative[0], s.negative[1], s.unexplained[0], s.unexplained[1],
          s.steep[0],  s.steep[1],    s.outliers[0], s.outliers[1]};
}

RowSummary plain_summary(const Loaded& loaded, double largest_diagonal, double allowance) {
  RowSummary summary;
  const auto share = [](double value) { return std::clamp(value, 0.0, 1.0); };
  for (Index i = 0; i < loaded.matrix.pattern().size(); ++i) {
    const double d = loaded.diagonal[i];
    if (loaded.couplings[i] == 0) {
      summary.empty += d == 0 ? 1 : 0;
      continue;
    }
    const std::array sums{loaded.matrix.row_sum[i], loaded.column_sum[i]};
    ++summary.coupled;
    summary.faulty += d == 0 ? 1 : 0;
    summary.out_of_range += d > largest_diagonal || d < 1 / largest_diagonal ? 1 : 0;
    for (int k = 0; k < 2; ++k) summary.outliers[k] += is_outlier(d, loaded.couplings[i], sums[k]);
    if (d == 0) continue;
    double wrong = 0;
    loaded.matrix.visit_row(i, [&](Index, double weight) { wrong += std::max(-weight, 0.0) / d; });
    summary.wrong_signed += share(wrong);
    summary.imbalance += share(std::abs(sums[0] - sums[1]) / d);
    for (int k = 0; k < 2; ++k) {
      const double negative = -sums[k] / d;
      summary.negative[k] += share(negative);
      summary.unexplained[k] += share(negative - 2 * wrong - allowance);
      summary.steep[k] += std::max(share(negative) - kSteep, 0.0);
    }
  }
  return summary;
}

TEST_P(Kernels, TheSummaryCountsAndSumsWhatItsFieldsSay) {
  constexpr std::array kFactors{1.0, 1.0, 1.0, 0.98, 0.8, 0.3, 0.01, 0.0};
  for (int i = 0; i < given.size(); ++i) given.rows[i][i] *= kFactors[draws.below(kFactors.size())];
  scale_row(given, 3, 0);
  Loaded found(ordering, given, rows.rows().layout, Loader::Diagonal::kEntry, {}, precision());
  const Values expected = fields_of(plain_summary(found, 5, 0.1));
  EXPECT_LT(
      largest_difference(fields_of(summarise_rows(found.matrix, found.totals(), 5, 0.1)), expected),
      1e-4);
}

TEST_P(Kernels, TheSummaryFindsEachRowThatIsNotFinite) {
  given.rows[1].rbegin()->second = NAN;
  given.rows[4].begin()->second = HUGE_VAL;
  Loaded found(ordering, given, rows.rows().layout, Loader::Diagonal::kEntry, {}, precision());
  EXPECT_EQ(layout().sum(summarise_rows(found.matrix, found.totals(), 1e20, 0).faulty), 2);
}

}  // namespace
}  // namespace cams::test
