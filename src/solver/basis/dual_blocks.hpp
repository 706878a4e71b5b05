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

  void clear() {
    cells.clear();
    leak.clear();
    links.clear();
    ghost_links.clear();
  }
};

/// One right-hand side for each support, aligned as the widest loads expect.
template <int Width>
struct alignas(Width * sizeof(double)) SupportValues {
  Lanes<double, Width> lanes;
  void operator+=(const SupportValues& other) { lanes += other.lanes; }
  SupportValues operator*(double factor) const { return {lanes * factor}; }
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
  /// close_row(i), which returns how much of them counts towards the leak.
  template <class Boundary>
  const DualBlock& grow(Index seed, Boundary boundary) {
    const Index* const column = column_;
    const bool reduced = reduced_;
    const Index first = count_;
    const Index largest = reduced_ ? graph_.size() : kLargestTied;
    const Tier tier = tier_[seed];
    std::array<Index, Width> supports;
    std::copy_n(column + std::size_t{Width} * seed, Width, supports.begin());
    block_.clear();
    block_.cells.push_back(seed);
    order_[seed] = count_++;
    for (Index k = 0; first + k < count_; ++k) {
      const Index i = block_.cells[k];
      graph_.all(i, [&](Index j, auto weight) {
        if (std::memcmp(column + std::size_t{Width} * j, supports.data(), Width * sizeof(Index)) ==
                0 &&
            tier_[j] == tier) {
          if (j >= graph_.size()) return block_.ghost_links.push_back({k, j, weight});
          if (order_[j] < 0 && count_ - first < largest) {
            order_[j] = count_++;
            block_.cells.push_back(j);
          }
          if (order_[j] >= first) return block_.links.push_back({k, order_[j] - first, weight});
        }
        if (!reduced || tier_[j] < tier) boundary.add(j, weight);
      });
      // Without the couplings that balance it, a negative row sum could make the problem
      // indefinite.
      const double row_sum = graph_.row_sum(i);
      block_.leak.push_back((reduced ? std::max(row_sum, 0.0) : row_sum) + boundary.close_row(i));
    }
    return block_;
  }

 private:
  /// Bounds the cost of a solve when primal blocks are huge. The rest becomes further dual blocks.
  static constexpr Index kLargestTied = 512;

  Graph graph_;
  const Index* column_;
  const Tier* tier_;
  bool reduced_;
  Array<Index> order_;
  Index count_ = 0;
  DualBlock block_;
};

}  // namespace cams
