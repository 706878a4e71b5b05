#include <gmock/gmock.h>
#include <petscdmda.h>

#include <set>

#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

void set_labels(const Subject& subject, const std::function<PetscInt(PetscInt)>& label_of) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(subject.matrix(), &first, &end));
  std::vector<PetscInt> labels;
  for (PetscInt i = first; i < end; ++i) labels.push_back(label_of(i));
  Handle<IS> set;
  check(
      ISCreateGeneral(PETSC_COMM_WORLD, end - first, labels.data(), PETSC_COPY_VALUES, set.out()));
  check(PCCAMSSetPartition(subject.pc(), set));
}

/// The same system in the ordering of a DMDA that is split along x.
Handle<Mat> on_dmda(const Reservoir& reservoir) {
  Handle<DM> grid;
  const auto [nx, ny, nz] = reservoir.cells;
  check(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                     DMDA_STENCIL_STAR, nx, ny, nz, size_of(PETSC_COMM_WORLD), 1, 1, 1, 1, nullptr,
                     nullptr, nullptr, grid.out()));
  check(DMSetUp(grid));
  Handle<Mat> matrix;
  AO ordering = nullptr;
  check(DMCreateMatrix(grid, matrix.out()));
  check(DMDAGetAO(grid, &ordering));
  const Problem system = reservoir.open();
  for (int i = 0; i < system.size() && rank_of(PETSC_COMM_WORLD) == 0; ++i) {
    for (const auto& [j, value] : system.rows[i]) {
      std::array<PetscInt, 2> at{i, j};
      check(AOApplicationToPetsc(ordering, 2, at.data()));
      check(MatSetValue(matrix, at[0], at[1], value, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

TEST(CartesianBlocks, AreShortAcrossWeakCouplings) {
  Reservoir reservoir({21, 20, 23}, 1);
  EXPECT_THAT(Subject(reservoir.open(), "-pc_cams_partition cartesian").view(),
              testing::HasSubstr(
                  "cartesian, 3 x 3 x 3 cells a block, on a grid of 21 x 20 x 23 recognised"));
  reservoir.spacing = {10, 1, 1};
  EXPECT_THAT(Subject(reservoir.open(), "-pc_cams_partition cartesian").view(),
              testing::HasSubstr("cartesian, 1 x 5 x 5"));
}

TEST(Auto, FollowsTheFlowAlongAFracture) {
  Reservoir reservoir({21, 20, 23}, 0);
  for (const int i : reservoir.plane(1, 8)) reservoir.permeability[i].fill(1e5);
  const Subject subject(reservoir.open(), "");
  EXPECT_THAT(subject.view(), testing::HasSubstr("partition: flow"));
  EXPECT_LE(subject.iterations(), 20);
}

TEST(CartesianBlocks, ConvergeAlikeOnADmda) {
  const Reservoir reservoir({40, 14, 13}, 1);
  const Subject subject(on_dmda(reservoir), "-pc_cams_partition cartesian");
  EXPECT_THAT(subject.view(), testing::HasSubstr("from the DMDA"));
  EXPECT_NEAR(subject.iterations(),
              Subject(reservoir.open(), "-pc_cams_partition cartesian").iterations(), 2);
  EXPECT_LE(Subject(on_dmda(reservoir), "-pc_cams_coarsening 7,7,7").iterations(), 35);
}

TEST(FlowBlocks, DoNotSpanABarrier) {
  Reservoir reservoir({18, 12, 12}, 0);
  for (const int i : reservoir.plane(0, 7)) reservoir.permeability[i].fill(1e-6);
  const std::vector<int> block = Subject(reservoir.open(), "-pc_cams_partition flow").partition();
  std::map<int, std::set<bool>> sides;
  for (int i = 0; i < reservoir.count(); ++i) {
    if (block[i] >= 0 && reservoir.cell(i)[0] != 7) {
      sides[block[i]].insert(reservoir.cell(i)[0] < 7);
    }
  }
  for (const auto& [number, met] : sides) EXPECT_EQ(met.size(), 1) << number;
  EXPECT_LT(sides.size(), reservoir.count() / 6);
}

TEST(UserBlocks, AreKeptAcrossRanksWhateverTheirLabels) {
  const Reservoir reservoir;
  const auto label_of = [&](PetscInt i) {
    const Cell at = reservoir.cell(static_cast<int>(i));
    return 1000003 - 7 * (at[0] / 4 + 50 * (at[1] / 3 + 50 * (at[2] / 4)));
  };
  const Subject subject(reservoir.open(), "");
  set_labels(subject, label_of);
  std::set<std::pair<PetscInt, int>> pairs;
  const std::vector<int> block = subject.partition();
  for (int i = 0; i < reservoir.count(); ++i) pairs.emplace(label_of(i), block[i]);
  EXPECT_EQ(pairs.size(), 5 * 6 * 4);
  EXPECT_EQ(std::ranges::max(block) + 1, 5 * 6 * 4);
  EXPECT_LE(subject.iterations(), 30);
}

TEST(UserBlocks, ThatAreMissingOrWrongAreRefused) {
  const Problem system = Reservoir({8, 7, 6}).open();
  const Subject subject(system, "-pc_cams_partition user");
  const auto set_up = [&] { check(KSPSetUp(subject.ksp())); };
  EXPECT_THAT(error_from(set_up), testing::HasSubstr("PCCAMSSetPartition()"));
  set_labels(subject, [](PetscInt i) { return i == 300 ? -5 : i / 8; });
  EXPECT_THAT(error_from(set_up), testing::HasSubstr("label -5 for row 300"));
  set_labels(subject, [](PetscInt i) { return i / 8; });
  EXPECT_LE(subject.iterations(), 40);
}

TEST(CartesianBlocks, NeedAGrid) {
  Problem system = Reservoir({8, 7, 6}).open();
  Draws draws(1);
  shuffle(system, draws);
  const Subject subject(system, "-pc_cams_partition cartesian");
  EXPECT_THAT(error_from([&] { check(KSPSetUp(subject.ksp())); }),
              testing::HasSubstr("needs a grid"));
}

}  // namespace
}  // namespace cams::test
