// Finding dual blocks: connected cells with the same place in the dual grid.
#pragma once

#include "solver/basis/dual_grid.hpp"
#include "solver/basis/local_problem.hpp"

namespace cams {

/// This rank's part of a dual block, in breadth-first order, which keeps its links short.
struct DualBlock {
  std::vector<Index> cells;
  std::vector<double> leak;
  std::vector<Link> links;
  std::vector<Link> ghost_links;  // their columns are ghosts; empty unless the block is cut

  void clear() {
    cells.clear();
    leak.clear();
    links.clear();
    ghost_links.clear();
  }
};

class DualBlockFinder {
 public:
  DualBlockFinder(const FlowGraph& flow, const DualGrid& dual)
      : flow_(flow), dual_(dual), order_(filled(flow.pattern.size(), Index{-1})) {}

  [[nodiscard]] bool found(Index i) const { return order_[i] >= 0; }

  /// The block around `seed`, valid until the next call. For each of its cells in turn, `boundary`
  /// gets add(j, w_ij) for the couplings that leave the block and are not dropped, and then
  /// close_row(i), which returns how much of them counts towards the leak.
  template <class Boundary>
  const DualBlock& grow(Index seed, Boundary boundary) {
    const Index first = count_;
    const Index size = flow_.pattern.size();
    const Index largest = dual_.reduced ? size : kLargestUnreduced;
    const DualPlace place = dual_.place[seed];
    block_.clear();
    block_.cells.push_back(seed);
    order_[seed] = count_++;
    for (Index k = 0; first + k < count_; ++k) {
      const Index i = block_.cells[k];
      flow_.visit_row(i, [&](Index j, float weight) {
        if (dual_.place[j] == place) {
          if (j >= size) return block_.ghost_links.push_back({k, j, weight});
          if (order_[j] < 0 && count_ - first < largest) {
            order_[j] = count_++;
            block_.cells.push_back(j);
          }
          if (order_[j] >= first) return block_.links.push_back({k, order_[j] - first, weight});
        }
        if (!dual_.reduced || dual_.place[j].dimension() < place.dimension())
          boundary.add(j, weight);
      });
      // Without the couplings that balance it, a negative row sum could make the problem
      // indefinite.
      block_.leak.push_back(std::max(flow_.leak[i], 0.0F) + boundary.close_row(i));
    }
    return block_;
  }

 private:
  /// Bounds the cost of a solve when primal blocks are huge. The rest becomes further dual blocks.
  static constexpr Index kLargestUnreduced = 512;

  const FlowGraph& flow_;
  const DualGrid& dual_;
  Array<Index> order_;
  Index count_ = 0;
  DualBlock block_;
};

}  // namespace cams
