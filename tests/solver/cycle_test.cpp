#include <gmock/gmock.h>

#include <cmath>

#include "solver/slack.hpp"
#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

/// |y'Bx - x'Cy| relative to their size, where C is B or its transpose.
double adjoint_defect(const Subject& subject, int size, bool transposed) {
  const Values x = random_values(size, 1);
  const Values y = random_values(size, 2);
  const Values bx = subject.apply(x);
  return std::abs(dot(y, bx) - dot(x, subject.apply(y, transposed))) /
         std::sqrt(dot(bx, bx) * dot(y, y));
}

TEST(Cycle, IsSymmetricByDefault) {
  const Problem system = Reservoir({24, 21, 20}, 1).open();
  for (const char* partition : {"auto", "flow", "metis", "cartesian -pc_cams_coarsening 8,8,8"}) {
    EXPECT_LT(adjoint_defect(Subject(system, text("-pc_cams_partition ", partition)), system.size(),
                             false),
              1e-9)
        << partition;
  }
  EXPECT_GT(adjoint_defect(Subject(system, "-pc_cams_pre_smooth 0"), system.size(), false), 1e-6);
}

TEST(Cycle, HasAnExactTranspose) {
  const Reservoir reservoir;
  Problem system = reservoir.open();
  Draws draws(4);
  add_drift(system, 0.1);
  fix_pressure(system, reservoir.plane(1, 0), 1, Clear::rows);
  scale_rows(system, 1, draws);
  for (const char* options :
       {"", "-pc_cams_pre_smooth 2 -pc_cams_post_smooth 0", "-pc_cams_restriction fv"}) {
    EXPECT_LT(adjoint_defect(Subject(system, options), system.size(), true), 1e-9) << options;
  }
}

TEST(Cycle, IsLinearToRoundingAndTheSameEachTime) {
  const Problem system = Reservoir().open();
  const Subject subject(system, "");
  const Values u = random_values(system.size(), 1);
  const Values image = subject.apply(u);
  EXPECT_LE(subject.iterations(), with_slack(6));
  Values sum = random_values(system.size(), 2);
  Values expected = subject.apply(sum);
  for (int i = 0; i < system.size(); ++i) {
    sum[i] += 3 * u[i];
    expected[i] += 3 * image[i];
  }
  EXPECT_LT(largest_difference(subject.apply(sum), expected), 1e-13 * std::sqrt(dot(image, image)));
  EXPECT_EQ(subject.apply(u), image);
}

TEST(Cycle, RunsTwiceByDefaultWithTheFirstOverweighted) {
  const Problem system = Reservoir().open();
  const Subject once(system, "-pc_cams_precision double -pc_cams_cycles 1");
  const Values b = random_values(system.size(), 1);
  Values x = once.apply(b);
  for (double& value : x) value *= 1.8;
  for (const char* cycles : {"", "-pc_cams_cycles 3"}) {
    Values r = product(system, x);
    std::ranges::transform(b, r, r.begin(), std::minus{});
    std::ranges::transform(x, once.apply(r), x.begin(), std::plus{});
    const Values found = Subject(system, text("-pc_cams_precision double ", cycles)).apply(b);
    EXPECT_LT(largest_difference(found, x), 1e-11 * std::sqrt(dot(x, x))) << cycles;
  }
  EXPECT_LE(Subject(system, "").iterations(), 0.75 * once.iterations());
}

TEST(Cycle, RunsOnceWhereTheCallerHasNoUseForASecond) {
  const Problem system = Reservoir({12, 11, 10}).open();
  const auto in_two_solves = [&](const std::string& options) {
    Subject subject(system, options);
    std::string cycles;
    for (int solve = 0; solve < 2; ++solve) {
      subject.change_to(system);
      const ScopedOptions given(options);
      check(KSPSolve(subject.ksp(), distribute(subject.matrix(), random_values(system.size(), 1)),
                     distribute(subject.matrix(), Values(system.size()))));
      cycles += subject.view().find("cycles per application: 2") == std::string::npos ? '1' : '2';
    }
    return cycles;
  };
  EXPECT_EQ(in_two_solves("-ksp_type fgmres -ksp_rtol 1e-5"), "22");
  EXPECT_EQ(in_two_solves("-ksp_type richardson -ksp_rtol 1e-2"), "22");
  EXPECT_EQ(in_two_solves("-ksp_type bcgs -ksp_rtol 1e-5"), "11");
  EXPECT_EQ(in_two_solves("-ksp_type cg -ksp_rtol 1e-2"), "11");
  EXPECT_EQ(in_two_solves("-ksp_type fgmres -ksp_rtol 1e-2"), "21");
}

TEST(Cycle, RunsOnceIfItMayOvershoot) {
  const Problem system = Reservoir({12, 11, 10}).open();
  const Values b = random_values(system.size(), 1);
  for (const char* shape : {"-pc_cams_levels 1", "-pc_cams_pre_smooth 0", "-pc_cams_post_smooth 0",
                            "-pc_cams_restriction fv", "-pc_cams_correction_functions",
                            "-pc_cams_smoother_pc_type sor", "-pc_cams_coarse_pc_type jacobi"}) {
    EXPECT_EQ(Subject(system, shape).apply(b),
              Subject(system, text(shape, " -pc_cams_cycles 1")).apply(b))
        << shape;
  }
}

TEST(Cycle, ConvergesWithAndWithoutAKrylovMethod) {
  const auto under = [](const char* options) {
    return Subject(Reservoir().open(), options).iterations();
  };
  EXPECT_LE(under("-ksp_type richardson"), with_slack(8));
  EXPECT_LE(under("-ksp_type bcgs"), with_slack(5));
  EXPECT_LE(under("-ksp_type richardson -pc_cams_partition cartesian"), with_slack(7));
  EXPECT_LE(under("-pc_cams_partition cartesian"), with_slack(6));
  EXPECT_LE(under("-pc_cams_partition metis"), with_slack(8));
}

