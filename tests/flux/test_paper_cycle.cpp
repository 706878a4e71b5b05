#include <gtest/gtest.h>

#include "cams.h"
#include "flow/first_step.hpp"

namespace cams::test {
namespace {

// An independent prototype of this cycle took 38 iterations on one realisation, and 57 when its
// local problems dropped the row sums.
TEST(PaperCycle, TakesAboutThirtyEightIterationsOnPatchyFields) {
  check(PCCAMSRegister());
  check(PetscOptionsInsertString(
      nullptr,
      "-paper_ksp_type richardson -paper_ksp_rtol 1e-8 -paper_ksp_norm_type unpreconditioned "
      "-paper_ksp_max_it 100 -paper_pc_type cams -paper_pc_cams_partition cartesian "
      "-paper_pc_cams_coarsening 8,8,8 -paper_pc_cams_levels 2 -paper_pc_cams_pre_smooth 0 "
      "-paper_pc_cams_post_smooth 5"));
  constexpr int realisations = 3;
  double mean = 0;
  for (int seed = 1; seed <= realisations; ++seed) {
    const auto system = first_step_system(PETSC_COMM_WORLD, text("-flow_set 1 -flow_seed ", seed));
    Handle<Vec> x;
    Handle<KSP> ksp;
    check(VecDuplicate(system.rhs, x.out()));
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    check(KSPSetOptionsPrefix(ksp, "paper_"));
    check(KSPSetOperators(ksp, system.matrix, system.matrix));
    check(KSPSetFromOptions(ksp));
    check(KSPSolve(ksp, system.rhs, x));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    check(KSPGetConvergedReason(ksp, &reason));
    check(KSPGetIterationNumber(ksp, &iterations));
    ASSERT_EQ(reason, KSP_CONVERGED_RTOL);
    mean += static_cast<double>(iterations) / realisations;
  }
  EXPECT_NEAR(mean, 38, 10);
}

}  // namespace
}  // namespace cams::test
