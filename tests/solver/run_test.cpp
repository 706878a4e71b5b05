// What the updates of a run leave undone for a Krylov method, and what they must not.
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "solver/slack.hpp"
#include "solver/update/solve_history.hpp"
#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

using testing::HasSubstr;

constexpr const char* kTightSolve = "-ksp_type fgmres";
constexpr const char* kShortSolve = "-ksp_type fgmres -ksp_rtol 1e-2";
constexpr const char* kSingleCycles =
    "-ksp_type fgmres -ksp_rtol 1e-2 -ksp_max_it 500 -pc_cams_cycles 1";

class Runs : public testing::Test {
 protected:
  /// After a solve, from which cams knows its caller.
  [[nodiscard]] static Subject started(const Problem& system, const char* options) {
    Subject subject(system, options);
    EXPECT_LT(subject.iterations(), 30);
    return subject;
  }

  /// Sources in every cell bring out the errors that are constant in a pocket.
  [[nodiscard]] int iterations_with_sources(const Subject& subject) const {
    const ScopedOptions given(kSingleCycles);
    const auto b = distribute(subject.matrix(), Values(reservoir.count(), 1.0));
    check(KSPSolve(subject.ksp(), b, distribute(subject.matrix(), Values(reservoir.count()))));
    return iterations_of(subject.ksp());
  }

  /// The rock is 30 times as permeable before this plane.
  [[nodiscard]] Problem with_front_at(int x) const {
    Reservoir swept = reservoir;
    for (int i = 0; i < swept.count(); ++i) {
      for (double& k : swept.permeability[i]) k *= swept.cell(i)[0] < x ? 30 : 1;
    }
    return swept.open();
  }

  [[nodiscard]] Problem with_dry_slab(int first, int end, Clear clear) const {
    Problem system = reservoir.open();
    for (int x = first; x < end; ++x) fix_pressure(system, reservoir.plane(0, x), 0.5, clear);
    return system;
  }

  /// The faces for which `is_closed(i, j)` holds have exactly no flow.
  template <class IsClosed>
  [[nodiscard]] Problem with_closed_faces(IsClosed is_closed) const {
    Problem system = reservoir.open();
    for (int i = 0; i < system.size(); ++i) {
      for (const auto& [j, value] : SparseRow(system.rows[i])) {
        if (j > i && is_closed(i, j)) system.connect(i, j, value);
      }
      system.anchor(i, 1e-6, 0);
    }
    return system;
  }

  Reservoir reservoir{{30, 14, 12}, 1};
};

TEST_F(Runs, RenewTheBasisBehindAFrontOnlyNowAndThen) {
  Subject subject = started(with_front_at(0), kTightSolve);
  int renewals = 0;
  for (int x = 1; x <= 14; ++x) {
    const LastUpdate last = subject.change_to(with_front_at(x));
    EXPECT_TRUE(last.coarse);
    renewals += last.solved > 0 ? 1 : 0;
    EXPECT_LE(subject.iterations(), Subject(with_front_at(x), kTightSolve).iterations() + 2) << x;
  }
  EXPECT_THAT(renewals, testing::AllOf(testing::Ge(1), testing::Le(3)));
}

TEST_F(Runs, FollowEveryChangeForAStationaryIteration) {
  Subject subject = started(with_front_at(0), "-ksp_type richardson");
  for (int x = 1; x <= 3; ++x) EXPECT_GT(subject.change_to(with_front_at(x)).solved, 0);
}

TEST_F(Runs, DoNotDependOnTheNumberOfRightHandSides) {
  for (const char* options : {kTightSolve, kShortSolve}) {
    Subject once = started(with_front_at(0), options);
    Subject often = started(with_front_at(0), options);
    for (int x = 2; x <= 16; x += 2) {
      EXPECT_EQ(once.change_to(with_front_at(x)).solved, often.change_to(with_front_at(x)).solved);
      const int iterations = once.iterations();
      for (int k = 0; k < 8; ++k) EXPECT_EQ(often.iterations(), iterations);
    }
  }
}

