// The smoother as the solver sets it up on each level.
#include <gtest/gtest.h>

#include <cmath>

#include "solver/open_solver.hpp"
#include "solver/smoother/ilu.hpp"
#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

TEST(Smoother, StoresOnlyPivotsIfFewCouplingsHaveTheWrongSign) {
  Problem system = Reservoir({12, 11, 10}).open();
  system.connect(500, 513, 0.2 * system.rows[500][501]);
  system.connect(500, 514, -0.3 * system.rows[500][500]);
  const OpenSolver solver(system);
  EXPECT_EQ(solver->fine().smoother->bytes(), sizeof(double) * solver->fine().pattern().nodes());
}

/// Bilinear elements for a ratio of 1000 at 30 degrees, and a grid of cells, which has no triangles
/// for its fill to land in.
TEST(Smoother, FindsThatFillCancelsUnderObliqueAnisotropy) {
  constexpr int kSide = 40;
  const double xx = 0.75 + 0.25e-3;
  const double yy = 0.25 + 0.75e-3;
  const double xy = std::sqrt(0.75 * 0.25) * (1 - 1e-3);
  Problem oblique;
  for (int i = 0; i < kSide * kSide; ++i) oblique.anchor(oblique.add_unknown(0), 1e-3, 0);
  for (int i = 0; i < kSide * (kSide - 1); ++i) {
    if (i % kSide == kSide - 1) continue;
    for (const int row : {i, i + kSide}) oblique.connect(row, row + 1, xx / 3 - yy / 6);
    for (const int row : {i, i + 1}) oblique.connect(row, row + kSide, yy / 3 - xx / 6);
    oblique.connect(i, i + kSide + 1, (xx + yy) / 6 + xy / 2);
    oblique.connect(i + 1, i + kSide, (xx + yy) / 6 - xy / 2);
  }
  EXPECT_TRUE(does_fill_cancel(OpenSolver(oblique)->fine().matrix()));
  EXPECT_FALSE(does_fill_cancel(OpenSolver(Reservoir().open())->fine().matrix()));
}

TEST(Smoother, SolvesAChainExactlyIfItIsShortEnoughToKeepItsOrder) {
  const Problem system = Reservoir({15, 1, 1}, 3).open();
  const Subject subject(assemble(system, {.comm = PETSC_COMM_SELF}),
                        "-pc_cams_levels 1 -pc_cams_pre_smooth 0 -pc_cams_precision double");
  const Values x = random_values(system.size(), 1);
  EXPECT_LT(largest_difference(subject.apply(product(system, x)), x), 1e-9);
}

TEST(Smoother, SolvesAChainOnTwoRanksExactlyFromBothEnds) {
  if (size_of(PETSC_COMM_WORLD) != 3) GTEST_SKIP() << "needs three ranks, of which one is idle";
  const Problem system = Reservoir({24, 1, 1}, 0).open();
  const Values x = random_values(system.size(), 1);
  for (int idle = 0; idle < 3; ++idle) {
    const Subject subject(assemble(system, with_idle_rank(system.size(), idle)),
                          "-pc_cams_levels 1 -pc_cams_pre_smooth 0 -pc_cams_precision double");
    EXPECT_LT(largest_difference(subject.apply(product(system, x)), x), 1e-9) << "idle " << idle;
  }
}

/// All cells are coupled, with either sign, so all fill is kept and only rounding separates M from
/// A.
TEST(Smoother, KeepsTheLeakOfANearlySealedRegionWhenItRoundsItsFill) {
  constexpr int kCells = 8;
  Dense gradients;
  for (unsigned seed = 0; seed < 12; ++seed) {
    Values& row = gradients.emplace_back(random_values(kCells, seed));
    const double mean = sum(row) / kCells;
    for (double& value : row) value -= mean;
  }
  Problem system;
  for (const Values& row : product(transpose(gradients), gradients)) {
    const int i = system.add_unknown(0);
    for (int j = 0; j < kCells; ++j) system.rows[i][j] = row[j];
  }
  add_storage(system, 1e-10);
  const Subject subject(assemble(system, {.comm = PETSC_COMM_SELF}),
                        "-pc_cams_levels 1 -pc_cams_pre_smooth 0");
  const Values ones(kCells, 1.0);
  EXPECT_LT(largest_difference(subject.apply(product(system, ones)), ones), 1e-4);
}

TEST(Smoother, LosesNoCouplingBetweenRanksThatHoldOneLayerEach) {
  if (size_of(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "needs several ranks";
  Reservoir reservoir({12, 10, size_of(PETSC_COMM_WORLD)}, 0);
  reservoir.spacing[2] = 3;
  const OpenSolver solver(reservoir.open());
  const Pattern& pattern = solver->fine().pattern();
  EXPECT_GE(count_of(pattern.border), 120);
  const auto joins_separators = [&](const BorderSlot& at) {
    return at.row >= kSlice * pattern.separator &&
           std::ranges::count(pattern.late_ghosts, at.ghost) > 0;
  };
  EXPECT_EQ(std::ranges::count_if(pattern.border, joins_separators), 0);
}

/// Collective. By how much a step multiplies the energy of the error that it damps least.
double worst_growth(const Level& level) {
  const Pattern& pattern = level.pattern();
  const Values zero(pattern.nodes(), 0.0);
  Values work = zero;
  Values error = random_values(pattern.size(), 1);
  error.resize(pattern.nodes());
  const auto energy = [&] {
    residual(level.matrix(), zero.data(), error.data(), work.data());
    return -pattern.layout.sum(
        std::inner_product(error.begin(), error.begin() + pattern.size(), work.begin(), 0.0));
  };
  const auto step = [&] { level.smoother->improve(zero.data(), error.data(), work.data()); };
  for (int k = 0; k < 60; ++k) step();
  const double before = energy();
  step();
  return energy() / before;
}

TEST(Smoother, AmplifiesNoErrorOnAnyLevelOfARoughField) {
  for (int seed = 0; seed < 8; ++seed) {
    Reservoir reservoir({22, 21, 20}, 0);
    Draws draws(seed);
    reservoir.roughen(3 + seed % 4, draws);
    const OpenSolver solver(reservoir.open());
    ASSERT_GE(solver->levels().size(), 3);
    for (const auto& level : solver->levels().first(solver->levels().size() - 1)) {
      EXPECT_LT(worst_growth(*level), 1)
          << "seed " << seed << ", " << level->placement.given().total() << " rows";
    }
  }
}

}  // namespace
}  // namespace cams::test
