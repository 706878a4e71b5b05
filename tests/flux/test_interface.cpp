// The same balances through cams.h, on the preconditioner's own blocks and basis functions.
#include <gtest/gtest.h>

#include "cams.h"
#include "flux/balance.hpp"

namespace cams::test {
namespace {

std::vector<PetscInt> gather_partition(PC pc) {
  Handle<IS> own;
  Handle<IS> all;
  check(PCCAMSCreatePartition(pc, own.out()));
  check(ISAllGather(own, all.out()));
  PetscInt size = 0;
  const PetscInt* labels = nullptr;
  check(ISGetLocalSize(all, &size));
  check(ISGetIndices(all, &labels));
  std::vector<PetscInt> blocks(labels, labels + size);
  check(ISRestoreIndices(all, &labels));
  return blocks;
}

class AnyPartition : public testing::TestWithParam<PCCAMSPartitionType> {
 protected:
  static Reservoir create_reservoir(unsigned seed) {
    Reservoir created(12, 5, 5, seed);
    for (int i = 0; i < created.size(); i += 144) created.fix_pressure(i, 1);
    return created;
  }

  void SetUp() override {
    check(PCCAMSRegister());
    check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    check(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, 1));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCCAMS));
    check(PCCAMSSetPartitionType(pc, GetParam()));
    if (GetParam() == PC_CAMS_PARTITION_USER) check(PCCAMSSetPartition(pc, reservoir.partition()));
  }

  void iterate_once() {
    b = reservoir.vector(reservoir.sources);
    x = reservoir.vector(Values(reservoir.size()));
    const Handle<Mat> matrix = reservoir.matrix();
    check(KSPSetOperators(ksp, matrix, matrix));
    check(KSPSolve(ksp, b, x));
    reservoir.blocks = gather_partition(pc);
  }

  Reservoir reservoir = create_reservoir(1);
  Handle<KSP> ksp;
  PC pc = nullptr;
  Handle<Vec> b;
  Handle<Vec> x;
};

TEST_P(AnyPartition, FvStageBalancesThePreconditionersBlocks) {
  iterate_once();
  check(PCCAMSApplyFVStage(pc, b, x));
  expect_balanced_blocks(reservoir, gather(x));
}

TEST_P(AnyPartition, FluxesBalanceAfterOneIterationOnEachNewMatrix) {
  Handle<Mat> fluxes;
  for (const unsigned seed : {1, 2}) {
    reservoir = create_reservoir(seed);
    iterate_once();
    const Values iterate = gather(x);
    check(PCCAMSComputeFluxes(pc, b, x, fluxes ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX,
                              fluxes.address()));
    expect_conservative(reservoir, iterate, gather(fluxes));
    expect_balanced_blocks(reservoir, gather(x));
  }
}

INSTANTIATE_TEST_SUITE_P(Flux, AnyPartition,
                         testing::Values(PC_CAMS_PARTITION_CARTESIAN, PC_CAMS_PARTITION_FLOW,
                                         PC_CAMS_PARTITION_METIS, PC_CAMS_PARTITION_USER));

}  // namespace
}  // namespace cams::test
