#include "flux/balance.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace cams::test {
namespace {

/// Of the result, or of the iterate that it was made from.
double largest_face_flow(const Reservoir& reservoir, const Values& iterate, const Rows& flows) {
  double largest = 0;
  for (int i = 0; i < reservoir.size(); ++i) {
    for (const auto& [j, value] : reservoir.rows[i]) {
      if (j == i) continue;
      largest = std::max(
          {largest, std::abs(flows[i].at(j)), std::abs(value * (iterate[j] - iterate[i]))});
    }
  }
  return largest;
}

}  // namespace

void expect_conservative(const Reservoir& reservoir, const Values& iterate, const Rows& flows) {
  const double scale = largest_face_flow(reservoir, iterate, flows);
  for (int i = 0; i < reservoir.size(); ++i) {
    double outflow = 0;
    for (const auto& [j, flow] : flows[i]) {
      outflow += flow;
      const double coupling = reservoir.rows[i].at(j);
      if (coupling == 0) {
        ASSERT_EQ(flow, 0) << "closed face " << i << ", " << j;
      } else if (j != i && reservoir.rows[j].at(i) != 0) {
        ASSERT_EQ(flow, -flows[j].at(i)) << "face " << i << ", " << j;
      }
    }
    const double source = reservoir.sources[i];
    ASSERT_NEAR(outflow, source, 2e-13 * (scale + std::abs(source))) << "cell " << i;
  }
}

void expect_balanced_blocks(const Reservoir& reservoir, const Values& x) {
  const Values residual = reservoir.residual(x);
  std::map<PetscInt, double> sums;
  std::map<PetscInt, double> sizes;
  double typical = 0;
  for (int i = 0; i < reservoir.size(); ++i) {
    sums[reservoir.blocks[i]] += residual[i];
    sizes[reservoir.blocks[i]] += std::abs(reservoir.rows[i].at(i) * x[i]);
    for (const auto& [j, value] : reservoir.rows[i]) {
      if (j != i) typical = std::max(typical, std::abs(value * x[j]));
    }
  }
  sums.erase(-1);
  for (const auto& [block, sum] : sums) {
    ASSERT_NEAR(sum, 0, 1e-12 * (sizes[block] + typical)) << "block " << block;
  }
}

}  // namespace cams::test
