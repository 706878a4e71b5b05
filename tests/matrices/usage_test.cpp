// The ways in which applications hold their matrices and drive a KSP.
#include <gtest/gtest.h>

#include <algorithm>

#include "petsc/scoped_options.hpp"
#include "support/reservoir.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

TEST(Storage, BAIJIsSolved) {
  EXPECT_LE(solves(Reservoir().open(), {.type = MATBAIJ}), with_margin(5));
}

TEST(Storage, SBAIJIsSolved) {
  EXPECT_LE(solves(Reservoir().open(), {.type = MATSBAIJ}), with_margin(5));
}

TEST(Storage, AScalarEquationStoredInBlocksIsSolved) {
  for (const MatType type : {MATBAIJ, MATSBAIJ}) {
    EXPECT_LE(solves(Reservoir().open(), {.type = type, .block_size = 2}), with_margin(5));
  }
}

TEST(Operators, AShellIsSolvedWithASeparatePmat) {
  const Problem approximation = Reservoir().open();
  Problem system = approximation;
  add_drift(system, 0.02);
  const auto pmat = assemble(approximation);
  auto assembled = assemble(system);
  Handle<Mat> shell;
  check(MatCreateComposite(PETSC_COMM_WORLD, 1, assembled.address(), shell.out()));
  const auto ksp = create_solver(pmat, KSPGMRES);
  check(KSPSetOperators(ksp, shell, pmat));
  EXPECT_LE(solves(ksp, system), with_margin(7));
}

TEST(Operators, NewValuesInTheSameMatrixAreSolved) {
  const auto matrix = assemble(Reservoir().open());
  const auto ksp = create_solver(matrix, KSPCG);
  for (const unsigned seed : {1, 2, 3}) {
    const Problem system = Reservoir(Reservoir().cells, 2, seed).open();
    refill(matrix, system);
    EXPECT_LE(solves(ksp, system), seed == 1 ? with_margin(6) : with_margin(8));
  }
}

TEST(Operators, APatternThatGrowsInPlaceIsSolved) {
  Problem system = Reservoir().open();
  const auto matrix = assemble(system);
  const auto ksp = create_solver(matrix, KSPCG);
  EXPECT_LE(solves(ksp, system), with_margin(5));
  for (int cell = 0; cell < 500; cell += 25) system.connect(cell, system.size() - 1 - cell, 10);
  refill(matrix, system);
  EXPECT_LE(solves(ksp, system), with_margin(5));
}

TEST(Operators, ANewMatrixWithAnotherPatternIsSolved) {
  Problem system = Reservoir().open();
  const auto ksp = create_solver(assemble(system), KSPCG);
  EXPECT_LE(solves(ksp, system), with_margin(5));
  Draws draws(6);
  shuffle(system, draws);
  const auto matrix = assemble(system);
  check(KSPSetOperators(ksp, matrix, matrix));
  EXPECT_LE(solves(ksp, system), with_margin(6));
}

TEST(Operators, AnotherSizeIsSolvedAfterAReset) {
  const auto ksp = create_solver(assemble(Reservoir({2, 2, 2}).open()), KSPCG);
  for (const Cell& cells : {Cell{14, 13, 12}, {5, 4, 1}, {70, 60, 1}}) {
    const Problem system = Reservoir(cells).open();
    const auto matrix = assemble(system);
    check(KSPReset(ksp));
    check(KSPSetOperators(ksp, matrix, matrix));
    EXPECT_LE(solves(ksp, system), with_margin(7));
  }
}

TEST(Distribution, AnyRankMayHaveNoRows) {
  const Problem system = Reservoir().open();
  const int rank = rank_of(PETSC_COMM_WORLD);
  const int ranks = size_of(PETSC_COMM_WORLD);
  if (ranks == 1) GTEST_SKIP() << "needs several ranks";
  for (int idle = 0; idle < ranks; ++idle) {
    EXPECT_LE(solves(system, with_idle_rank(system.size(), idle)), with_margin(5));
  }
  EXPECT_LE(solves(system, {.local_rows = rank == ranks - 1 ? system.size() : 0}), with_margin(5));
}

TEST(Distribution, SubCommunicatorsSolveDifferentSystemsAtOnce) {
  const int group = rank_of(PETSC_COMM_WORLD) % 2;
  MPI_Comm comm = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(PETSC_COMM_WORLD, group, 0, &comm));
  for (int solve = 0; solve <= group; ++solve) {
    EXPECT_LE(
        solves(Reservoir(group == 0 ? Cell{19, 17, 14} : Cell{60, 50, 1}).open(), {.comm = comm}),
        with_margin(5, 7));
  }
  check_mpi(MPI_Comm_free(&comm));
}

