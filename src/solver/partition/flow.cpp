// Each pass pairs clusters by their bond w_ij (1/d_i + 1/d_j), where w is the summed coupling
// between them and d their summed diagonal. Its inverse bounds how slowly the smoother damps an
// error that differs between the two, which is what a shared coarse unknown leaves to the smoother.
#include "solver/partition/flow.hpp"

#include <bit>
#include <cmath>

#include "solver/machine/instructions.hpp"
#include "solver/partition/border_merge.hpp"

namespace cams {
namespace {

/// A cluster pairs with a free one unless the bond is under this share of its best. Failing that it
/// joins its best neighbour, which may take so many in a pass.
constexpr float kShareOfBest = 1.0F / 3;
constexpr int kMostMerges = 4;
/// The smoother alone deals with a cluster whose row sums make up this share of its diagonal.
constexpr float kDominantRowSum = 0.4F;

/// The weakest bonds along which clusters merge.
struct Limits {
  float pair;
  float join;
};
constexpr Limits kUsual{1.0F / 12, 1.0F / 30};
/// Such weak bonds do because ILU(0) damps far better than d suggests. Where a rank boundary cuts
/// it, it does not, so couplings to other ranks count this many times more in d.
constexpr float kCutWeight = 100;

/// Merges the nodes of one graph. A cluster goes by the number of one of its nodes.
template <class Graph>
class Clustering {
 public:
  using Real = typename Graph::Real;

  struct Node {
    Real inverse_mass;
    Real sum;             // zero between visits
    Index next;           // the nodes of a cluster form a list
    std::int32_t merges;  // in this pass
  };

  /// The arrays have an entry for each node. `touched` has one more.
  Clustering(Graph graph, Limits limits, Node* nodes, Index* cluster, Index* touched)
      : graph_(graph), limits_(limits), nodes_(nodes), cluster_(cluster), touched_(touched) {
    std::iota(cluster, cluster + graph.size(), 0);
  }

  void pair_nodes() const {
    for (Index i = 0; i < graph_.size(); ++i) {
      if (nodes_[i].merges != 0) continue;
      Choice choice{nodes_[i].inverse_mass};
      graph_.local(i, [&](Index j, Real weight) { consider(choice, cluster_[j], weight); });
      settle(i, choice);
    }
  }

  void pair_clusters(const Array<Index>& clusters) const {
    for (const Index c : clusters) {
      if (nodes_[c].merges != 0) continue;
      Choice choice{nodes_[c].inverse_mass};
      visit_neighbours(c, [&](Index other, Real weight) { consider(choice, other, weight); });
      settle(c, choice);
    }
  }

  /// Lists the clusters, and ends the pass.
  void list(Array<Index>& clusters) const {
    clusters.resize(graph_.size() + 1);
    Index count = 0;
    for (Index i = 0, *entry = clusters.data(); i < graph_.size(); ++i) {
      entry[count] = i;
      count += cluster_[i] == i ? 1 : 0;
      nodes_[i].merges = 0;
    }
    clusters.resize(count);
  }

  /// Numbers the clusters from zero.
  void renumber(const Array<Index>& clusters) const {
    for (Index k = 0; k < count_of(clusters); ++k) touched_[clusters[k]] = k;
    for (Index i = 0; i < graph_.size(); ++i) cluster_[i] = touched_[cluster_[i]];
  }

  /// After renumber().
  void contract(const Array<Index>& clusters, Adjacency<Real>& result) const {
    result.start.resize(clusters.size() + 1);
    result.edges.resize(14 * clusters.size());
    Index filled = result.start[0] = 0;
    for (Index k = 0; k < count_of(clusters); ++k) {
      const Index count = sum_couplings(clusters[k]);
      if (filled + count > count_of(result.edges)) {
        result.edges.resize(2 * result.edges.size() + count);
      }
      auto* edges = result.edges.data() + filled;
      for (Index m = 0; m < count; ++m) {
        edges[m] = {touched_[m], std::exchange(nodes_[touched_[m]].sum, 0)};
      }
      result.start[k + 1] = filled += count;
    }
  }

