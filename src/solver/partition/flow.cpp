// Each pass pairs clusters by their bond w_ij (1/d_i + 1/d_j), where w is the summed coupling
// between them and d their summed diagonal. Its inverse bounds how slowly the smoother damps an
// error that differs between the two, which is what a shared coarse unknown leaves to the smoother.
#include "solver/partition/flow.hpp"

#include <bit>
#include <cmath>

#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

struct Limits {
  float weakest_pair;
  float weakest_join;
};

/// Clusters of the pass before, as a graph.
template <class R>
struct ClusterGraph {
  using Real = R;
  struct Edge {
    Index to;
    Real weight;
  };
  Array<Index> start;
  Array<Edge> edges;

  [[nodiscard]] Index size() const { return count_of(start) - 1; }
  template <class Visit>
  void local(Index i, Visit visit) const {
    for (Index k = start[i], end = start[i + 1]; k < end; ++k) visit(edges[k].to, edges[k].weight);
  }
};

/// Merges the nodes of one graph. A cluster goes by the number of one of its nodes.
template <class Real>
class Clustering {
 public:
  explicit Clustering(Array<Real> inverse_mass)
      : inverse_mass_(std::move(inverse_mass)),
        cluster_(inverse_mass_.size()),
        next_(inverse_mass_.size(), -1),
        merged_(inverse_mass_.size(), 0),
        sum_(inverse_mass_.size(), 0) {
    std::iota(cluster_.begin(), cluster_.end(), 0);
  }

  template <class Graph>
  void pair_nodes(const Graph& graph, Limits limits) {
    for (Index i = 0; i < graph.size(); ++i) {
      if (merged_[i]) continue;
      Choice choice;
      graph.local(i, [&](Index j, Real weight) { consider(choice, i, cluster_[j], weight); });
      settle(i, choice, limits);
    }
  }

  template <class Graph>
  void pair_clusters(const Graph& graph, Limits limits) {
    const Array<Index> clusters = list_clusters();
    std::ranges::fill(merged_, 0);
    for (const Index c : clusters) {
      if (merged_[c]) continue;
      Choice choice;
      visit_neighbours(graph, c,
                       [&](Index other, Real weight) { consider(choice, c, other, weight); });
      settle(c, choice, limits);
    }
  }

  /// Numbers the clusters from zero. Returns their inverse masses.
  Array<Real> renumber() {
    firsts_ = list_clusters();
    Array<Real> inverse_mass(firsts_.size());
    for (Index k = 0; k < count_of(firsts_); ++k) {
      inverse_mass[k] = inverse_mass_[firsts_[k]];
    }
    Array<Index> number(cluster_.size());
    for (Index k = 0; k < count_of(firsts_); ++k) number[firsts_[k]] = k;
    for (Index& c : cluster_) c = number[c];
    return inverse_mass;
  }

  /// After renumber().
  template <class Graph>
  ClusterGraph<Real> contract(const Graph& graph) {
    ClusterGraph<Real> result;
    result.start.resize(firsts_.size() + 1);
    result.edges.reserve(16 * firsts_.size());
    result.start[0] = 0;
    for (Index k = 0; k < count_of(firsts_); ++k) {
      visit_neighbours(graph, firsts_[k], [&](Index other, Real weight) {
        result.edges.push_back({other, weight});
      });
      result.start[k + 1] = count_of(result.edges);
    }
    return result;
  }

  Array<Index>& cluster() { return cluster_; }

 private:
  /// Bonds in the upper half and clusters in the lower, so that a maximum needs no branch.
  struct Choice {
    std::int64_t free = 0;
    std::int64_t any = 0;
  };
  static float bond_of(std::int64_t key) {
    return std::bit_cast<float>(static_cast<Index>(key >> 32));
  }
  static Index cluster_of(std::int64_t key) { return ~static_cast<Index>(key & 0xFFFFFFFF); }

  void consider(Choice& choice, Index c, Index other, Real weight) const {
    const auto bond = static_cast<float>(weight * (inverse_mass_[c] + inverse_mass_[other]));
    // Bonds within a part in a thousand tie, so that rounding does not break up a regular pattern.
    const std::int64_t key = std::int64_t{(std::bit_cast<Index>(bond) + 0x1234) & ~0x1FFF} << 32 |
                             static_cast<std::uint32_t>(~other);
    choice.any = std::max(choice.any, key);
    choice.free = std::max(choice.free, key & (std::int64_t{merged_[other] != 0} - 1));
  }

  void settle(Index c, const Choice& choice, Limits limits) {
    const float best = bond_of(choice.any);
    if (bond_of(choice.free) >= std::max(limits.weakest_pair, best / ratio_)) {
      merge(c, cluster_of(choice.free));
    } else if (best >= limits.weakest_join && merged_[cluster_of(choice.any)] < most_) {
      merge(cluster_of(choice.any), c);
    }
  }

  void merge(Index kept, Index gone) {
    Index last = gone;
    for (Index i = gone; i >= 0; i = next_[i]) cluster_[last = i] = kept;
    next_[last] = next_[kept];
    next_[kept] = gone;
    const Real a = inverse_mass_[kept];
    const Real b = inverse_mass_[gone];
    inverse_mass_[kept] = a * (b / (a + b));
    ++merged_[kept];
    merged_[gone] = 1;
  }