TEST(Cycle, TakesHardlyMoreIterationsOnAFinerGrid) {
  const auto on = [](int side) {
    return Subject(Reservoir({side, side, 1}).open(), "").iterations();
  };
  EXPECT_LE(on(50), with_slack(7));
  EXPECT_LE(on(250), with_slack(10));
}

TEST(Cycle, StaysDefiniteWhenBoxesCutThroughInclusions) {
  for (const unsigned seed : {1, 2, 3}) {
    Reservoir reservoir({30, 28, 26}, 0);
    Draws draws(seed);
    for (int inclusion = 0; inclusion < 150; ++inclusion) {
      const Cell low{draws.below(27), draws.below(25), draws.below(23)};
      for (int k = 0; k < 36; ++k) {
        reservoir
            .permeability[reservoir.index({low[0] + k % 3, low[1] + k / 3 % 4, low[2] + k / 12})]
            .fill(1e4);
      }
    }
    EXPECT_LE(Subject(reservoir.open(), "-pc_cams_partition cartesian").iterations(), with_slack(7))
        << seed;
  }
}

TEST(Cycle, ContractsUnderRichardsonOnARoughField) {
  Reservoir reservoir({20, 20, 18}, 0);
  Draws draws(6);
  reservoir.roughen(6, draws);
  EXPECT_LE(Subject(reservoir.open(), "-ksp_type richardson -ksp_max_it 200").iterations(),
            with_slack(42));
}

TEST(Cycle, GainsFromMoreSmoothingSteps) {
  const Problem system = Reservoir().open();
  const auto with_steps = [&](int steps) {
    return Subject(system, text("-ksp_type gmres -pc_cams_coarsening 6,6,6 -pc_cams_pre_smooth 0 "
                                "-pc_cams_post_smooth ",
                                steps))
        .iterations();
  };
  EXPECT_LT(with_steps(3), with_steps(1));
  EXPECT_LT(with_steps(12), with_steps(3));
}

TEST(Cycle, WithFvRestrictionBalancesEveryPrimalBlock) {
  const Problem system = Reservoir({13, 12, 11}).open();
  for (const char* partition : {"flow", "cartesian -pc_cams_coarsening 4,4,4"}) {
    const Subject subject(system, text("-pc_cams_restriction fv -pc_cams_post_smooth 0 "
                                       "-pc_cams_precision double -pc_cams_partition ",
                                       partition));
    const Values b = random_values(system.size(), 3);
    const Values flow = product(system, subject.apply(b));
    const std::vector<int> block = subject.partition();
    Values imbalance(std::ranges::max(block) + 1, 0.0);
    for (int i = 0; i < system.size(); ++i) {
      if (block[i] >= 0) imbalance[block[i]] += b[i] - flow[i];
    }
    EXPECT_LT(largest_difference(imbalance, Values(imbalance.size(), 0.0)), 1e-9) << partition;
  }
}

TEST(Cycle, TakesPetscSolversInPlaceOfItsOwn) {
  const Problem system = Reservoir().open();
  const Subject smoothed(system,
                         "-pc_cams_smoother_ksp_type chebyshev -pc_cams_smoother_ksp_max_it 3 "
                         "-pc_cams_smoother_pc_type jacobi -ksp_type fcg");
  EXPECT_THAT(smoothed.view(), testing::HasSubstr("chebyshev"));
  EXPECT_LE(smoothed.iterations(), with_slack(8));
  const std::string two_levels = "-pc_cams_levels 2 -pc_cams_coarse_pc_type ";
  const int exact = Subject(system, "-pc_cams_levels 2").iterations();
  EXPECT_LE(exact, with_slack(6));
  EXPECT_NEAR(Subject(system, two_levels + "redundant").iterations(), exact, 1);
  EXPECT_GT(Subject(system, two_levels + "jacobi").iterations(), exact + 5);
}

TEST(Cycle, IsTheSameWithPetscsLuOnTheCoarsestLevel) {
  const Problem system = Reservoir().open();
  const Values b = random_values(system.size(), 1);
  const Subject own(system, "");
  // Any option of the coarse solver must reach it, even one that gives it no type.
  const std::string ordering = "-pc_cams_coarse_pc_factor_mat_ordering_type rcm";
  const Subject with_petsc(system, ordering);
  for (const bool transposed : {false, true}) {
    const Values x = own.apply(b, transposed);
    const double difference = largest_difference(with_petsc.apply(b, transposed), x);
    EXPECT_GT(difference, 0);
    EXPECT_LT(difference, 1e-12 * std::sqrt(dot(x, x)));
  }
}

TEST(Cycle, TakesAPetscFactorisationAsItsSmootherInAnyUnits) {
  const Problem system = Reservoir({12, 11, 10}).open();
  Problem small = system;
  for (auto& row : small.rows) {
    for (auto& [column, value] : row) value *= 0x1p-50;
  }
  for (const char* type : {"bjacobi", "asm"}) {
    const std::string options = text("-ksp_type fgmres -pc_cams_smoother_pc_type ", type);
    const int iterations = Subject(system, options).iterations();
    EXPECT_LE(iterations, with_slack(12)) << type;
    EXPECT_EQ(Subject(small, options).iterations(), iterations) << type;
  }
}

TEST(Precision, HoldsOnANearlySingularMatrix) {
  Problem system = Reservoir().closed();
  add_storage(system, 1e-13);
  EXPECT_LE(Subject(system, "").iterations(), with_slack(6));
}

}  // namespace
}  // namespace cams::test