 private:
  /// Bonds in the upper half and clusters in the lower, so that a maximum needs no branch.
  struct Choice {
    Real inverse_mass;
    std::int64_t free = 0;
    std::int64_t any = 0;
  };
  static float bond_of(std::int64_t key) {
    return std::bit_cast<float>(static_cast<Index>(key >> 32));
  }
  static Index cluster_of(std::int64_t key) { return ~static_cast<Index>(key & 0xFFFFFFFF); }

  void consider(Choice& choice, Index other, Real weight) const {
    const Node& node = nodes_[other];
    const auto bond = static_cast<float>(weight * (choice.inverse_mass + node.inverse_mass));
    // Bonds within a part in a thousand tie, so that rounding does not break up a regular pattern.
    const std::int64_t key = std::int64_t{(std::bit_cast<Index>(bond) + 0x1234) & ~0x1FFF} << 32 |
                             static_cast<std::uint32_t>(~other);
    choice.any = std::max(choice.any, key);
    choice.free = std::max(choice.free, key & (std::int64_t{node.merges} - 1) >> 63);
  }

  void settle(Index c, const Choice& choice) const {
    const float best = bond_of(choice.any);
    const bool pairs = bond_of(choice.free) >= std::max(limits_.pair, kShareOfBest * best);
    if (pairs || (best >= limits_.join && nodes_[cluster_of(choice.any)].merges < kMostMerges)) {
      merge(pairs ? c : cluster_of(choice.any), pairs ? cluster_of(choice.free) : c);
    }
  }

  void merge(Index kept, Index gone) const {
    Index last = gone;
    for (Index i = gone; i >= 0; i = nodes_[i].next) cluster_[last = i] = kept;
    nodes_[last].next = std::exchange(nodes_[kept].next, gone);
    Real& inverse_mass = nodes_[kept].inverse_mass;
    inverse_mass *= nodes_[gone].inverse_mass / (inverse_mass + nodes_[gone].inverse_mass);
    ++nodes_[kept].merges;
    nodes_[gone].merges = 1;
  }

  /// Sums the couplings of the cluster that starts at `first`, and returns how many it touches.
  [[nodiscard]] Index sum_couplings(Index first) const {
    using Bits = std::conditional_t<sizeof(Real) == 4, std::int32_t, std::int64_t>;
    const Index self = cluster_[first];
    std::size_t count = 0;
    nodes_[self].sum = 1;
    for (Index i = first; i >= 0; i = nodes_[i].next) {
      graph_.local(i, [&](Index j, Real weight) {
        const Index other = touched_[count] = cluster_[j];
        const Real sum = nodes_[other].sum;
        count += std::bit_cast<Bits>(sum) == 0 ? 1 : 0;
        nodes_[other].sum = std::max(sum + weight, std::numeric_limits<Real>::min());
      });
    }
    nodes_[self].sum = 0;
    return static_cast<Index>(count);
  }

  template <class Visit>
  void visit_neighbours(Index first, Visit visit) const {
    for (Index k = 0, count = sum_couplings(first); k < count; ++k) {
      visit(touched_[k], std::exchange(nodes_[touched_[k]].sum, 0));
    }
  }

