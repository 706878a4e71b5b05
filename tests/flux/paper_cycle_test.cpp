#include <gtest/gtest.h>

#include "flow/first_step.hpp"
#include "petsc/scoped_options.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

// An independent prototype of this cycle took 38 iterations on one realisation, and 57 when its
// local problems dropped the row sums.
TEST(PaperCycle, TakesAboutThirtyEightIterationsOnPatchyFields) {
  constexpr int realisations = 3;
  double mean = 0;
  for (int seed = 1; seed <= realisations; ++seed) {
    const auto system = first_step_system(PETSC_COMM_WORLD, text("-flow_set 1 -flow_seed ", seed));
    const ScopedOptions paper(
        "-ksp_norm_type unpreconditioned -ksp_max_it 100 -pc_cams_partition cartesian "
        "-pc_cams_coarsening 8,8,8 -pc_cams_levels 2 -pc_cams_pre_smooth 0 -pc_cams_post_smooth 5");
    const auto ksp = create_solver(system.matrix, KSPRICHARDSON);
    Handle<Vec> x;
    check(VecDuplicate(system.rhs, x.out()));
    check(KSPSolve(ksp, system.rhs, x));
    mean += static_cast<double>(iterations_of(ksp)) / realisations;
  }
  EXPECT_NEAR(mean, 38, 10);
}

}  // namespace
}  // namespace cams::test
