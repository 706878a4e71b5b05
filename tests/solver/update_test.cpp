#include <gmock/gmock.h>

#include <cmath>

#include "solver/slack.hpp"
#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

std::vector<int> cells_at_spot(const Reservoir& reservoir) {
  std::vector<int> cells(8);
  for (int k = 0; k < 8; ++k) cells[k] = reservoir.index({3 + k % 2, 4 + k / 2 % 2, 6 + k / 4});
  return cells;
}

Problem changed_around_spot(Reservoir reservoir, double factor) {
  for (const int i : cells_at_spot(reservoir)) {
    for (double& value : reservoir.permeability[i]) value *= factor;
  }
  return reservoir.open();
}

/// The sum of T (phi_i - phi_j)^2 over all basis functions, and the faces of the cells at the spot.
double energy_at_spot(const Reservoir& reservoir, const Problem& system, const Dense& basis) {
  double energy = 0;
  for (const int i : cells_at_spot(reservoir)) {
    for (const auto& [j, value] : system.rows[i]) {
      for (std::size_t c = 0; c < basis[i].size(); ++c) {
        energy -= value * std::pow(basis[i][c] - basis[j][c], 2);
      }
    }
  }
  return energy;
}

class Updates : public testing::TestWithParam<const char*> {
 protected:
  [[nodiscard]] Subject set_up(const std::string& options = "") const {
    return set_up(reservoir.open(), options);
  }
  [[nodiscard]] static Subject set_up(const Problem& system, const std::string& options = "") {
    Subject subject(system, text("-pc_cams_partition ", GetParam(), ' ', options));
    subject.set_up();
    return subject;
  }

  Reservoir reservoir{{17, 15, 19}, 1};
};

TEST_P(Updates, WithThresholdZeroEqualAFullRebuild) {
  const Problem changed = changed_around_spot(reservoir, 30);
  Subject subject = set_up("-pc_cams_update_threshold 0");
  EXPECT_EQ(subject.change_to(changed).solved, 1);
  const Values b = random_values(changed.size(), 1);
  EXPECT_LT(largest_difference(subject.apply(b), set_up(changed).apply(b)), 1e-9);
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
  const Subject fresh = set_up(changed);
  EXPECT_LE(subject.iterations(), fresh.iterations() + 1);
  EXPECT_LE(fresh.iterations(), with_slack(6));
  // Flow blocks follow the coefficients, so fresh ones differ.
  if (GetParam() != std::string("flow")) {
    EXPECT_LT(largest_difference(after, fresh.prolongation()), 1e-4);
  }
}

/// The supports stay, so at a single spot the energy may even rise.
TEST(FlowBasis, LosesMuchOfItsEnergyAtAChangeOnAverage) {
  double before = 0;
  double after = 0;
  for (const unsigned seed : {1, 2, 3, 4}) {
    const Reservoir reservoir({17, 15, 19}, 1, seed);
    const Problem changed = changed_around_spot(reservoir, 30);
    Subject subject(reservoir.open(), "");
    before += energy_at_spot(reservoir, changed, subject.prolongation());
    ASSERT_LT(subject.change_to(changed).solved, 0.25);
    after += energy_at_spot(reservoir, changed, subject.prolongation());
  }
  EXPECT_LT(after, 0.7 * before);
}

TEST_P(Updates, LeaveTheGalerkinSystemOfTheNewBasisAndMatrix) {
  Subject subject = set_up(
      "-pc_cams_update_threshold 1e-3 -pc_cams_levels 2 "
      "-pc_cams_pre_smooth 0 -pc_cams_post_smooth 0");
  const Problem changed = changed_around_spot(reservoir, 30);
  ASSERT_LT(subject.change_to(changed).solved, 1);
  const Dense basis = subject.prolongation();
  const Values x = product(basis, random_values(static_cast<int>(basis[0].size()), 2));
  EXPECT_LT(largest_difference(subject.apply(product(changed, x)), x), 1e-4);
}

TEST_P(Updates, LeaveTheSmootherOfTheNewMatrix) {
  const std::string no_coarse_correction =
      "-pc_cams_levels 2 -pc_cams_coarse_ksp_type richardson "
      "-pc_cams_coarse_ksp_richardson_scale 0 -pc_cams_coarse_ksp_max_it 1";
  Subject subject = set_up(no_coarse_correction);
  const Problem changed = changed_around_spot(reservoir, 30);
  ASSERT_LT(subject.change_to(changed).solved, 1);
  const Values b = random_values(changed.size(), 3);
  EXPECT_LT(largest_difference(subject.apply(b), set_up(changed, no_coarse_correction).apply(b)),
            1e-5);
}

TEST_P(Updates, DoAsLittleAsTheChangeCallsFor) {
  Subject subject = set_up();
  LastUpdate last = subject.change_to(changed_around_spot(reservoir, 1.01));
  EXPECT_TRUE(last.solved == 0 && !last.coarse && last.smoother);
  last = subject.change_to(changed_around_spot(reservoir, 2));
  EXPECT_TRUE(last.solved > 0 && last.solved < 0.25 && last.coarse && last.smoother);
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
  EXPECT_LE(subject.iterations(), with_slack(9));
}