  Graph graph_;
  Limits limits_;
  Node* nodes_;
  Index* cluster_;
  Index* touched_;
};

/// Sets the cluster of each node, and returns their number. Forming the graph of the clusters costs
/// more than a pass, so it is done only after every second one.
template <class Graph, class Real>
Index merge_nodes(const Graph& graph, Array<Real> inverse_mass, int passes, Limits limits,
                  Array<Index>& cluster) {
  Array<Index> clusters;
  Adjacency<Real> next;
  cluster.resize(graph.size());
  {
    Array<typename Clustering<Graph>::Node> nodes(graph.size());
    for (Index i = 0; i < graph.size(); ++i) nodes[i] = {inverse_mass[i], 0, -1, 0};
    Array<Index> touched(graph.size() + 1);
    vectorised([&] {
      const Clustering<Graph> clustering(graph, limits, nodes.data(), cluster.data(),
                                         touched.data());
      if (passes > 0) clustering.pair_nodes();
      clustering.list(clusters);
      for (int pass = 2; pass <= (passes > 3 ? 2 : passes); ++pass) {
        clustering.pair_clusters(clusters);
        clustering.list(clusters);
      }
      clustering.renumber(clusters);
      if (passes > 3) clustering.contract(clusters, next);
    });
    if (passes <= 3) return count_of(clusters);
    inverse_mass.resize(clusters.size());
    for (Index k = 0; k < count_of(clusters); ++k) {
      inverse_mass[k] = nodes[clusters[k]].inverse_mass;
    }
  }
  Array<Index> merged;
  const Index count = merge_nodes(next.view(), std::move(inverse_mass), passes - 2, limits, merged);
  for (Index& c : cluster) c = merged[c];
  return count;
}

/// Leaves out the clusters whose errors the smoother damps well. Returns how many remain.
template <class Graph>
Index drop_needless(const Graph& graph, Index count, Array<Index>& cluster) {
  Array<typename Graph::Real> need(count, 0);
  for (Index i = 0; i < graph.size(); ++i) {
    need[cluster[i]] += kDominantRowSum * graph.diagonal(i) - graph.row_sum(i);
  }
  Array<Index> number(count);
  Index kept = 0;
  for (Index c = 0; c < count; ++c) number[c] = need[c] > 0 ? kept++ : kNoBlock;
  if (kept < count) {
    for (Index& c : cluster) c = number[c];
  }
  return kept;
}

}  // namespace

Partition flow_partition(const FlowGraph& flow, PetscInt cells) {
  const Layout& rows = flow.matrix().layout;
  const int passes = static_cast<int>(std::lround(std::log2(static_cast<double>(cells))));
  const auto form_blocks = [&](Limits limits, float cut_weight) {
    Array<Index> block;
    const Index count = flow.visit([&]<class Graph>(const Graph& graph) {
      Array<typename Graph::Real> inverse_mass(graph.size());
      for (Index i = 0; i < graph.size(); ++i) {
        inverse_mass[i] = 1 / (graph.diagonal(i) > 0 ? graph.diagonal(i) : 1);
      }
      for (const Index i : flow.matrix().border.rows) {
        auto mass = graph.diagonal(i);
        graph.all(
            i, [&](Index j, auto weight) { mass += j < graph.size() ? 0 : cut_weight * weight; });
        if (mass > 0) inverse_mass[i] = 1 / mass;
      }
      return drop_needless(
          graph, merge_nodes(graph, std::move(inverse_mass), passes, limits, block), block);
    });
    Partition partition = number_globally(rows.comm(), std::move(block), count);
    if (rows.ranks_with_rows() < 2) return partition;
    return merge_across_ranks(flow, std::move(partition), limits.join, cells);
  };
  const float larger_blocks = std::max(1.0F, static_cast<float>(cells) / 32);
  const Limits limits{kUsual.pair / larger_blocks, kUsual.join / larger_blocks};
  Partition partition = form_blocks(limits, kCutWeight);
  const auto keeps_over = [&](double share) {
    return passes > 0 && static_cast<double>(partition.blocks.total()) >
                             share * static_cast<double>(rows.total());
  };
  // If most rows are cut, there is no affording small blocks for them.
  if (rows.ranks_with_rows() > 1 && keeps_over(0.3)) partition = form_blocks(limits, 0);
  // Rows with very many like couplings have no strong one, and must coarsen all the same.
  if (keeps_over(0.8)) partition = form_blocks({1e-9F, 1e-9F}, 0);
  return partition;
}

}  // namespace cams