TEST(Degenerate, DiagonalMatricesDownToOneRowAreSolved) {
  for (const int size : {5000, 2, 1}) {
    Problem system;
    Draws draws(size);
    while (system.size() < size) system.anchor(system.add_unknown(1), draws.between(0.1, 10), 1);
    EXPECT_LE(solves(system), with_margin(1));
  }
}

TEST(Degenerate, ALineOfCellsIsSolved) {
  EXPECT_LE(solves(Reservoir({5000, 1, 1}).open()), with_margin(9));
  EXPECT_LE(solves(Reservoir({3, 1, 1}).open()), with_margin(1, 3));
}

TEST(Instances, EachTakesTheOptionsOfItsOwnPrefix) {
  const Problem system = Reservoir().open();
  const auto matrix = assemble(system);
  const ScopedOptions given("-smooth_pc_cams_pre_smooth 20 -smooth_pc_cams_post_smooth 20");
  const auto smooth = create_solver(matrix, KSPCG, "smooth_");
  const auto plain = create_solver(matrix, KSPCG, "plain_");
  for (KSP ksp : {smooth.get(), plain.get(), smooth.get()})
    EXPECT_LE(solves(ksp, system), with_margin(5));
  EXPECT_LT(iterations_of(smooth), iterations_of(plain));
}

Problem unevenly_scaled_jacobian() {
  Problem system = Reservoir().open();
  Draws draws(8);
  add_drift(system, 0.2);
  scale_rows(system, 2, draws);
  return system;
}

TEST(Transpose, ATransposedSystemIsSolved) {
  const Problem system = unevenly_scaled_jacobian();
  const auto matrix = assemble(system);
  const auto ksp = create_solver(matrix, KSPGMRES);
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  check(KSPSolveTranspose(ksp, b, x));
  expect_direct_solution(ksp, x, transposed(system));
  EXPECT_LE(solves(ksp, system), with_margin(5));
}

TEST(Transpose, IsTheAdjointOfThePreconditioner) {
  const Problem system = unevenly_scaled_jacobian();
  const auto matrix = assemble(system);
  const auto ksp = create_solver(matrix, KSPGMRES);
  const auto u = distribute(matrix, system.rhs);
  const auto v = distribute(matrix, {system.rhs.rbegin(), system.rhs.rend()});
  const auto image = distribute(matrix, system.rhs);
  PC pc = nullptr;
  double forward = 0;
  double adjoint = 0;
  check(KSPGetPC(ksp, &pc));
  check(PCApply(pc, u, image));
  check(VecDot(image, v, &forward));
  check(PCApplyTranspose(pc, v, image));
  check(VecDot(image, u, &adjoint));
  EXPECT_NEAR(adjoint / forward, 1, 1e-9);
}

TEST(RightHandSides, SeveralAreSolvedInOneCall) {
  std::vector<Problem> systems(3, Reservoir().open());
  std::reverse(systems[1].rhs.begin(), systems[1].rhs.end());
  systems[2].rhs.assign(systems[2].size(), 1e-20);
  const auto matrix = assemble(systems[0]);
  const auto ksp = create_solver(matrix, KSPCG);
  Handle<Mat> b;
  Handle<Mat> x;
  Vec column = nullptr;
  check(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, systems[0].size(), 3, nullptr,
                       b.out()));
  for (int k = 0; k < 3; ++k) {
    check(MatDenseGetColumnVecWrite(b, k, &column));
    check(VecCopy(distribute(matrix, systems[k].rhs), column));
    check(MatDenseRestoreColumnVecWrite(b, k, &column));
  }
  check(MatAssemblyBegin(b, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(b, MAT_FINAL_ASSEMBLY));
  check(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
  check(KSPMatSolve(ksp, b, x));
  for (int k = 0; k < 3; ++k) {
    check(MatDenseGetColumnVecRead(x, k, &column));
    expect_direct_solution(ksp, column, systems[k]);
    check(MatDenseRestoreColumnVecRead(x, k, &column));
  }
}

TEST(RightHandSides, TheirSizeDoesNotMatter) {
  const Problem original = Reservoir().open();
  const auto ksp = create_solver(assemble(original), KSPCG);
  for (const double factor : {1e-45, 1e45}) {
    Problem system = original;
    for (double& value : system.rhs) value *= factor;
    EXPECT_LE(solves(ksp, system), with_margin(5));
  }
}

}  // namespace
}  // namespace cams::test
