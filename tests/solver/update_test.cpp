#include <gmock/gmock.h>

#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

constexpr Cell kSpot{3, 4, 6};

Problem changed_around_spot(Reservoir reservoir, double factor) {
  for (int k = 0; k < 8; ++k) {
    for (double& value : reservoir.permeability[reservoir.index(
             {kSpot[0] + k % 2, kSpot[1] + k / 2 % 2, kSpot[2] + k / 4})]) {
      value *= factor;
    }
  }
  return reservoir.open();
}

class Updates : public testing::TestWithParam<const char*> {
 protected:
  [[nodiscard]] Subject set_up(const std::string& options = "") const {
    Subject subject(reservoir.open(), text("-pc_cams_partition ", GetParam(), ' ', options));
    check(KSPSetUp(subject.ksp()));
    return subject;
  }
  [[nodiscard]] static bool cartesian() { return std::string(GetParam()) != "flow"; }

  Reservoir reservoir{{17, 15, 19}, 1};
};

TEST_P(Updates, WithThresholdZeroEqualAFullRebuild) {
  const Problem changed = changed_around_spot(reservoir, 30);
  Subject subject = set_up("-pc_cams_update_threshold 0");
  EXPECT_EQ(subject.change_to(changed).solved, 1);
  const Values b = random_values(changed.size(), 1);
  EXPECT_LT(largest_difference(subject.apply(b),
                               Subject(changed, text("-pc_cams_partition ", GetParam())).apply(b)),
            1e-9);
}

TEST_P(Updates, AfterALocalChangeSolveOnlyNearbyBlocks) {
  Subject subject = set_up("-pc_cams_update_threshold 1e-3");
  const Dense before = subject.prolongation();
  const Problem changed = changed_around_spot(reservoir, 30);
  const LastUpdate last = subject.change_to(changed);
  EXPECT_GT(last.solved, 0);
  EXPECT_LT(last.solved, 0.25);
  EXPECT_TRUE(last.coarse && last.smoother);
  EXPECT_THAT(subject.view(), testing::HasSubstr("1 in full, 1 adaptive"));

  const Dense after = subject.prolongation();
  EXPECT_GT(largest_difference(before, after), 0.05);
  for (int i = 0; i < reservoir.count(); ++i) {
    const Cell at = reservoir.cell(i);
    EXPECT_TRUE((at[0] < 12 && at[1] < 13 && at[2] < 15) || before[i] == after[i]) << i;
  }
  const Subject fresh(changed, text("-pc_cams_partition ", GetParam()));
  EXPECT_LT(cartesian() ? largest_difference(after, fresh.prolongation()) : 0, 1e-4);
  EXPECT_LE(subject.iterations(), fresh.iterations() + 2);
}

TEST_P(Updates, DoAsLittleAsTheChangeCallsFor) {
  Subject subject = set_up();
  LastUpdate last = subject.change_to(changed_around_spot(reservoir, 1.01));
  EXPECT_TRUE(last.solved == 0 && !last.coarse && !last.smoother);
  last = subject.change_to(changed_around_spot(reservoir, 1.2));
  EXPECT_TRUE(last.solved == 0 && last.smoother);
}

TEST_P(Updates, MeasureFromTheLastSolveAndNotTheLastMatrix) {
  Subject subject = set_up();
  for (const double factor : {1.15, 0.9, 1.15}) {
    EXPECT_EQ(subject.change_to(changed_around_spot(reservoir, factor)).solved, 0);
  }
  EXPECT_GT(subject.change_to(changed_around_spot(reservoir, 1.32)).solved, 0);
  EXPECT_EQ(subject.change_to(changed_around_spot(reservoir, 1.35)).solved, 0);
}

TEST_P(Updates, OfCorrectionFunctionsAreLocalToo) {
  Subject subject = set_up("-pc_cams_correction_functions -ksp_type gmres");
  subject.change_to(changed_around_spot(reservoir, 30));
  EXPECT_THAT(subject.view(),
              testing::ContainsRegex("correction functions in [1-4]?[0-9]\\.[0-9]*%"));
  EXPECT_LE(subject.iterations(), 40);
}

TEST_P(Updates, RebuildWhenConvergenceDecays) {
  Subject subject = set_up("-pc_cams_update_threshold 1e9 -ksp_max_it 200");
  const int first = subject.iterations();
  Reservoir other = reservoir;
  for (Point& k : other.permeability) k = {k[0] / 9, k[1] / 9, k[2] * 9};
  subject.change_to(other.open());
  const int stale = subject.iterations();
  ASSERT_GT(stale, first + 4);
  subject.change_to(other.open());
  EXPECT_THAT(subject.view(), testing::HasSubstr("convergence had decayed"));
  EXPECT_NEAR(
      subject.iterations(),
      Subject(other.open(), text("-ksp_max_it 200 -pc_cams_partition ", GetParam())).iterations(),
      1);
}

INSTANTIATE_TEST_SUITE_P(
    EachBasis, Updates,
    testing::Values("flow", "cartesian",
                    "cartesian -pc_cams_coarsening 4,4,4 -pc_cams_precision double"));

}  // namespace
}  // namespace cams::test