TEST_F(Runs, SetAsideTheWeightsOfFixedRowsAndRestoreThem) {
  for (const Clear clear : {Clear::rows, Clear::rows_and_columns}) {
    Subject subject = started(reservoir.open(), kTightSolve);
    const Dense basis = subject.prolongation();
    const Values b = random_values(reservoir.count(), 1);
    const Values before = subject.apply(b);
    const Problem system = with_dry_slab(12, 15, clear);
    EXPECT_EQ(subject.change_to(system).solved, 0);
    const Dense meanwhile = subject.prolongation();
    for (const int i : reservoir.plane(0, 14)) EXPECT_EQ(sum(meanwhile[i]), 0);
    EXPECT_LE(subject.iterations(), Subject(system, kTightSolve).iterations() + 3);
    EXPECT_EQ(subject.change_to(reservoir.open()).solved, 0);
    EXPECT_EQ(subject.prolongation(), basis);
    EXPECT_LT(largest_difference(subject.apply(b), before), 0.05 * largest_difference(before, b));
  }
}

TEST_F(Runs, OfShortSolvesKeepAllWhileCellsDryAndAreWetAgain) {
  for (const Clear clear : {Clear::rows, Clear::rows_and_columns}) {
    Subject subject = started(reservoir.open(), kShortSolve);
    for (int wet = 2; wet <= 14; wet += 3) {
      const Problem system = with_dry_slab(wet, 29 - wet, clear);
      EXPECT_EQ(subject.change_to(system).solved, 0);
      EXPECT_LE(subject.iterations(), Subject(system, kShortSolve).iterations() + 2) << wet;
    }
    EXPECT_THAT(subject.view(), HasSubstr("1 in full, 5 adaptive"));
  }
}

TEST_F(Runs, OfShortSolvesMakeNewBlocksOnceTheyHaveSlowedDown) {
  Draws draws(3);
  const Problem system = with_closed_faces(
      [&](int i, int /*j*/) { return draws.chance(0.7) && reservoir.cell(i)[0] < 20; });
  Subject subject = started(reservoir.open(), kSingleCycles);
  const int fresh = iterations_with_sources(Subject(system, kSingleCycles));
  subject.change_to(system);
  ASSERT_GT(iterations_with_sources(subject), 3 * fresh);
  subject.change_to(system);
  EXPECT_THAT(subject.view(), HasSubstr("as the solves had slowed down"));
  EXPECT_EQ(iterations_with_sources(subject), fresh);
}

TEST(SolveHistory, CountsOnlyTheFirstCycleOfALastApplication) {
  const auto caller_after = [](int applications, int cycles_in_each) {
    SolveHistory history;
    for (int k = 0; k < applications; ++k) history.note_application(1, cycles_in_each);
    return history.next_lag(0.25, Caller::kShortKrylov, true).caller;
  };
  EXPECT_EQ(caller_after(5, 1), Caller::kShortKrylov);
  EXPECT_EQ(caller_after(6, 1), Caller::kKrylov);
  EXPECT_EQ(caller_after(3, 2), Caller::kShortKrylov);
  EXPECT_EQ(caller_after(4, 2), Caller::kKrylov);
  EXPECT_EQ(caller_after(8, 2), Caller::kStationary);
}

TEST_F(Runs, OfShortSolvesMakeNewBlocksAtOnceIfTheWholeFieldFallsApart) {
  const Problem system = with_closed_faces([&](int i, int j) {
    const auto pocket = [](const Cell& at) { return Cell{at[0] / 3, at[1] / 2, at[2]}; };
    return pocket(reservoir.cell(i)) != pocket(reservoir.cell(j));
  });
  Subject subject = started(reservoir.open(), kSingleCycles);
  subject.change_to(system);
  EXPECT_THAT(subject.view(), HasSubstr("as couplings had vanished in nearly all rows"));
  EXPECT_EQ(iterations_with_sources(subject),
            iterations_with_sources(Subject(system, kSingleCycles)));
}

