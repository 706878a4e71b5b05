// Bodies of rock that hardly leak, so that the matrix is all but singular.
#include <gtest/gtest.h>

#include <cmath>

#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

/// No flow through any side, and a density that varies by 5%. The columns sum to the storage, and
/// the rows do not.
Problem sealed_jacobian(double storage) {
  const Reservoir reservoir({13, 12, 12}, 2, 3);
  Problem system = reservoir.closed();
  Values densities;
  for (const Point& k : Reservoir(reservoir.cells, 0.05, 9).permeability) densities.push_back(k[0]);
  add_storage(system, storage);
  scale_columns(system, densities);
  return system;
}

TEST(NearlySealed, AJacobianIsSolvedAlikeInMixedAndDoublePrecision) {
  for (const double storage : {0.0, 1e-12, 1e-9, 1e-6}) {
    const Problem system = sealed_jacobian(storage);
    const auto iterations_in = [&](const char* precision) {
      const Subject subject(
          system, text("-ksp_type fgmres -ksp_rtol 1e-10 -pc_cams_precision ", precision));
      const auto b = distribute(subject.matrix(), system.rhs);
      const auto x = distribute(subject.matrix(), system.rhs);
      check(KSPSolve(subject.ksp(), b, x));
      EXPECT_LT(relative_residual(subject.matrix(), b, x), 2e-10) << precision << ' ' << storage;
      return iterations_of(subject.ksp());
    };
    const int in_double = iterations_in("double");
    EXPECT_LE(in_double, with_margin(7)) << storage;
    EXPECT_NEAR(iterations_in("mixed"), in_double, 1) << storage;
  }
}

/// Only a layer of tight rock stores anything, and all of that is less than the rounding of the
/// other rows. A residual that is only rounding must not move the mean pressure.
TEST(NearlySealed, StorageWithinRoundingDoesNotMagnifyAResidual) {
  Reservoir reservoir({12, 11, 10}, 0);
  const auto is_tight = [&](int i) { return reservoir.cell(i)[2] < 2; };
  for (int i = 0; i < reservoir.count(); ++i)
    reservoir.permeability[i].fill(is_tight(i) ? 1e-4 : 1);
  const Problem sealed = reservoir.closed();
  Problem storing = sealed;
  for (int i = 0; i < storing.size(); ++i) {
    if (is_tight(i)) storing.anchor(i, 1e-12 * storing.rows[i].at(i), 0);
  }
  const auto largest_response = [](const Problem& system) {
    const Subject subject(system, "");
    subject.set_up();
    return std::abs(std::ranges::max(subject.apply(Values(system.size(), 1.0)), {},
                                     [](double value) { return std::abs(value); }));
  };
  EXPECT_LT(largest_response(storing), 2 * largest_response(sealed));
}

/// Three cells in ten are sand, at random, which is close to where sand begins to percolate.
TEST(NearlySealed, SandInShaleIsSolvedWithoutAKrylovMethod) {
  int iterations = 0;
  for (const unsigned seed : {2, 3, 4, 5}) {
    Reservoir reservoir({20, 20, 20});
    Draws draws(seed);
    for (Point& k : reservoir.permeability) {
      k.fill(draws.chance(0.3) ? std::exp(draws.between(-2, 2)) : 1e-6);
    }
    Problem system = reservoir.open();
    for (int i = 0; i < system.size(); ++i) system.anchor(i, 1e-7, 0);
    iterations +=
        Subject(system, "-ksp_type richardson -ksp_norm_type unpreconditioned").iterations();
  }
  EXPECT_LE(iterations, with_margin(94, 110));
}

}  // namespace
}  // namespace cams::test
