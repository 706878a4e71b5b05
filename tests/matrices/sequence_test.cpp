// After the matrix changes, the very next solve is about as quick as with a new preconditioner.
#include <gtest/gtest.h>

#include "petsc/scoped_options.hpp"
#include "support/reservoir.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

using Sequence = std::vector<Problem>;

Reservoir sheet(unsigned seed = 1, double spread = 2) {
  return Reservoir({64, 60, 1}, spread, seed);
}

/// The rock drifts, and the application divides each row by its diagonal.
Sequence rows_scaled_anew() {
  Reservoir reservoir = sheet();
  const Reservoir drift = sheet(5, 0.5);
  Sequence sequence;
  for (int step = 0; step < 3; ++step) {
    Problem& system = sequence.emplace_back(reservoir.open());
    for (int i = 0; i < system.size(); ++i) {
      scale_row(system, i, 1 / system.rows[i].at(i));
      for (double& k : reservoir.permeability[i]) k *= drift.permeability[i][0];
    }
  }
  return sequence;
}

Sequence barrier_appears() {
  Reservoir reservoir = sheet();
  const Problem before = reservoir.open();
  for (const int i : reservoir.plane(0, 29)) reservoir.permeability[i].fill(1e-6);
  return {before, reservoir.open()};
}

/// Three channels cross tight rock, and one layer of cells plugs the middle one. They are too wide
/// for the smoother to solve by itself.
Sequence channel_is_plugged() {
  Reservoir reservoir = sheet(1, 0.5);
  const auto channel_of = [&](int i) {
    const int y = reservoir.cell(i)[1];
    return y % 20 < 6 ? y / 20 : -1;
  };
  for (int i = 0; i < reservoir.count(); ++i) {
    if (channel_of(i) >= 0) reservoir.permeability[i].fill(1e4);
  }
  const Problem before = reservoir.open();
  for (const int i : reservoir.plane(0, 17)) {
    if (channel_of(i) == 1) reservoir.permeability[i].fill(1e-2);
  }
  return {before, reservoir.open()};
}

/// A third of the cells are dry at first, and have unit rows.
Sequence fixed_rows_are_freed() {
  const Reservoir reservoir = sheet();
  Problem before = reservoir.open();
  for (int x = 20; x < 42; ++x) {
    fix_pressure(before, reservoir.plane(0, x), 0.5, Clear::rows_and_columns);
  }
  return {before, reservoir.open()};
}

/// The iterations that one KSP takes for the last system, after it has solved the others.
int iterations_at_end(const Sequence& sequence, const std::string& options,
                      KSPType first_method = KSPFGMRES, KSPType later_method = KSPFGMRES) {
  const ScopedOptions given(options);
  const auto matrix = assemble(sequence.front());
  const auto ksp = create_solver(matrix, first_method);
  for (const Problem& system : sequence) {
    refill(matrix, system);
    // Sources in every cell bring out the smooth errors, which only the coarse levels remove.
    const auto b = distribute(matrix, Values(system.size(), 1.0));
    check(KSPSolve(ksp, b, distribute(matrix, system.rhs)));
    EXPECT_LT(iterations_of(ksp), 50);
    if (&system != &sequence.back()) check(KSPSetType(ksp, later_method));
  }
  return iterations_of(ksp);
}

struct Change {
  const char* name;
  Sequence (*sequence)();
};

constexpr Change kChanges[] = {{"RowsScaledAnew", rows_scaled_anew},
                               {"BarrierAppears", barrier_appears},
                               {"ChannelIsPlugged", channel_is_plugged},
                               {"FixedRowsAreFreed", fixed_rows_are_freed}};

class NextSolve : public testing::TestWithParam<Change> {
 protected:
  Sequence sequence = GetParam().sequence();
};

TEST_P(NextSolve, IsAboutAsQuickAsAFreshOne) {
  EXPECT_LE(iterations_at_end(sequence, ""), iterations_at_end({sequence.back()}, "") + 2);
}

/// Before a solve that will be short, cams lets its basis lag further. Solving it again would cost
/// twelve iterations.
TEST_P(NextSolve, IsAboutAsQuickAsAFreshOneAtALooseTolerance) {
  const std::string loose = "-ksp_rtol 1e-2 -pc_cams_cycles 1";
  EXPECT_LE(iterations_at_end(sequence, loose), iterations_at_end({sequence.back()}, loose) + 4);
}

/// A Krylov method removes in one iteration the few errors that a stale basis misses.
TEST_P(NextSolve, IsAboutAsQuickAsAFreshOneWithoutAKrylovMethod) {
  const auto iterations = [](const Sequence& systems) {
    return iterations_at_end(systems, "", KSPRICHARDSON, KSPRICHARDSON);
  };
  EXPECT_LE(iterations(sequence), iterations({sequence.back()}) + 2);
}

INSTANTIATE_TEST_SUITE_P(After, NextSolve, testing::ValuesIn(kChanges),
                         [](const auto& test) { return test.param.name; });

/// These keep the inverse of the diagonal with the Mat, which must learn that it has changed.
TEST(Sequences, KeepAUsersSmootherAndCoarseSolverUpToDate) {
  Problem system = Reservoir({14, 13, 12}, 1).open();
  add_storage(system, 1e-2);
  Sequence sequence(3, system);
  scale(sequence[1], 1.5);
  scale(sequence[2], 4);
  for (const char* options : {"-pc_cams_smoother_pc_type sor", "-pc_cams_smoother_pc_type pbjacobi",
                              "-pc_cams_coarse_pc_type sor"}) {
    SCOPED_TRACE(options);
    EXPECT_LE(iterations_at_end(sequence, options),
              with_margin(iterations_at_end({sequence.back()}, options)));
  }
}

TEST(Sequences, SuitCGAgainWhenASymmetricMatrixFollowsAJacobian) {
  const Problem symmetric = sheet().open();
  Problem with_densities = symmetric;
  Values densities;
  for (const Point& k : sheet(7, 0.1).permeability) densities.push_back(k[0]);
  scale_columns(with_densities, densities);
  Problem with_drift = symmetric;
  add_drift(with_drift, 0.1);

  const int fresh = iterations_at_end({symmetric}, "", KSPCG);
  for (const Problem& jacobian : {with_densities, with_drift}) {
    EXPECT_LE(iterations_at_end({jacobian, symmetric}, "", KSPBCGS, KSPCG), with_margin(fresh));
  }
}

}  // namespace
}  // namespace cams::test
