// cams moves rows to other ranks where the application's split cuts strong couplings.
#include <gmock/gmock.h>

#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

/// Three layers, so that an even split of the rows gives each of three ranks one of them.
Reservoir layers_of_thickness(double thickness, unsigned seed = 1) {
  Reservoir reservoir({40, 36, 3}, 1, seed);
  reservoir.spacing[2] = thickness;
  return reservoir;
}

int rows_moved(KSP ksp) {
  const std::string label = "rows moved to another rank: ";
  const std::string view = view_of(ksp);
  return std::stoi(view.substr(view.rfind(label)).substr(label.size()));
}

class RankCuts : public testing::Test {
 protected:
  void SetUp() override {
    if (size_of(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "needs several ranks";
  }
};

TEST_F(RankCuts, ThroughStrongCouplingsAreMendedAtNoLossOfIterations) {
  const Problem system = layers_of_thickness(0.02).open();
  const auto ksp = create_solver(assemble(system), KSPCG);
  EXPECT_LE(solves(ksp, system), solves(system, {.comm = PETSC_COMM_SELF}) + 3);
  EXPECT_GT(rows_moved(ksp), system.size() / 3);
}

TEST_F(RankCuts, AcrossWeakOrOrdinaryCouplingsMoveNothing) {
  Reservoir upright({3, 40, 36}, 1);
  upright.spacing[0] = 0.02;
  for (const Reservoir& reservoir : {Reservoir(), layers_of_thickness(20), upright}) {
    const Problem system = reservoir.open();
    const auto ksp = create_solver(assemble(system), KSPCG);
    EXPECT_LE(solves(ksp, system), solves(system, {.comm = PETSC_COMM_SELF}) + 3);
    EXPECT_EQ(rows_moved(ksp), 0);
  }
}

TEST_F(RankCuts, ThatWereMendedServeNewValuesFixedRowsAndTheTranspose) {
  const auto matrix = assemble(layers_of_thickness(0.02).open());
  const auto ksp = create_solver(matrix, KSPGMRES);
  for (const unsigned seed : {1, 2}) {
    const Reservoir reservoir = layers_of_thickness(0.02, seed);
    Problem system = reservoir.open();
    fix_pressure(system, reservoir.plane(1, 20), 2, Clear::rows);
    refill(matrix, system);
    EXPECT_LE(solves(ksp, system), with_margin(5));
    EXPECT_GT(rows_moved(ksp), 0);
    const auto b = distribute(matrix, system.rhs);
    const auto x = distribute(matrix, system.rhs);
    check(KSPSolveTranspose(ksp, b, x));
    expect_direct_solution(ksp, x, transposed(system));
  }
}

TEST_F(RankCuts, ThatWereMendedStayHiddenFromTheUser) {
  const Reservoir reservoir = layers_of_thickness(0.02);
  const Subject subject(reservoir.closed(), "");
  const std::vector<int> block = subject.partition();
  const Dense basis = subject.prolongation();
  ASSERT_GT(rows_moved(subject.ksp()), 0);
  for (const int top : reservoir.plane(2, 0)) {
    const Cell at = reservoir.cell(top);
    ASSERT_EQ(block[top], block[reservoir.index({at[0], at[1], 2})]) << "column " << top;
    ASSERT_GT(basis[top][block[top]], 0.1) << "column " << top;
  }
}

}  // namespace
}  // namespace cams::test
