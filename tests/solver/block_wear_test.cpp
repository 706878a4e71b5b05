// The search for barriers within a primal block.
#include "solver/update/block_wear.hpp"

#include <gtest/gtest.h>

#include "kernels/changes.hpp"
#include "parallel/mat_rows.hpp"
#include "solver/level.hpp"
#include "support/assembly.hpp"
#include "support/reservoir.hpp"

namespace cams::test {
namespace {

constexpr int kInABlock = 8;

/// A chain of cells is cut into blocks, and the middle coupling of each is `weak` times the others.
/// Beyond it lie masses that sum to 6, so the walk takes about 6 / weak steps.
Index cuts_found(int blocks, double weak, Caller caller) {
  Problem chain;
  chain.add_unknown(0);
  for (int i = 1; i < blocks * kInABlock; ++i) {
    chain.connect(chain.add_unknown(0), i - 1, i % kInABlock == kInABlock / 2 ? weak : 1);
  }
  const MatRows held(assemble(chain, {.comm = PETSC_COMM_SELF}));
  Level level(held.rows(), std::nullopt, true, Precision::kMixed);
  level.system.read(held.rows(), {});
  const FlowGraph flow(level.matrix(), 0, level.vectors);
  std::vector<PetscInt> label(flow.pattern.size());
  for (Index i = 0; i < count_of(label); ++i) label[i] = level.placement.given_row(i) / kInABlock;
  BlockWear wear(partition_by_labels(flow, label));
  wear.examine(flow, filled(flow.pattern.nodes(), kChangedFourfold), caller);
  return count_of(wear.cuts());
}

TEST(BlockWear, FindsEachCutForAStationaryIteration) {
  EXPECT_EQ(cuts_found(1, 0.1, Caller::kStationary), 0);
  EXPECT_EQ(cuts_found(1, 2e-3, Caller::kStationary), 1);
  EXPECT_EQ(cuts_found(5, 2e-3, Caller::kStationary), 5);
}

TEST(BlockWear, LeavesAKrylovMethodWithAFewShallowCutsButNotWithManyOrADeepOne) {
  EXPECT_EQ(cuts_found(1, 2e-3, Caller::kKrylov), 0);
  EXPECT_EQ(cuts_found(5, 2e-3, Caller::kKrylov), 5);
  EXPECT_EQ(cuts_found(1, 2e-4, Caller::kKrylov), 1);
}

}  // namespace
}  // namespace cams::test
