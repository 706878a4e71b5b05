#include "flux/balance.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace cams::test {
namespace {

/// Of the result, or of the iterate that it was made from.
double largest_face_flow(const Cube& cube, const Values& iterate, const Dense& flows) {
  double largest = 0;
  for (int i = 0; i < cube.size(); ++i) {
    for (const auto& [j, value] : cube.rows[i]) {
      if (j == i) continue;
      largest =
          std::max({largest, std::abs(flows[i][j]), std::abs(value * (iterate[j] - iterate[i]))});
    }
  }
  return largest;
}

}  // namespace

void expect_conservative(const Cube& cube, const Values& iterate, const Dense& flows) {
  const double scale = largest_face_flow(cube, iterate, flows);
  for (int i = 0; i < cube.size(); ++i) {
    double outflow = 0;
    for (const auto& [j, coupling] : cube.rows[i]) {
      const double flow = flows[i][j];
      outflow += flow;
      if (coupling == 0) {
        ASSERT_EQ(flow, 0) << "closed face " << i << ", " << j;
      } else if (j != i && cube.rows[j].at(i) != 0) {
        ASSERT_EQ(flow, -flows[j][i]) << "face " << i << ", " << j;
      }
    }
    const double source = cube.rhs[i];
    ASSERT_NEAR(outflow, source, 2e-13 * (scale + std::abs(source))) << "cell " << i;
  }
}

void expect_darcy(const Cube& cube, const Values& pressure, const Dense& flows, double tolerance) {
  Dense expected = dense(cube);
  for (int i = 0; i < cube.size(); ++i) {
    const double leak = sum(expected[i]) * pressure[i];
    for (const auto& [j, value] : cube.rows[i]) expected[i][j] *= pressure[j] - pressure[i];
    expected[i][i] = leak;
  }
  EXPECT_LT(largest_difference(flows, expected), tolerance);
}

void expect_balanced_blocks(const Cube& cube, const Values& iterate, const Values& x) {
  const Values residual = cube.residual(x);
  std::map<int, double> sums;
  std::map<int, double> sizes;
  double typical = 0;
  for (int i = 0; i < cube.size(); ++i) {
    sums[cube.blocks[i]] += residual[i];
    sizes[cube.blocks[i]] += std::abs(cube.rows[i].at(i) * x[i]);
    for (const auto& [j, value] : cube.rows[i]) {
      if (j != i)
        typical = std::max({typical, std::abs(value * x[j]), std::abs(value * iterate[j])});
    }
  }
  sums.erase(-1);
  for (const auto& [block, sum] : sums) {
    ASSERT_NEAR(sum, 0, 1e-13 * (sizes[block] + typical)) << "block " << block;
  }
}

}  // namespace cams::test
