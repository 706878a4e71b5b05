// The equations of all dual blocks, posed in one pass over the rows.
#pragma once

#include "kernels/flow_graph.hpp"
#include "kernels/prolongation.hpp"

namespace cams {

/// Blocks as lists of rows. Block b has the cells from `starts[b]` on, in ascending order.
struct BlockLists {
  std::span<const Index> starts;
  const Index* cells;
  const Index* place;  // of each row in `cells`
  const Index* label;  // of each node: the first row of its block, which need not be a listed one
};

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
  struct ChainedLink {
    Index row;
    Index column;
    float weight;
    Index previous;  // of the same block. Link zero is empty, and ends each chain.
  };
  /// In chunks, as their number is not known beforehand.
  using Links = std::vector<Array<ChainedLink>>;

  /// Poses those of the `chosen` rows. Unless `stage` is null, the boundary has only the nodes of
  /// earlier stages. It borrows the flow's room, and adds to `links` if they are too few.
  BlockEquations(const FlowGraph& flow, const Prolongation& p, const BlockLists& blocks,
                 const std::uint8_t* stage, const Flags& chosen, Links& links);

  template <class Values>
  [[nodiscard]] Boundary<Values> boundary(Index i) const {
    Values inflow;
    for (int d = 0; d < Values::kDepth; ++d) {
      inflow.parts[d] = load_as<double, Supports::kCount>(inflow_of(i, Values::kDepth, d));
    }
    return {lost_[i] + inflow.sum(), inflow};
  }

  /// For kernels: the same for a row in each lane. Returns the leaks.
  template <int Depth, std::size_t Functions>
  Doubles boundaries(const Ints& rows, std::array<Doubles, Functions>& inflow) const {
    Doubles leak = Doubles::gathered(lost_.data(), rows);
    for (int d = 0; d < Depth; ++d) {
      const auto four = load_fours([&](int lane) { return inflow_of(rows[lane], Depth, d); });
      for (int k = 0; k < Supports::kCount; ++k) {
        leak += inflow[Supports::kCount * d + k] = Doubles::from(four[k]);
      }
    }
    return leak;
  }

  /// Start to load what will be read for a row, and for a label.
  void prefetch_row(Index i, int depth) const {
    prefetch(&lost_[i]);
    prefetch(inflow_of(i, depth, 0));
  }
  void prefetch_links(Index label) const { prefetch(&link_at(last_link_[label])); }

  /// `visit(k, i, j, w_ij)` for the couplings within the blocks of N labels, between the places in
  /// block k. They take turns, so that their reads overlap, and one that has run out gives zeros.
  template <std::size_t N, class Visit>
  void visit_links(std::array<Index, N> labels, Visit visit) const {
    Index left = 0;
    for (Index& next : labels) left |= next = last_link_[next];
    while (std::exchange(left, 0) != 0) {
      for (std::size_t k = 0; k < N; ++k) {
        const ChainedLink link = link_at(labels[k]);
        visit(k, link.row, link.column, link.weight);
        left |= labels[k] = link.previous;
      }
    }
  }

 private:
  static constexpr std::size_t kInAChunk = 4096;
  class Pass;

  [[nodiscard]] const ChainedLink& link_at(unsigned k) const {
    return links_[k / kInAChunk][k % kInAChunk];
  }

  [[nodiscard]] const float* inflow_of(Index i, int depth, int part) const {
    return &inflow_[Supports::kCount * (Slot{depth} * i + part)];
  }

  Workspace::Loan loan_;
  std::span<float> lost_;       // the leak of each row, without its inflow
  std::span<float> inflow_;     // of each function of each row
  std::span<Index> last_link_;  // of each label
  Links& links_;
};

}  // namespace cams
