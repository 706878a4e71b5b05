// Systems on which multigrid methods struggle, with their rows split evenly in natural order. CTest
// has write_hard_kinds.py write them first.
#include <gtest/gtest.h>

#include <array>
#include <filesystem>

#include "support/solving.hpp"

namespace cams::test {
namespace {

struct HardKind {
  const char* name;
  double coarse_share;  // of the matrix's entries, that the coarse systems have
  /// The iterations on one rank and on three.
  std::array<int, 2> as_given;
  std::array<int, 2> when_scaled;
};

constexpr HardKind kHardKinds[] = {
    {"dual_permeability", 0.28, {5, 5}, {6, 7}}, {"hybrid_faces", 0.25, {9, 9}, {13, 14}},
    {"thin_layers", 0.3, {6, 6}, {7, 8}},        {"water_table", 0.28, {6, 6}, {9, 9}},
    {"richards", 0.14, {5, 5}, {8, 8}},          {"embedded_fractures", 0.17, {7, 7}, {9, 11}},
    {"pore_image", 0.04, {13, 13}, {15, 14}},    {"scale_free", 1.09, {7, 7}, {5, 5}},
    {"unit_diagonal", 0.11, {7, 6}, {7, 6}},     {"flat_hexahedra", 0.23, {8, 18}, {11, 31}},
    {"rotated_tensor", 0.04, {6, 16}, {6, 16}},  {"interior_penalty", 0.17, {7, 7}, {10, 10}},
    {"one_connection", 0.12, {6, 6}, {7, 7}},    {"drifting_jacobian", 0.12, {5, 5}, {11, 13}},
    {"five_spot", 0.15, {12, 11}, {18, 18}}};

class HardKinds : public testing::TestWithParam<HardKind> {
 protected:
  void SetUp() override {
    const std::string path = text(CAMS_HARD_KINDS, '/', GetParam().name, ".bin");
    ASSERT_TRUE(std::filesystem::exists(path)) << "Run ctest -R write_hard_kinds for " << path;
    Handle<PetscViewer> file;
    check(PetscViewerBinaryOpen(comm, path.c_str(), FILE_MODE_READ, file.out()));
    check(MatCreate(comm, matrix.out()));
    check(MatLoad(matrix, file));
    check(MatCreateVecs(matrix, x.out(), b.out()));
    check(VecLoad(b, file));
  }

  Handle<KSP> solve() {
    auto ksp = create_solver(matrix, KSPFGMRES);
    check(KSPSolve(ksp, b, x));
    EXPECT_LT(relative_residual(matrix, b, x), 2e-8);
    return ksp;
  }

  static int bound(const std::array<int, 2>& counts) { return with_margin(counts[0], counts[1]); }

  MPI_Comm comm = PETSC_COMM_WORLD;
  Handle<Mat> matrix;
  Handle<Vec> b;
  Handle<Vec> x;
};

TEST_P(HardKinds, TakeFewIterationsWithSmallCoarseSystems) {
  const auto ksp = solve();
  EXPECT_LE(iterations_of(ksp), bound(GetParam().as_given));
  EXPECT_LE(number_in_view(ksp, "operator complexity: ") - 1, 1.25 * GetParam().coarse_share);
}

TEST_P(HardKinds, TakeFewIterationsWhenScaledToAUnitDiagonal) {
  check(MatGetDiagonal(matrix, x));
  check(VecSqrtAbs(x));
  check(VecReciprocal(x));
  check(MatDiagonalScale(matrix, x, x));
  check(VecPointwiseMult(b, b, x));
  EXPECT_LE(iterations_of(solve()), bound(GetParam().when_scaled));
}

INSTANTIATE_TEST_SUITE_P(Benchmark, HardKinds, testing::ValuesIn(kHardKinds),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace cams::test
