#include "flow/cases.hpp"
#include "petsc/vector_view.hpp"

namespace cams {
namespace {

std::string papers_method(int seed, const std::string& more) {
  return text("-options_file " CAMS_PAPER_OPTIONS " -flow_grid 24,24,24 -flow_times 0.4",
              " -flow_seed ", seed, ' ', more);
}

TEST(PapersMethod, ConvergesWithFvRestrictionOnTwentyFields) {
  for (int seed = 1; seed <= 20; ++seed) {
    EXPECT_LE(Trial(papers_method(seed, "-pc_cams_restriction fv")).finish().linear, 70) << seed;
  }
}

/// Without a line search nothing clips the iterate.
TEST(PapersMethod, LowersTheFirstResidualTenfoldWithoutOvershooting) {
  const std::string first_system = "-pc_cams_restriction fv -snes_type ksponly";
  for (int seed = 1; seed <= 5; ++seed) {
    EXPECT_THAT(final_pressure(papers_method(seed, first_system)),
                testing::Each(testing::DoubleNear(0.5, 0.6)));
  }
  const auto open = papers_method(1, first_system + " -flow_eta 0 -flow_closed_basis false");
  EXPECT_GT(std::ranges::max(final_pressure(open + " -pc_cams_partition cartesian")), 2);
}

TEST(PapersMethod, GainsNothingFromAccumulationOrCompressibilityInTheBasis) {
  const auto iterations = [](const std::string& basis) {
    return static_cast<double>(Trial(papers_method(1, "-flow_basis " + basis)).finish().linear);
  };
  const double plain = iterations("incompressible");
  for (const char* basis :
       {"compressible_accumulation", "compressible", "incompressible_accumulation"}) {
    EXPECT_NEAR(iterations(basis) / plain, 1, 0.25) << basis;
  }
}

/// Flow between cells adds nothing to the sum of a row, or in Newton's matrix to that of a column.
TEST(FaceLeaks, AreWhatTheJacobianLosesBesideStorage) {
  const ScopedOptions options("-flow_grid 6,5,4 -flow_eta 2");
  const Case run = read_case(PETSC_COMM_WORLD);
  const Reservoir reservoir(PETSC_COMM_WORLD, run);
  Equations equations = reservoir.equations_with(reservoir.boundaries);
  const auto vector = [&] { return reservoir.domain.create_vector(); };
  const auto x = vector(), ones = vector(), sums = vector(), lost = vector();
  check(VecSetRandom(x, nullptr));
  check(VecSet(ones, 1));
  Mat matrix = equations.create_matrix();
  equations.begin_step(ones, 0.3);
  for (const auto form : {Linearization::symmetric, Linearization::newton, Linearization::paper}) {
    equations.accumulation(form, x, lost);
    equations.jacobian(form, x, lost, matrix);
    equations.add_face_leaks(form, x, lost);
    check((form == Linearization::newton ? MatMultTranspose : MatMult)(matrix, ones, sums));
    const ReadView expected(sums), found(lost);
    for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], expected[i], 1e-12);
  }
}

}  // namespace
}  // namespace cams
