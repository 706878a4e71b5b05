// The preconditioner is the matrix that its formula says.
#include <gmock/gmock.h>

#include "cpr/newton_solver.hpp"
#include "cpr/plain_cpr.hpp"
#include "cpr/second_stage.hpp"
#include "petsc/vector_view.hpp"

namespace cams::test {
namespace {

const char* const kExactFirstStage =
    "-pc_cams_cpr_first_pc_type redundant -pc_cams_cpr_first_redundant_pc_factor_zeropivot 0 ";

/// Its eliminated well makes ILU(0) change blocks off the diagonal too.
BlockSystem small_jacobian(int unknowns) {
  BlockSystem system =
      jacobian_of({.cells = {3, 2, 5}, .phases = unknowns, .thickness = 20, .step = 1e4});
  rotate_unknowns(system, 1);
  return system;
}

/// Factors with the cells on the given ranks, and solves.
Values by_block_ilu(Mat matrix, const std::vector<int>& hosts, cpr::Precision precision,
                    const Values& b, bool transposed) {
  const FloatingPointGuard arithmetic;
  const MatRows rows(matrix, MatRows::Entries::kBlocks);
  cpr::JacobianReader reader;
  const cpr::Jacobian jacobian = reader.read({matrix, nullptr, nullptr, {}, ""}, rows);
  const cpr::Structure& structure = jacobian.structure;
  const auto mine = hosts.begin() + structure.cells.first();
  std::optional<Array<int>> ranks;
  if (structure.cells.ranks() > 1) ranks.emplace(mine, mine + structure.cells.size());

  const auto stage = cpr::block_ilu_stage(structure, ranks, precision);
  stage->update(jacobian);
  const Handle<Vec> given = distribute(matrix, b);
  const Handle<Vec> x = distribute(matrix, b);
  if (transposed) {
    stage->solve_transposed(ReadView(given).data(), WriteView(x).data());
  } else {
    const Values zeros(structure.cells.size(), 0.0);
    const std::vector<PetscInt> no_terms(structure.cells.size() + 1, 0);
    stage->correct({ReadView(given).data(),
                    {no_terms.data(), nullptr, nullptr, zeros.data()},
                    {},
                    0,
                    WriteView(x).data()});
  }
  return whole(x.get());
}

TEST(BlockIluKernel, MatchesItsPlainTwinWhereverTheCellsGo) {
  const Instructions best = instructions();
  for (const int n : {2, 3, 4, 5, 6, 7, 8, 9}) {
    Draws draws(n);
    BlockSystem system = small_jacobian(n);
    shuffle_equations(system, draws);
    std::vector<int> hosts(system.cells());
    for (int& host : hosts) host = draws.below(size_of(PETSC_COMM_WORLD));
    const Dense twin = plain_block_ilu(system, hosts);
    const Values b = random_values(system.size(), 1);
    BlockSystem sparse = system;
    drop_stored_zeros(sparse);
    for (const auto& matrix : {assemble_blocks(system), assemble_blocks(sparse),
                               assemble_blocks(system, {.type = MATBAIJ})}) {
      for (const Instructions set : {Instructions::kBaseline, best}) {
        instructions() = set;
        for (const auto& [precision, rounding] : {std::pair{cpr::Precision::kSingleWhereSafe, 1e-4},
                                                  {cpr::Precision::kDouble, 1e-10}}) {
          SCOPED_TRACE(text(n, " unknowns, ", name_of(set), ", to ", rounding));
          EXPECT_LT(error_by_unknown(by_block_ilu(matrix, hosts, precision, b, false),
                                     product(twin, b), n),
                    rounding);
          EXPECT_LT(error_by_unknown(by_block_ilu(matrix, hosts, precision, b, true),
                                     product(transpose(twin), b), n),
                    rounding);
        }
      }
    }
  }
}

/// With an exact second stage the first would not show, so this one only inverts each cell.
TEST(Cpr, MatchesItsFormulaWithEachKindOfWeights) {
  for (const int n : {2, 3, 4, 7}) {
    const BlockSystem system = small_jacobian(n);
    std::vector<int> apart(system.cells());
    std::iota(apart.begin(), apart.end(), 0);
    const Dense second = plain_block_ilu(system, apart);
    Values own_row(system.size(), 0.0);
    for (int i = system.pressure; i < system.size(); i += n) own_row[i] = 1;
    Values given = random_values(system.size(), 3);
    for (double& weight : given) weight = 1 + 0.1 * weight;

    for (const auto& [name, weights] : {std::pair{"quasi_impes", plain_quasi_impes_weights(system)},
                                        {"sum", Values(system.size(), 1.0)},
                                        {"none", own_row},
                                        {"user", given}}) {
      SCOPED_TRACE(text(n, " unknowns, ", name));
      const NewtonSolver solver(system, text(kExactFirstStage, "-pc_cams_cpr_weights ", name,
                                             " -pc_cams_cpr_second_pc_type jacobi"));
      if (weights == given) {
        check(PCCAMSCPRSetWeights(solver.pc(), distribute(solver.matrix(), given)));
      }
      const Dense twin = plain_cpr(system, weights, second);
      const Values& b = system.rhs;
      EXPECT_LT(error_by_unknown(solver.apply(b), product(twin, b), n), 1e-7);
      EXPECT_LT(error_by_unknown(solver.apply(b, true), product(transpose(twin), b), n), 1e-7);
    }
  }
}

/// The system is so small that no cut between ranks may change the factors.
TEST(Cpr, MatchesItsFormulaWithBlockIlu) {
  for (const int n : {2, 3, 4, 5, 8}) {
    SCOPED_TRACE(n);
    const BlockSystem system = small_jacobian(n);
    const NewtonSolver solver(system, kExactFirstStage);
    const Dense twin = plain_cpr(system, plain_quasi_impes_weights(system),
                                 plain_block_ilu(system, std::vector<int>(system.cells(), 0)));
    EXPECT_LT(error_by_unknown(solver.apply(system.rhs), product(twin, system.rhs), n), 1e-8);
  }
}

TEST(Cpr, IsOneLinearOperatorWithItsTranspose) {
  const BlockSystem system = jacobian_of({.phases = 3, .thickness = 1});
  const NewtonSolver solver(system);
  const Values u = random_values(system.size(), 1);
  const Values v = random_values(system.size(), 2);
  const Values of_u = solver.apply(u);
  solver.solves(system);
  Values both = u;
  Values expected = solver.apply(v);
  for (int i = 0; i < system.size(); ++i) {
    both[i] += v[i];
    expected[i] += of_u[i];
  }
  EXPECT_LT(error_by_unknown(solver.apply(both), expected, 3), 1e-10);
  EXPECT_NEAR(dot(solver.apply(v, true), u) / dot(v, of_u), 1, 1e-6);
}

TEST(Cpr, ServesOtherKrylovMethodsAndNestings) {
  const BlockSystem system = jacobian_of({.thickness = 10});
  const char* within_richardson =
      "-ksp_type gmres -ksp_pc_side right -pc_type ksp -ksp_ksp_type richardson "
      "-ksp_ksp_max_it 2 -ksp_ksp_norm_type none -ksp_pc_type cams_cpr";
  for (const char* options :
       {"-ksp_type gmres -ksp_pc_side right", "-ksp_type bcgs -ksp_pc_side right", "-ksp_type gcr",
        "-pc_type ksp -ksp_ksp_type gmres -ksp_ksp_max_it 3 -ksp_pc_type cams_cpr",
        within_richardson,
        "-pc_type bjacobi -sub_pc_type cams_cpr -ksp_max_it 200 -ksp_gmres_restart 200"}) {
    SCOPED_TRACE(options);
    NewtonSolver(system, options).solves(system);
  }
}

TEST(Cpr, TreatsTheColumnsOfAMatrixAsItDoesVectors) {
  const BlockSystem system = jacobian_of({.phases = 3, .thickness = 1});
  const NewtonSolver solver(system);
  PetscInt rows = 0;
  check(MatGetLocalSize(solver.matrix(), &rows, nullptr));
  Handle<Mat> b;
  Handle<Mat> x;
  check(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, system.size(), 4, nullptr, b.out()));
  check(MatSetRandom(b, nullptr));
  check(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
  check(PCMatApply(solver.pc(), b, x));
  const Dense given = transpose(whole(b.get()));
  const Dense found = transpose(whole(x.get()));
  for (int k = 0; k < 4; ++k) {
    EXPECT_LT(error_by_unknown(found[k], solver.apply(given[k]), 3), 1e-10);
  }
}

}  // namespace
}  // namespace cams::test
