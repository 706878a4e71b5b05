// A KSP that reports convergence must have converged. Most Krylov methods assume that the
// preconditioner is exactly linear, and do not notice rounding inside it.
#include <gtest/gtest.h>

#include "support/reservoir.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

struct Method {
  const char* name;
  KSPType type;
  PCSide side;
};

constexpr Method kMethods[] = {{"CG", KSPCG, PC_LEFT},
                               {"MINRES", KSPMINRES, PC_LEFT},
                               {"LeftGMRES", KSPGMRES, PC_LEFT},
                               {"RightGMRES", KSPGMRES, PC_RIGHT},
                               {"FGMRES", KSPFGMRES, PC_RIGHT},
                               {"LeftBiCGStab", KSPBCGS, PC_LEFT},
                               {"RightBiCGStab", KSPBCGS, PC_RIGHT}};

class Accuracy : public testing::TestWithParam<Method> {};

TEST_P(Accuracy, TheTrueResidualFollowsATightTolerance) {
  const Problem system = Reservoir().open();
  const auto matrix = assemble(system);
  const auto ksp = create_solver(matrix, GetParam().type);
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  check(KSPSetPCSide(ksp, GetParam().side));
  check(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 75));
  check(KSPSolve(ksp, b, x));
  EXPECT_LE(iterations_of(ksp), with_margin(8));
  EXPECT_LT(relative_residual(matrix, b, x), 1e-10);
}

INSTANTIATE_TEST_SUITE_P(Krylov, Accuracy, testing::ValuesIn(kMethods),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace cams::test
