// Repeated pairwise matching, against the rules of kernels/matching.hpp taken node by node.
#include "kernels/matching.hpp"

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

struct Node {
  double mass = 0;
  SparseRow edges;
};
using Graph = std::vector<Node>;

/// The values and keys of the largest entries, in descending order.
std::vector<std::pair<double, int>> largest_entries(const SparseRow& row, std::size_t count) {
  std::vector<std::pair<double, int>> entries;
  for (const auto& [j, value] : row) entries.emplace_back(value, j);
  std::ranges::sort(entries, std::greater{});
  entries.resize(std::min(count, entries.size()));
  return entries;
}

SparseRow eight_heaviest(const SparseRow& edges) {
  SparseRow kept;
  for (const auto& [weight, j] : largest_entries(edges, 8)) kept[j] = weight;
  return kept;
}

/// A strength rounded to ten bits, and then the greater the earlier node j comes.
double with_ties_broken(double strength, int i, int j) {
  const auto rounded = (std::bit_cast<int>(static_cast<float>(strength)) + 0x1234) >> 13;
  const int earliness = std::clamp(0xFFF - (j - (i - i % kSlice)), 0, 0x1FFF);
  return std::bit_cast<float>((rounded << 13) + earliness);
}

/// One pass. An aggregate is known by the earlier node of its pair.
struct PlainMatching {
  PlainMatching(const Graph& nodes, const MatchingRules& rules)
      : graph(nodes), root(nodes.size()), partner(nodes.size(), -1), members(nodes.size(), 1) {
    std::iota(root.begin(), root.end(), 0);
    for (int i = 0; i < count_of(graph); ++i) {
      if (is_free(i)) match(i, rules);
    }
  }

  [[nodiscard]] bool is_free(int i) const { return members[root[i]] == 1; }

  void pair(int i, int j) {
    const auto [first, second] = std::minmax(i, j);
    root[second] = first;
    partner[first] = second;
    members[first] = 2;
  }

  void match(int i, const MatchingRules& rules) {
    const auto inverse_masses = [&](double other) { return 1 / graph[i].mass + 1 / other; };
    SparseRow strengths;
    for (const auto& [j, weight] : graph[i].edges) {
      if (graph[j].mass == 0) continue;
      strengths[j] = with_ties_broken(weight * inverse_masses(graph[j].mass), i, j);
    }
    if (strengths.empty()) return;
    const auto choices = largest_entries(strengths, 4);
    const auto [most, strongest] = choices.front();
    for (const auto& [strength, j] : choices) {
      if (is_free(j) && strength >= rules.to_pair && strength >= most / 2) return pair(i, j);
    }
    if (most < rules.to_lean) return;
    if (is_free(strongest)) return pair(i, strongest);
    const int joined = root[strongest];
    const double weight = most / inverse_masses(graph[strongest].mass);
    const double mass = graph[joined].mass + graph[partner[joined]].mass;
    if (weight * inverse_masses(mass) > rules.to_join &&
        (members[joined] == 2 || rules.grows_freely)) {
      root[i] = joined;
      ++members[joined];
    }
  }

  /// The graph of the aggregates, whose edges are those of their pairs. It sets the aggregate of
  /// each node.
  Graph contract(std::vector<int>& aggregate) const {
    aggregate.assign(graph.size(), -1);
    Graph next;
    for (int i = 0; i < count_of(graph); ++i) {
      if (root[i] != i || graph[i].mass == 0) continue;
      aggregate[i] = count_of(next);
      next.emplace_back();
    }
    for (int i = 0; i < count_of(graph); ++i) aggregate[i] = aggregate[root[i]];
    for (int i = 0; i < count_of(graph); ++i) {
      if (aggregate[i] < 0) continue;
      next[aggregate[i]].mass += graph[i].mass;
      if (root[i] != i && partner[root[i]] != i) continue;
      for (const auto& [j, weight] : graph[i].edges) {
        if (aggregate[j] < 0 || aggregate[j] == aggregate[i]) continue;
        next[aggregate[i]].edges[aggregate[j]] += weight;
      }
    }
    for (Node& node : next) node.edges = eight_heaviest(node.edges);
    return next;
  }

  const Graph& graph;
  std::vector<int> root;
  std::vector<int> partner;
  std::vector<int> members;
};

std::vector<int> plain_aggregates(const FlowGraph& flow, const MatchingRules& rules) {
  Graph graph(flow.pattern.size());
  for (Index i = 0; i < count_of(graph); ++i) {
    SparseRow edges;
    flow.visit_row(i, [&](Index j, double weight) {
      if (j < count_of(graph) && weight > 0) edges[j] = weight;
    });
    graph[i] = {flow.mass[i], eight_heaviest(edges)};
  }
  std::vector<int> result(graph.size());
  std::iota(result.begin(), result.end(), 0);
  for (int pass = 0; pass < rules.passes; ++pass) {
    const int slots = (count_of(graph) + kSlice - 1) / kSlice * kSlice;
    std::vector<int> aggregate;
    graph = PlainMatching(graph, rules).contract(aggregate);
    for (int& node : result) node = node < 0 ? node : aggregate[node];
    if (count_of(graph) >= 0.98 * slots) break;  // The next pass would pair as few.
  }
  return result;
}

TEST_P(Kernels, TheMatchingFollowsItsRules) {
  Workspace room(matrix.pattern());
  const FlowGraph flow(matrix, 0.25, room);
  for (const MatchingRules& rules : {MatchingRules{0.08F, 0.03F, 0.16F, false, 1},
                                     {0.08F, 0.03F, 0.16F, false, 5},
                                     {0.4F, 0.3F, 0.35F, false, 3},
                                     {0.01F, 0.005F, 0.02F, true, 4}}) {
    Array<Index> found;
    const Index count = match_repeatedly(flow, rules, found);
    const std::vector<int> expected = plain_aggregates(flow, rules);
    EXPECT_EQ(std::vector<int>(found.begin(), found.end()), expected) << rules.passes << " passes";
    EXPECT_EQ(count, expected.empty() ? 0 : std::ranges::max(expected) + 1);
  }
}

}  // namespace
}  // namespace cams::test
