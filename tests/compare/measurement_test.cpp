#include <gmock/gmock.h>
#include <sys/mman.h>

#include <cstring>

#include "compare/memory.hpp"
#include "compare/report.hpp"

namespace cams {
namespace {

using testing::HasSubstr;

Standing standing(const char* name, double setup, double solve, const char* failure = "") {
  return {{name, {}},
          {.converged = *failure == '\0',
           .note = failure,
           .steps = {{.setup_seconds = setup, .solve_seconds = solve}}}};
}

#ifdef __linux__
TEST(MemoryGauge, SeesWhatBypassesPetscAndRemembersThePeak) {
  constexpr std::size_t bytes = 32 << 20;
  const double total = 1.0 * bytes * size_of(PETSC_COMM_WORLD);
  const MemoryGauge gauge(PETSC_COMM_WORLD);
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ASSERT_NE(pages, MAP_FAILED);
  std::memset(pages, 1, bytes);
  EXPECT_NEAR(gauge.held() / total, 1, 0.2);
  munmap(pages, bytes);
  EXPECT_LT(gauge.held() / total, 0.2);
  EXPECT_NEAR(gauge.peak() / total, 1, 0.2);
  EXPECT_LT(MemoryGauge(PETSC_COMM_WORLD).peak() / total, 0.2);
}
#endif

TEST(Median, IgnoresAnOutlier) {
  EXPECT_EQ(median({9e9, 1, 2}), 2);
  EXPECT_EQ(median({9e9, 1, 2, 4}), 3);
}

TEST(Verdict, NamesTheBestSolverThatConvergedForEachMeasure) {
  const std::string verdict =
      format_verdict({{standing("cams", 1, 1), standing("lean", 2, 4), standing("rich", 9, 0.5),
                       standing("broken", 0.1, 0.1, "diverged")}});
  EXPECT_THAT(verdict, HasSubstr("Set-up and solve: cams is 3.00 times as fast as the best other, "
                                 "lean."));
  EXPECT_THAT(verdict,
              HasSubstr("Solve alone: cams is 2.00 times as slow as the best other, rich"));
}

TEST(Verdict, ClaimsNoSpeedForASolverThatFailed) {
  EXPECT_EQ(format_verdict({{standing("cams", 1, 1, "diverged"), standing("peer", 2, 4)}}),
            "\ncams did not converge.\n");
}

TEST(Verdict, JudgesTheLaterSystemsWithoutTheFirst) {
  Comparison comparison{{standing("cams", 9, 9), standing("fresh", 1, 1), standing("lazy", 1, 1)}};
  comparison.systems = 3;
  for (auto [index, update, solve] : {std::tuple{0, 0.5, 0.5}, {1, 4, 1}, {2, 0, 4}}) {
    comparison.standings[index].trial.steps.resize(
        3, {.setup_seconds = update, .solve_seconds = solve});
  }
  EXPECT_THAT(format_verdict(comparison),
              HasSubstr("The later systems: cams is 4.00 times as fast as the best other, lazy."));
  EXPECT_THAT(format_csv(comparison), testing::EndsWith(",2,0,0,8,0\n"));
}

TEST(SetupLag, SetsUpAgainOnceTheExtraIterationsHaveCostASetUp) {
  const OptionsOverlay options({"", {{"-setup_lag", "auto"}}});
  SetupLag lag;
  lag.record({.iterations = 10, .setup_seconds = 5, .solve_seconds = 10}, false);
  for (const PetscInt iterations : {9, 12, 12, 12}) {
    EXPECT_TRUE(lag.holds());
    lag.record({.iterations = iterations, .solve_seconds = 1.0 * iterations}, true);
  }
  EXPECT_FALSE(lag.holds());
}

TEST(Csv, TextStaysInItsField) {
  EXPECT_THAT(format_csv({{standing("a,b", 1, 2, "said \"no\"")}, 0.5, 100}),
              testing::EndsWith("\n\"a,b\",0,0,1,2,0.5,0,0,100,0,\"said \"\"no\"\"\"\n"));
}

}  // namespace
}  // namespace cams
