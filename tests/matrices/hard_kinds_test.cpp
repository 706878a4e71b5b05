// Systems on which multigrid methods struggle, with their rows split evenly in natural order. CTest
// has write_hard_kinds.py write them first.
#include <gtest/gtest.h>

#include <filesystem>

#include "support/solving.hpp"

namespace cams::test {
namespace {

struct HardKind {
  const char* name;
  int iterations;  // on one rank
  /// On three, for the kinds that then need more than the margin allows.
  int when_cut = iterations;
};

constexpr HardKind kHardKinds[] = {
    {"dual_permeability", 5}, {"hybrid_faces", 12},      {"thin_layers", 6},
    {"water_table", 6},       {"richards", 6},           {"embedded_fractures", 7},
    {"pore_image", 12},       {"scale_free", 6},         {"unit_diagonal", 6},
    {"flat_hexahedra", 7},    {"rotated_tensor", 6, 17}, {"interior_penalty", 6},
    {"one_connection", 5},    {"drifting_jacobian", 7},  {"five_spot", 14}};

class HardKinds : public testing::TestWithParam<HardKind> {};

TEST_P(HardKinds, TakeFewIterations) {
  const HardKind& kind = GetParam();
  const std::string path = text(CAMS_HARD_KINDS, '/', kind.name, ".bin");
  ASSERT_TRUE(std::filesystem::exists(path)) << "Run ctest -R write_hard_kinds for " << path;
  MPI_Comm comm = PETSC_COMM_WORLD;
  Handle<PetscViewer> file;
  Handle<Mat> matrix;
  Handle<Vec> b;
  Handle<Vec> x;
  check(PetscViewerBinaryOpen(comm, path.c_str(), FILE_MODE_READ, file.out()));
  check(MatCreate(comm, matrix.out()));
  check(MatLoad(matrix, file));
  check(MatCreateVecs(matrix, x.out(), b.out()));
  check(VecLoad(b, file));
  const auto ksp = create_solver(matrix, KSPFGMRES);
  check(KSPSolve(ksp, b, x));
  EXPECT_LT(relative_residual(matrix, b, x), 2e-8);
  EXPECT_LE(iterations_of(ksp), with_margin(size_of(comm) == 1 ? kind.iterations : kind.when_cut));
}

INSTANTIATE_TEST_SUITE_P(Benchmark, HardKinds, testing::ValuesIn(kHardKinds),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace cams::test
