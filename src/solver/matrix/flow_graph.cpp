#include "solver/matrix/flow_graph.hpp"

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

struct FlowConstants {
  /// Flat elements have couplings of both signs that nearly cancel, across their weak directions.
  /// Where the negative ones make up this share of the positive ones, those no larger are not
  /// paths.
  double cancelling_share = 0.25;
  /// What is taken off them is at most this share of the row's largest.
  double most_taken = 0.6;
  double least_row_sum = -0.1;  // as a share of the row's couplings
  /// Rows are scaled into this range, whose sums and inverses single precision holds.
  double largest_mass = 1e25;
};
constexpr FlowConstants kFlow;

template <class Real>
void make_slice(const Coefficients<Real>& a, Index slice, FlowGraph& flow) {
  const Pattern& pattern = flow.pattern;
  Doubles sum;
  Doubles against;
  Doubles most;
  Doubles most_against;
  pattern.visit_slice(slice, [&](int side, Index slot) {
    const Doubles weight = a.weights(side, slot);
    sum += weight;
    against += larger(-weight, Doubles{});
    most = larger(most, weight);
    most_against = larger(most_against, -weight);
  });
  const Doubles taken = where(against > kFlow.cancelling_share * (sum + against),
                              smaller(most_against, kFlow.most_taken * most));
  const Doubles row_sum = larger(a.row_sums(slice), kFlow.least_row_sum * (sum + against));
  const Doubles mass = row_sum + sum + 2 * against;
  Doubles scale = Doubles::all(1);
  if constexpr (sizeof(Real) > sizeof(float)) {
    const Doubles in_range = smaller(larger(mass, Doubles::all(1 / kFlow.largest_mass)),
                                     Doubles::all(kFlow.largest_mass));
    scale = where(mass > Doubles{}, in_range / mass);
  }
  pattern.visit_slice(slice, [&](int side, Index slot) {
    (scale * larger(a.weights(side, slot) - taken, Doubles{})).store_to(&flow.weight[side][slot]);
  });
  (scale * row_sum).store_to(&flow.row_sum[kSlice * slice]);
  (scale * mass).store_to(&flow.mass[kSlice * slice]);
}

}  // namespace

FlowGraph::FlowGraph(const Matrix& matrix)
    : pattern(matrix.pattern()),
      weight{Array<float>(pattern.sides[kLower].slots()),
             Array<float>(pattern.sides[kUpper].slots())},
      row_sum(pattern.size()),
      mass(pattern.size()) {
  matrix.visit([&](const auto& a) {
    vectorised([&] {
      for (Index slice = 0; slice < pattern.slices(); ++slice) make_slice(a, slice, *this);
    });
  });
}

}  // namespace cams
