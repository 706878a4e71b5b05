// Finding dual blocks: connected cells of one tier with the same supports.
#pragma once

#include <cstring>

#include "solver/basis/local_problem.hpp"
#include "solver/basis/prolongation.hpp"

namespace cams {

/// This rank's part of a dual block, in breadth-first order, which keeps its links short.
struct DualBlock {
  std::vector<Index> cells;
  std::vector<double> leak;
  std::vector<Link> links;
  std::vector<Link> ghost_links;  // their columns are ghosts; empty unless the block is cut
};

template <class Graph, int Width>
class DualBlockFinder {
 public:
  DualBlockFinder(const Graph& graph, const Prolongation& basis)
      : graph_(graph),
        column_(basis.column.data()),
        tier_(basis.tier.data()),
        reduced_(basis.reduced),
        order_(graph.size(), -1) {}

  [[nodiscard]] bool found(Index i) const { return order_[i] >= 0; }

  /// The block around `seed`, valid until the next call. For each of its cells in turn, `boundary`
  /// gets add(j, w_ij) for the couplings that leave the block and are not dropped, and then
  /// close_row(), which returns how much of them counts towards the leak.
  template <class Boundary>
  const DualBlock& grow(Index seed, Boundary& boundary) {
    const Index first = count_;
    const Index largest = reduced_ ? graph_.size() : kLargestTied;
    const Tier tier = tier_[seed];
    const Index* supports = column_ + std::size_t{Width} * seed;
    block_.cells.assign(1, seed);
    block_.leak.clear();
    block_.links.clear();
    block_.ghost_links.clear();
    order_[seed] = count_++;
    for (Index k = 0; first + k < count_; ++k) {
      const Index i = block_.cells[k];
      graph_.all(i, [&](Index j, double weight) {
        if (weight <= 0) return;
        if (std::memcmp(column_ + std::size_t{Width} * j, supports, Width * sizeof(Index)) == 0 &&
            tier_[j] == tier) {
          if (j >= graph_.size()) return block_.ghost_links.push_back({k, j, weight});
          if (order_[j] < 0 && count_ - first < largest) {
            order_[j] = count_++;
            block_.cells.push_back(j);
          }
          if (order_[j] >= first) return block_.links.push_back({k, order_[j] - first, weight});
        }
        if (!reduced_ || tier_[j] < tier) boundary.add(j, weight);
      });
      block_.leak.push_back(std::max<double>(graph_.row_sum(i), 0) + boundary.close_row());
    }
    return block_;
  }

 private:
  /// Bounds the cost of a solve when primal blocks are huge. The rest becomes further dual blocks.
  static constexpr Index kLargestTied = 512;

  const Graph& graph_;
  const Index* column_;
  const Tier* tier_;
  bool reduced_;
  Array<Index> order_;
  Index count_ = 0;
  DualBlock block_;
};

}  // namespace cams
