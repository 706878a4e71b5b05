// Systems on which multigrid methods struggle, with their rows split evenly in natural order. CTest
// has write_hard_kinds.py write them first.
#include <gtest/gtest.h>

#include <filesystem>

#include "support/solving.hpp"

namespace cams::test {
namespace {

struct HardKind {
  const char* name;
  double coarse_share;  // of the matrix's entries, that the coarse systems have
  int iterations;       // on one rank
  /// On three, for the kinds that then need more than the margin allows.
  int when_cut = iterations;
};

constexpr HardKind kHardKinds[] = {{"dual_permeability", 0.28, 6},  {"hybrid_faces", 0.25, 12},
                                   {"thin_layers", 0.3, 6},         {"water_table", 0.28, 6},
                                   {"richards", 0.06, 5},           {"embedded_fractures", 0.17, 7},
                                   {"pore_image", 0.04, 15},        {"scale_free", 1.09, 6},
                                   {"unit_diagonal", 0.11, 6},      {"flat_hexahedra", 0.23, 7},
                                   {"rotated_tensor", 0.04, 6, 18}, {"interior_penalty", 0.17, 6},
                                   {"one_connection", 0.12, 5},     {"drifting_jacobian", 0.12, 6},
                                   {"five_spot", 0.15, 14}};

class HardKinds : public testing::TestWithParam<HardKind> {};

TEST_P(HardKinds, TakeFewIterationsWithSmallCoarseSystems) {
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
  const std::string view = view_of(ksp);
  const std::string label = "operator complexity: ";
  const double complexity = std::stod(view.substr(view.find(label) + label.size()));
  EXPECT_LE(complexity - 1, 1.25 * kind.coarse_share);
}

INSTANTIATE_TEST_SUITE_P(Benchmark, HardKinds, testing::ValuesIn(kHardKinds),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace cams::test