TEST_P(Updates, RefreshTheCoarseSystemEvenIfTheBasisIsKept) {
  Subject subject = set_up(
      "-pc_cams_update_threshold 1e9 -pc_cams_levels 2 "
      "-pc_cams_pre_smooth 0 -pc_cams_post_smooth 0");
  const Dense basis = subject.prolongation();
  Problem changed = reservoir.open();
  scale(changed, 3);
  const LastUpdate last = subject.change_to(changed);
  EXPECT_TRUE(last.solved == 0 && last.coarse);
  EXPECT_EQ(subject.prolongation(), basis);
  const Values x = product(basis, random_values(static_cast<int>(basis[0].size()), 2));
  EXPECT_LT(largest_difference(subject.apply(product(changed, x)), x), 1e-4);
}

TEST(FixedBasisOperator, IsSolvedOnceOnBoxesHoweverTheCyclesVary) {
  const Problem system = Reservoir({12, 10, 8}).open();
  const Handle<Mat> fixed = assemble(system);
  Subject subject(system, "-pc_cams_partition cartesian");
  check(PCCAMSSetBasisOperator(subject.pc(), fixed, nullptr));
  const auto builds = [&] { return subject.view().substr(subject.view().find("set-ups: "), 18); };
  static_cast<void>(subject.apply(random_values(system.size(), 1)));
  const std::string before = builds();
  for (const double storage : {0.1, 1e-6, 1e-3}) {
    Problem changed = system;
    add_storage(changed, storage);
    subject.change_to(changed);
    EXPECT_LE(subject.iterations(), 25);
  }
  EXPECT_EQ(builds(), before);
}

TEST_P(Updates, NeverRebuildWhileConvergenceHolds) {
  Subject subject = set_up();
  const int first = subject.iterations();
  for (const double factor : {2, 4, 8, 4, 2}) {
    subject.change_to(changed_around_spot(reservoir, factor));
    EXPECT_LE(subject.iterations(), first + 1);
  }
  EXPECT_THAT(subject.view(), testing::HasSubstr("1 in full, 5 adaptive"));
}

TEST_P(Updates, FollowARowThatIsFixedAndFreedAgain) {
  Subject subject = set_up();
  const int first = subject.iterations();
  Problem system = reservoir.open();
  fix_pressure(system, {77}, 1, Clear::rows_and_columns);
  subject.change_to(system);
  EXPECT_EQ(sum(subject.prolongation()[77]), 0);
  EXPECT_LE(subject.iterations(), first + 1);
  subject.change_to(reservoir.open());
  EXPECT_GT(sum(subject.prolongation()[77]), 0.5);
  EXPECT_LE(subject.iterations(), first + 1);
}

TEST_P(Updates, RebuildForAnotherPattern) {
  Subject subject = set_up();
  Problem system = reservoir.open();
  fix_pressure(system, {77}, 1, Clear::rows_and_columns);
  drop_stored_zeros(system);
  EXPECT_EQ(subject.change_to(system).solved, 1);
  EXPECT_THAT(subject.view(), testing::HasSubstr("as the pattern had changed"));
}

TEST(FlowBlocks, AreFormedAgainWhenTheStrongDirectionTurns) {
  Reservoir reservoir({17, 15, 19}, 1);
  Subject subject(reservoir.open(), "");
  subject.set_up();
  for (Point& k : reservoir.permeability) k = {k[0] / 9, k[1] / 9, k[2] * 9};
  EXPECT_EQ(subject.change_to(reservoir.open()).solved, 1);
  // Rows stay on their ranks, where a fresh solver may move them.
  EXPECT_NEAR(subject.iterations(), Subject(reservoir.open(), "").iterations(),
              size_of(PETSC_COMM_WORLD) > 1 ? 1 : 0);
}

TEST(FlowBlocks, StillServeWhenALayerBecomesTight) {
  Reservoir reservoir({17, 15, 19}, 1);
  Subject subject(reservoir.open(), "");
  subject.set_up();
  for (const int i : reservoir.plane(0, 8)) reservoir.permeability[i].fill(1e-5);
  subject.change_to(reservoir.open());
  EXPECT_LE(subject.iterations(), with_slack(Subject(reservoir.open(), "").iterations()));
}

TEST(FlowBlocks, AreFormedAgainWhenTwoFaultsSealOffTheRockBetweenThem) {
  const Reservoir reservoir({17, 15, 19}, 1);
  Problem system = reservoir.open();
  Subject subject(system, "");
  const std::vector<int> before = subject.partition();
  for (const int x : {4, 11}) {
    for (const int i : reservoir.plane(0, x)) {
      system.connect(i, i + 1, (1 - 1e-6) * system.rows[i].at(i + 1));
    }
  }
  subject.change_to(system);
  EXPECT_THAT(subject.view(), testing::HasSubstr("a barrier had come to cut a block"));
  EXPECT_NE(subject.partition(), before);
  EXPECT_EQ(subject.partition(), Subject(system, "").partition());
}

INSTANTIATE_TEST_SUITE_P(
    EachBasis, Updates,
    testing::Values("flow", "cartesian",
                    "cartesian -pc_cams_coarsening 4,4,4 -pc_cams_precision double"));

}  // namespace
}  // namespace cams::test
