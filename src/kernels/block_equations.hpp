// The equations of all dual blocks, posed in one pass over the rows.
#pragma once

#include "kernels/flow_graph.hpp"
#include "kernels/prolongation.hpp"

namespace cams {

/// The equation of one row, apart from the links within its block:  leak x_i + links = inflow.
template <class Values>
struct Boundary {
  double leak;
  Values inflow;
};

/// Over the couplings of row i to cells outside its block, and the functions k of its support,
///
///     inflow_k = sum_j w_ij P_jk,     leak = s_i + sum_k inflow_k + sum_j w_ij (1 - sum P_j).
///
/// So what a neighbour lacks of a sum of one acts as a leak.
class BlockEquations {
 public:
  /// Poses those of the `chosen` rows. Nodes with one `label` share a block. Unless `stage` is
  /// null, the boundary has only the nodes of earlier stages.
  void pose(const FlowGraph& flow, const Prolongation& p, const Index* label,
            const std::uint8_t* stage, const Flags& chosen);

  template <class Values>
  [[nodiscard]] Boundary<Values> boundary(Index i) const {
    const auto row = static_cast<std::size_t>(i);
    const float* const lost =
        &boundaries_[row / kSlice * kSlice * values_in_a_row(Values::kDepth) + row % kSlice];
    Values inflow;
    for (int d = 0; d < Values::kDepth; ++d) {
      const float* const at = lost + Slot{kSlice} * values_in_a_row(d);
      inflow.parts[d] = typename Values::Four{at[0], at[kSlice], at[2 * kSlice], at[3 * kSlice]};
    }
    return {*lost + inflow.sum(), inflow};
  }

  /// `visit(j, w_ij)` for the couplings of a row within its block that are not zero.
  template <class Visit>
  void visit_links(Index i, Visit visit) const {
    for (Index k = last_link_[i]; k >= 0; k = links_[k].previous) {
      visit(links_[k].neighbour, links_[k].weight);
    }
  }

  /// Starts to load what the last two will read for a row.
  void prefetch_row(Index i, int depth) const {
    const float* const first = &boundaries_[Slot{values_in_a_row(depth)} * (i & -kSlice)];
    prefetch(first, first + Slot{values_in_a_row(depth)} * kSlice);
    prefetch(links_.data() + std::max(last_link_[i], 0));
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(boundaries_, links_, last_link_); }

 private:
  struct ChainedLink {
    Index neighbour;
    float weight;
    Index previous;  // of the same row, or -1
  };
  class Pass;

  static constexpr int values_in_a_row(int depth) { return 1 + Supports::kCount * depth; }

  /// For each slice: what its rows lose, and then their inflow of each function.
  Array<float> boundaries_;
  Array<ChainedLink> links_;
  Array<Index> last_link_;  // of each row
};

}  // namespace cams