  [[nodiscard]] Array<Index> list_clusters() const {
    Array<Index> clusters(cluster_.size() + 1);
    Index count = 0;
    for (Index i = 0; i < count_of(cluster_); ++i) {
      clusters[count] = i;
      count += cluster_[i] == i ? 1 : 0;
    }
    clusters.resize(count);
    return clusters;
  }

  /// `visit(cluster, summed coupling)` for each neighbour of the cluster that starts at `first`.
  template <class Graph, class Visit>
  void visit_neighbours(const Graph& graph, Index first, Visit visit) {
    const Index self = cluster_[first];
    Index count = 0;
    Real* sum = sum_.data();
    Index* touched = touched_.data();
    sum[self] = 1;
    for (Index i = first; i >= 0; i = next_[i]) {
      graph.local(i, [&](Index j, Real weight) {
        if (weight <= 0) return;
        const Index other = cluster_[j];
        touched[count] = other;
        count += sum[other] == 0 ? 1 : 0;
        sum[other] += weight;
      });
    }
    sum[self] = 0;
    for (Index k = 0; k < count; ++k) visit(touched[k], std::exchange(sum[touched[k]], 0));
  }

  float ratio_ = TUNE(RATIO, 3);
  int most_ = TUNE(MOST, 4);
  Array<Real> inverse_mass_;
  Array<Index> cluster_;
  Array<Index> next_;           // the nodes of a cluster form a list
  Array<std::uint8_t> merged_;  // how often in this pass
  Array<Real> sum_;             // all zero between visits
  Array<Index> touched_ = Array<Index>(sum_.size() + 1);
  Array<Index> firsts_;
};

/// Forming a cluster graph costs more than a pass, so it is done only after every second one.
template <class Graph, class Real>
Index merge_nodes(const Graph& graph, Array<Real> inverse_mass, int passes, Limits limits,
                  Array<Index>& cluster) {
  Clustering<Real> clustering(std::move(inverse_mass));
  ClusterGraph<Real> next;
  vectorised([&] {
    if (passes > 0) clustering.pair_nodes(graph, limits);
    if (passes > 1) clustering.pair_clusters(graph, limits);
    if (passes == 3) clustering.pair_clusters(graph, limits);
    inverse_mass = clustering.renumber();
    if (passes > 3) next = clustering.contract(graph);
  });
  cluster = std::move(clustering.cluster());
  if (passes <= 3) return count_of(inverse_mass);
  Array<Index> merged;
  const Index count = merge_nodes(next, std::move(inverse_mass), passes - 2, limits, merged);
  for (Index& c : cluster) c = merged[c];
  return count;
}

/// Leaves out the clusters whose errors the smoother damps well. Returns how many remain.
template <class Graph>
Index drop_needless(const Graph& graph, const Array<typename Graph::Real>& diagonal, Index count,
                    Array<Index>& cluster) {
  using Real = typename Graph::Real;
  const Real share = TUNE(DROP, 0.4);
  Array<Real> need(count, 0);
  for (Index i = 0; i < graph.size(); ++i)
    need[cluster[i]] += share * diagonal[i] - graph.row_sum(i);
  Array<Index> number(count);
  Index kept = 0;
  for (Index c = 0; c < count; ++c) number[c] = need[c] > 0 ? kept++ : kNoBlock;
  if (kept < count) {
    for (Index& c : cluster) c = number[c];
  }
  return kept;
}

}  // namespace

Partition flow_partition(const Operator& matrix, PetscInt cells) {
  const int passes = static_cast<int>(std::lround(std::log2(static_cast<double>(cells))));
  Array<Index> block;
  const Index count = with_graph(matrix, [&]<class Graph>(const Graph& graph) {
    using Real = typename Graph::Real;
    Array<Real> diagonal(graph.size());
    Array<Real> inverse(graph.size());
    for (Index i = 0; i < graph.size(); ++i) {
      Real sum = std::max<Real>(graph.row_sum(i), 0);
      graph.all(i, [&](Index, Real weight) { sum += std::max<Real>(weight, 0); });
      diagonal[i] = sum;
      inverse[i] = sum > 0 ? 1 / sum : 1;
    }
    const float larger_blocks = std::max(1.0F, static_cast<float>(cells) / 32);
    Limits limits{float(1 / (TUNE(PAIR, 60) * larger_blocks)),
                  float(1 / (TUNE(JOIN, 30) * larger_blocks))};
    Index blocks =
        drop_needless(graph, diagonal, merge_nodes(graph, inverse, passes, limits, block), block);
    if (passes > 0 && blocks > 0.7 * graph.size()) {
      // Rows with very many like couplings have no strong one, and must coarsen all the same.
      blocks = drop_needless(graph, diagonal,
                             merge_nodes(graph, inverse, passes, {1e-9F, 1e-9F}, block), block);
    }
    return blocks;
  });
  return number_globally(matrix.layout.comm(), std::move(block), count);
}

}  // namespace cams