TEST_F(Runs, OfShortSolvesKeepTheirBlocksIfTheSmootherSolvesTheParts) {
  // ILU is exact on lines along x, which the ranks do not cut. Only the first three stay joined.
  const Problem system = with_closed_faces([](int i, int j) { return j > i + 1 && j >= 90; });
  Subject subject = started(reservoir.open(), kSingleCycles);
  subject.change_to(system);
  EXPECT_THAT(subject.view(), HasSubstr("1 in full, 1 adaptive"));
  EXPECT_THAT(subject.view(), HasSubstr("level 1:"));
  EXPECT_LE(iterations_with_sources(subject),
            iterations_with_sources(Subject(system, kSingleCycles)) + 4);
}

TEST_F(Runs, SolveTheBasisAtOnceAroundAWellThatSwitches) {
  Problem shut = reservoir.closed();
  add_storage(shut, 1e-7);
  Subject subject = started(shut, kTightSolve);
  for (const int cell : {701, 2101, 3901}) {
    Problem open = shut;
    open.anchor(cell, 20 * open.rows[cell].at(cell), 1);
    for (const Problem& system : {open, shut}) {
      const double solved = subject.change_to(system).solved;
      EXPECT_TRUE(solved > 0 && solved < 0.05) << solved;
      EXPECT_LE(subject.iterations(), Subject(system, kTightSolve).iterations() + 1);
    }
  }
}

/// The cells of a tight layer are held by their storage, so the basis functions fall off there.
TEST_F(Runs, SolveTheBasisAtOnceWhereABarrierOpens) {
  const auto stored = [](Problem system) {
    for (int i = 0; i < system.size(); ++i) system.anchor(i, 1e-6, 0);
    return system;
  };
  Reservoir faulted = reservoir;
  for (const int i : faulted.plane(0, 14)) faulted.permeability[i].fill(1e-6);
  Subject subject = started(stored(faulted.closed()), kTightSolve);
  const Problem opened = stored(reservoir.closed());
  EXPECT_GT(subject.change_to(opened).solved, 0);
  EXPECT_LE(subject.iterations(), Subject(opened, kTightSolve).iterations() + 2);
}

/// The first basis falls off wherever storage holds the cells. None of that may outlast it.
TEST_F(Runs, LeaveNoTraceOfStorageInTheBasisAsTheTimeStepGrows) {
  const auto stored = [&](double storage) {
    Problem system = reservoir.closed();
    const double typical = system.rows[system.size() / 2].at(system.size() / 2);
    for (int i = 0; i < system.size(); ++i) system.anchor(i, storage * typical, 0);
    return system;
  };
  constexpr const char* kEveryChange = "-ksp_type fgmres -pc_cams_update_threshold 0.24";
  Subject subject = started(stored(0.02), kEveryChange);
  const auto least_sum = [&] {
    double least = 1;
    for (const auto& row : subject.prolongation()) {
      least = std::min(least, std::accumulate(row.begin(), row.end(), 0.0));
    }
    return least;
  };
  EXPECT_LT(least_sum(), 0.9);
  for (int step = 1; step <= 14; ++step) subject.change_to(stored(std::ldexp(0.02, -step)));
  EXPECT_THAT(subject.view(), HasSubstr("set-ups: 1 in full"));
  EXPECT_EQ(least_sum(), 1);
}

TEST_F(Runs, LetNoRowOutweighItsNeighboursWhenAFewAreScaledAnew) {
  Problem system = reservoir.open();
  add_drift(system, 0.01);
  Subject subject = started(system, kTightSolve);
  const int first = subject.iterations();
  Draws draws(5);
  for (int step = 0; step < 4; ++step) {
    Problem scaled = system;
    for (int k = 0; k < 6; ++k) {
      scale_row(scaled, draws.below(scaled.size()), std::pow(10, draws.between(-5, 5)));
    }
    EXPECT_LT(subject.change_to(scaled).solved, 1);
    EXPECT_LE(subject.iterations(), first + 1);
  }
}

}  // namespace
}  // namespace cams::test
