// The flow graph of a matrix, against its definition.
#include "kernels/flow_graph.hpp"

#include <cmath>

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

void expect_flow_of_row(const FlowGraph& flow, const Matrix& matrix, Index i, double share) {
  SparseRow expected;
  matrix.visit_row(i, [&](Index j, double weight) { expected[j] = weight; });
  double right = 0;
  double wrong = 0;
  double most_right = 0;
  double most_wrong = 0;
  for (const auto& [j, weight] : expected) {
    (weight > 0 ? right : wrong) += std::abs(weight);
    most_right = std::max(most_right, weight);
    most_wrong = std::max(most_wrong, -weight);
  }
  const double taken = wrong > share * right ? std::min(most_wrong, 0.6 * most_right) : 0;
  for (auto& [j, weight] : expected) weight = std::max(weight - taken, 0.0);
  SparseRow found;
  flow.visit_row(i, [&](Index j, double weight) { found[j] = weight; });
  EXPECT_LE(difference_of_rows(found, expected), 3e-7 * most_right) << "row " << i;
  EXPECT_FLOAT_EQ(flow.mass[i], right + wrong) << "row " << i;
  EXPECT_FLOAT_EQ(flow.leak[i], std::max(matrix.leaks()[i], 0.0)) << "row " << i;
}

TEST_P(Kernels, TheFlowGraphTakesCancellingCouplingsOffTheOthers) {
  for (Index i = 0; i < pattern.size(); i += 5) matrix.leaks()[i] -= 0.01;
  Workspace room(matrix.pattern());
  FlowGraph flow(matrix, 0.25, room);
  for (Index i = 0; i < pattern.size() && !HasFailure(); ++i) {
    expect_flow_of_row(flow, matrix, i, 0.25);
  }
  for (Index i = 0; i < pattern.size(); ++i) {
    scale_couplings(matrix, i, [&] { return draws.between(-0.5, 2); });
  }
  flow.read(matrix, 0);
  for (Index i = 0; i < pattern.size() && !HasFailure(); ++i) {
    expect_flow_of_row(flow, matrix, i, 0);
  }
}

}  // namespace
}  // namespace cams::test
