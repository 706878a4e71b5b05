// The functions, options and reports of cams_cpr, and the getters of cams.
#include <gmock/gmock.h>
#include <petscdmda.h>

#include <fstream>
#include <set>

#include "cpr/newton_solver.hpp"
#include "cpr/plain_cpr.hpp"

namespace cams::test {
namespace {

using testing::HasSubstr;

TEST(CprSetters, DoWhatTheOptionsDoAlsoAfterSetUp) {
  const BlockSystem system = jacobian_of({.phases = 3, .capillarity = 1e6});
  const MatrixForm alone{.comm = PETSC_COMM_SELF};
  std::string options = "-pc_cams_cpr_first_pc_type jacobi ";
  const NewtonSolver solver(system, options, alone);
  Values last = solver.apply(system.rhs);
  const auto expect_as_with = [&](const char* option) {
    options += option;
    const Values before = std::exchange(last, solver.apply(system.rhs));
    EXPECT_GT(error_by_unknown(last, before, 3), 1e-6) << option;
    EXPECT_EQ(last, NewtonSolver(system, options, alone).apply(system.rhs)) << option;
  };
  check(PCCAMSCPRSetWeightsType(solver.pc(), PC_CAMS_CPR_WEIGHTS_SUM));
  expect_as_with("-pc_cams_cpr_weights sum ");
  check(PCCAMSCPRSetPressureIndex(solver.pc(), 1));
  expect_as_with("-pc_cams_cpr_pressure_index 1 ");
  KSP second = nullptr;
  PC inner = nullptr;
  check(PCCAMSCPRGetStages(solver.pc(), nullptr, &second));
  check(KSPGetPC(second, &inner));
  check(PCSetType(inner, PCJACOBI));
  expect_as_with("-pc_cams_cpr_second_pc_type jacobi");
}

TEST(CprSetters, LeaveAnotherTypeAlone) {
  const NewtonSolver solver(jacobian_of({.cells = {3, 3, 3}}), "-pc_type jacobi");
  EXPECT_EQ(error_from([&] { check(PCCAMSCPRSetPressureIndex(solver.pc(), -7)); }), "");
  EXPECT_THAT(error_from([&] { static_cast<void>(solver.pressure_index()); }),
              HasSubstr("needs a PC of type cams_cpr"));
}

TEST(CprWeights, AreReadAgainAtEachSetUp) {
  const BlockSystem system = jacobian_of({});
  const std::string first = "-pc_cams_cpr_first_pc_type jacobi ";
  const NewtonSolver solver(system, first, {.comm = PETSC_COMM_SELF});
  const Handle<Vec> weights = distribute(solver.matrix(), Values(system.size(), 1.0));
  check(VecStrideScale(weights, 1, 3));
  check(PCCAMSCPRSetWeights(solver.pc(), weights));
  const Values before = solver.apply(system.rhs);
  check(VecSet(weights, 1));
  EXPECT_EQ(solver.apply(system.rhs), before);
  refill(solver.matrix(), system);
  const NewtonSolver summed(system, first + "-pc_cams_cpr_weights sum", {.comm = PETSC_COMM_SELF});
  EXPECT_EQ(solver.apply(system.rhs), summed.apply(system.rhs));

  Vec held = nullptr;
  PCCAMSCPRWeightsType type{};
  check(PCCAMSCPRGetWeights(solver.pc(), &held));
  check(PCCAMSCPRGetWeightsType(solver.pc(), &type));
  EXPECT_EQ(held, weights.get());
  EXPECT_EQ(type, PC_CAMS_CPR_WEIGHTS_USER);
}

TEST(CprStages, MayBeAnyPetscSolver) {
  Draws draws(1);
  BlockSystem system = jacobian_of({.phases = 3, .thickness = 10});
  shuffle_equations(system, draws);
  for (const char* options :
       {"-pc_cams_cpr_first_pc_cams_levels 2", "-pc_cams_cpr_first_ksp_type gmres",
        "-pc_cams_cpr_first_pc_type gamg -pc_cams_cpr_first_mg_coarse_sub_pc_factor_zeropivot 0",
        "-pc_cams_cpr_second_pc_type bjacobi", "-pc_cams_cpr_second_pc_type sor",
        "-pc_cams_cpr_second_pc_type asm -pc_cams_cpr_second_sub_pc_factor_levels 1",
        "-pc_cams_cpr_second_ksp_type richardson -pc_cams_cpr_second_ksp_max_it 2"}) {
    SCOPED_TRACE(options);
    NewtonSolver(system, options, {.type = MATBAIJ}).solves(system);
  }
}

TEST(CprStages, GetTheGridOfADmda) {
  Handle<DM> grid;
  Handle<Mat> matrix;
  check(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                     DMDA_STENCIL_STAR, 9, 9, 9, 1, 1, PETSC_DECIDE, 2, 1, nullptr, nullptr,
                     nullptr, grid.out()));
  check(DMSetUp(grid));
  check(DMCreateMatrix(grid, matrix.out()));
  const BlockSystem system = jacobian_of({.cells = {9, 9, 9}, .thickness = 20, .wells = false});
  refill(matrix, system);
  const NewtonSolver solver(system,
                            "-pc_cams_cpr_first_pc_type mg -pc_cams_cpr_first_pc_mg_levels 2 "
                            "-pc_cams_cpr_first_pc_mg_galerkin");
  solver.solves(system, matrix);
  EXPECT_THAT(solver.view(), HasSubstr("rows=125, cols=125"));
}

TEST(CprStages, TakeTheOptionsOfCamsUnderTheirPrefix) {
  const auto steps_with = [](const std::string& options) {
    const NewtonSolver solver(jacobian_of({.cells = {3, 3, 3}}), options);
    KSP first = nullptr;
    PC inner = nullptr;
    std::pair<PetscInt, PetscInt> steps;
    check(PCCAMSCPRGetStages(solver.pc(), &first, nullptr));
    check(KSPGetPC(first, &inner));
    check(PCCAMSGetSmoothingSteps(inner, &steps.first, &steps.second));
    return steps;
  };
  EXPECT_THAT(steps_with(""), testing::Pair(1, 1));
  EXPECT_THAT(steps_with("-pc_cams_cpr_first_pc_cams_post_smooth 3"), testing::Pair(1, 3));
}

TEST(CprStages, TakeThePrefixOfThePc) {
  const BlockSystem system = jacobian_of({.cells = {3, 3, 3}});
  const ScopedOptions given(
      "-flow_pc_type cams_cpr -flow_pc_cams_cpr_first_pc_type sor "
      "-flow_pc_cams_cpr_second_pc_type pbjacobi -flow_pc_cams_cpr_weights sum");
  const Handle<KSP> ksp = create_solver(assemble_blocks(system), KSPFGMRES, "flow_");
  check(KSPSetUp(ksp));
  PetscInt unused = -1;
  check(PetscOptionsAllUsed(nullptr, &unused));
  EXPECT_EQ(unused, 0);
}

TEST(CprView, SaysWhichUnknownItTook) {
  BlockSystem system = jacobian_of({.phases = 3});
  rotate_unknowns(system, 2);
  const std::string view = NewtonSolver(system).view();
  for (const char* part : {"pressure index: 2, found from the matrix", "weights: quasi_impes",
                           "432 cells of 3 unknowns", "type: cams\n", "block ILU(0)"}) {
    EXPECT_THAT(view, HasSubstr(part));
  }
  EXPECT_THAT(NewtonSolver(system, "-pc_cams_cpr_pressure_index 2").view(),
              HasSubstr("pressure index: 2, as given"));
}

TEST(CprManual, ListsTheOptionsThatHelpPrints) {
  const auto options_in = [](const std::string& page, const std::string& before) {
    std::set<std::string> names;
    for (auto at = page.find(before); at != std::string::npos; at = page.find(before, at)) {
      at += before.size();
      const std::string name = page.substr(at, page.find_first_of(" `:", at) - at);
      if (!name.starts_with("first_") && !name.starts_with("second_")) names.insert(name);
    }
    return names;
  };
  const ScopedOptions given("-help -asked_pc_type cams_cpr");
  const std::string help = printed_by(
      [] {
        create_solver(assemble_blocks(jacobian_of({.cells = {2, 2, 2}}), {.comm = PETSC_COMM_SELF}),
                      KSPFGMRES, "asked_");
      },
      PETSC_COMM_SELF);
  const auto listed = options_in(text(std::ifstream(CAMS_CPR_MANUAL).rdbuf()), "| `-pc_cams_cpr_");
  EXPECT_THAT(listed, testing::Contains("weights"));
  EXPECT_EQ(options_in(help, "  -asked_pc_cams_cpr_"), listed);
}

TEST(CprLog, CountsTwoFlopsForEachEntryUsed) {
  const BlockSystem system = jacobian_of({.phases = 3});
  const NewtonSolver solver(system, "-pc_cams_cpr_first_pc_type none", {.comm = PETSC_COMM_SELF});
  check(KSPSetUp(solver.ksp()));
  PetscLogDouble before = 0;
  PetscLogDouble after = 0;
  check(PetscGetFlops(&before));
  static_cast<void>(solver.apply(system.rhs));
  check(PetscGetFlops(&after));
  double entries = 0;
  for (const auto& row : system.rows) entries += static_cast<double>(row.size());
  // The factors, the pressure's columns and the weights.
  EXPECT_NEAR((after - before) / (2 * (entries + entries / 3 + system.size())), 1, 0.02);
}

TEST(CprOptionsFile, TakesNoSmallPivotForZero) {
  BlockSystem system = jacobian_of({.thickness = 20, .step = 1e5});
  scale(system, 1e-9);
  const NewtonSolver solver(system, "-options_file " CAMS_CPR_OPTIONS);
  solver.solves(system);
  EXPECT_THAT(solver.view(), HasSubstr("type: composite"));
}

TEST(Getters, GiveWhatTheOptionsAndSettersStored) {
  const Subject subject(jacobian_of({.cells = {3, 3, 3}}),
                        "-pc_cams_partition flow -pc_cams_restriction fv -pc_cams_levels 3 "
                        "-pc_cams_pre_smooth 2 -pc_cams_post_smooth 4 -pc_cams_coarsening 5,6");
  PC pc = subject.pc();
  PCCAMSPartitionType partition{};
  PCCAMSRestrictionType restriction{};
  std::array<PetscInt, 7> numbers{};
  check(PCCAMSGetPartitionType(pc, &partition));
  check(PCCAMSGetRestrictionType(pc, &restriction));
  check(PCCAMSGetLevels(pc, numbers.data()));
  check(PCCAMSGetSmoothingSteps(pc, &numbers[1], nullptr));
  check(PCCAMSGetSmoothingSteps(pc, nullptr, &numbers[2]));
  check(PCCAMSGetCoarsening(pc, &numbers[3], &numbers[4]));
  EXPECT_EQ(partition, PC_CAMS_PARTITION_FLOW);
  EXPECT_EQ(restriction, PC_CAMS_RESTRICTION_FV);
  EXPECT_THAT(numbers, testing::ElementsAre(3, 2, 4, 2, 5, 6, 0));

  Handle<IS> labels;
  Handle<Vec> storage;
  check(ISCreateStride(PETSC_COMM_WORLD, 1, 0, 1, labels.out()));
  check(MatCreateVecs(subject.matrix(), storage.out(), nullptr));
  check(PCCAMSSetPartition(pc, labels));
  check(PCCAMSSetBasisOperator(pc, subject.matrix(), nullptr));
  check(PCCAMSSetCorrectionOperator(pc, nullptr, storage));
  IS held = nullptr;
  std::array<Mat, 2> matrices{};
  std::array<Vec, 2> vectors{};
  check(PCCAMSGetPartition(pc, &held));
  check(PCCAMSGetBasisOperator(pc, matrices.data(), vectors.data()));
  check(PCCAMSGetCorrectionOperator(pc, &matrices[1], &vectors[1]));
  EXPECT_EQ(held, labels.get());
  EXPECT_THAT(matrices, testing::ElementsAre(subject.matrix(), nullptr));
  EXPECT_THAT(vectors, testing::ElementsAre(nullptr, storage.get()));
}

}  // namespace
}  // namespace cams::test
