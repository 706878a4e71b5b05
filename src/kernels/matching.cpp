#include "kernels/matching.hpp"

#include "kernels/entries.hpp"
#include "kernels/instructions.hpp"

namespace cams {
namespace {

/// A node keeps its heaviest couplings, and has the sink in the places that it does not need.
constexpr int kEdges = 8;
constexpr int kRecords = kEdges / FourEntries::kCount;
/// It looks for a partner among so many.
constexpr int kChoices = 4;
constexpr int kPair = 2;
/// The state of a node: free, taken, or the root of an aggregate that takes no more.
constexpr std::uint8_t kTaken = 1;
constexpr std::uint8_t kFull = 2;
/// After a pass that keeps this share of its nodes, the next would too.
constexpr double kStalled = 0.98;

/// A strength whose last bits say how early the neighbour comes. Strengths within a part in a
/// thousand then tie, and the earlier node wins, so rounding does not break up a regular pattern.
Floats tie_break_key(const Floats& strength, const Ints& distance) {
  constexpr Index kTieBits = 0x1FFF;
  constexpr Index kOffRoundNumbers = 0x1234;  // keeps simple fractions away from a step
  const Ints earliness = smaller(larger(kTieBits / 2 - distance, Ints{}), Ints{} + kTieBits);
  return reinterpret_cast<Floats>(
      ((reinterpret_cast<Ints>(strength) + kOffRoundNumbers) & ~kTieBits) | earliness);
}

/// The couplings of each node, and of the sink.
using Edges = std::array<FourEntries*, kRecords>;

/// The graph of one pass, and its matching. Nodes come in whole slices, and the sink follows them.
class Pass {
 public:
  /// `mass` has an entry for each node. The `edges` are null if no pass follows. Each pass
  /// overwrites the edges of the last as it has done with them.
  Pass(const Array<float>& mass, const MatchingRules& rules, Edges edges)
      : sink_(count_of(mass)),
        rules_(rules),
        inverse_mass_(sink_ + 1),
        edges_(edges),
        root_(sink_ + 1),
        partner_(filled(sink_ + 1, sink_)),
        states_(filled<std::uint8_t>(sink_ + 1, 0)) {
    for (Index i = 0; i < sink_; i += kSlice) {
      const Floats some = load<kSlice>(&mass[i]);
      store(&inverse_mass_[i], where(some > 0, 1 / some));
      store(&root_[i], rows_of_slice(i / kSlice));
    }
    inverse_mass_[sink_] = 0;
    root_[sink_] = sink_;
    states_[sink_] = kFull;
  }

  [[nodiscard]] Index sink() const { return sink_; }

  /// Matches the nodes of a slice, whose couplings are `edges`.
  void add_slice(Index slice, const SliceEntries<kEdges>& edges) {
    for (int k = 0; k < kRecords && edges_[0]; ++k) {
      store_entries(&edges[FourEntries::kCount * k], &edges_[k][kSlice * slice]);
    }
    match(slice, edges);
  }

  /// Ends the pass: numbers the aggregates, and replaces the mass of the nodes by theirs. That of
  /// the sink is the next sink. Returns how many there are, before filling up the last slice.
  Index number(Array<float>& mass) {
    const Index sink = sink_;
    for (int k = 0; k < kRecords && edges_[0]; ++k)
      edges_[k][sink] = {{sink, sink, sink, sink}, {}};
    inverse_mass_ = Array<float>();
    Index* const root = root_.data();
    Index* const partner = partner_.data();
    const float* const own = mass.data();
    Index count = 0;
    for (Index i = 0; i < sink; ++i) count += ((root[i] == i) & (own[i] > 0)) ? 1 : 0;
    const Index next_sink = (count + kSlice - 1) / kSlice * kSlice;
    pairs_.resize(next_sink + 4 * kSlice);
    Index* const number = partner;
    for (Index i = 0, next = 0; i < sink; ++i) {
      pairs_[next] = {i, partner[i]};
      number[i] = next;
      next += ((root[i] == i) & (own[i] > 0)) ? 1 : 0;
    }
    number[sink] = next_sink;
    std::fill(pairs_.begin() + count, pairs_.end(), std::array{sink, sink});
    auto sums = filled(next_sink + 1, 0.0F);
    for (Index i = 0; i < sink; ++i) sums[root[i] = number[own[i] > 0 ? root[i] : sink]] += own[i];
    partner_ = Array<Index>();
    root_[sink_] = next_sink;
    sums.pop_back();
    mass = std::move(sums);
    return count;
  }

  /// After number(). The couplings of a slice of aggregates, as far as their first two nodes have
  /// any.
  [[nodiscard]] SliceEntries<kEdges> contract(Index slice) const {
    SliceEntries<kPair * kEdges> edges;
    for (const auto& soon : std::span(&pairs_[kSlice * (slice + 3)], kSlice)) {
      for (const Index i : soon) {
        for (const FourEntries* records : edges_) prefetch(records + i);
      }
    }
    for (int k = 0; k < kPair * kRecords; ++k) {
      const SliceEntries<4> four = load_entries([&](int lane) -> auto& {
        return edges_[k % kRecords][pairs_[kSlice * slice + lane][k / kRecords]];
      });
      std::ranges::copy(four, &edges[FourEntries::kCount * k]);
    }
    const Ints sink = Ints{} + root_[sink_];
    for (auto& [node, weight] : edges) {
      node = gather<kSlice>(root_.data(), reinterpret_cast<const Index*>(&node));
      const Ints inner = node == rows_of_slice(slice);
      node = inner ? sink : node;
      weight = where(node != sink, weight);
    }
    // The first coupling to an aggregate takes the sum.
#pragma GCC unroll 16
    for (int a = 0; a < kPair * kEdges; ++a) {
      Floats sum = edges[a].weight;
#pragma GCC unroll 16
      for (int b = a + 1; b < kPair * kEdges; ++b) {
        const Ints same = edges[b].column == edges[a].column;
        sum += where(same, edges[b].weight);
        edges[b].weight = where(~same, edges[b].weight);
      }
      edges[a].weight = sum;
    }
    return heavier_half(edges);
  }

  /// After number(). The aggregate of each node.
  Array<Index> take_aggregates() {
    return std::move(root_);
  }

 private:
  void match(Index slice, SliceEntries<kEdges> edges) {
    const Floats own = load<kSlice>(&inverse_mass_[kSlice * slice]);
    for (auto& [node, weight] : edges) {
      const Floats other =
          gather<kSlice>(inverse_mass_.data(), reinterpret_cast<const Index*>(&node));
      weight = tie_break_key(where(other > 0, weight * (own + other)), node - kSlice * slice);
    }
    SliceEntries<kChoices> best = heavier_half(edges);
    sort_valley<kChoices>(best.data());
    const Floats least = larger(Floats{} + rules_.to_pair, 0.5F * best[0].weight);
    std::array<std::array<Index, kSlice>, kChoices + 1> choices;
    for (int k = 0; k < kChoices; ++k) {
      store(choices[k].data(), best[k].weight >= least ? best[k].column : Ints{} + sink_);
    }
    store(choices[kChoices].data(),
          best[0].weight >= rules_.to_lean ? best[0].column : Ints{} + sink_);

    std::uint8_t* const state = states_.data();
    Index* const root = root_.data();
    auto* const partner = partner_.data();
    const Index sink = sink_;
    // The earlier node is the root, so an aggregate's number is at most those of its pair.
    const auto pair = [&](Index i, Index j) {
      partner[std::min(i, j)] = std::max(i, j);
      root[std::max(i, j)] = std::min(i, j);
      state[i] = state[j] = kTaken;
    };
    visit_lanes(widened(state + kSlice * slice) == 0, [&](Index lane) {
      const Index i = kSlice * slice + lane;
      if (state[i] != 0) return;
      Index free = sink;
      for (int k = kChoices - 1; k >= 0; --k) {
        const Index j = choices[k][lane];
        free ^= (free ^ j) & -static_cast<Index>(state[j] == 0);
      }
      if (free != sink) return pair(i, free);
      const Index strongest = choices[kChoices][lane];
      const Index joined = root[strongest];
      if (state[joined] == 0) return pair(i, joined);
      if (state[joined] == kFull) return;
      // A light node of the pair must not tie this one to a heavy partner that it hardly touches.
      const float* const inverse = inverse_mass_.data();
      const float of_pair = 1 / (1 / inverse[joined] + 1 / inverse[partner[joined]]);
      if (best[0].weight[lane] * (inverse[i] + of_pair) >
          rules_.to_join * (inverse[i] + inverse[strongest])) {
        if (!rules_.grows_freely) state[joined] = kFull;
        root[i] = joined;
        state[i] = kTaken;
      }
    });
  }

  Index sink_;
  MatchingRules rules_;
  Array<float> inverse_mass_;
  Edges edges_;
  Array<Index> root_;
  Array<Index> partner_;  // of a root
  Array<std::uint8_t> states_;
  Array<std::array<Index, kPair>> pairs_;
};

void match_rows(const FlowGraph& flow, Pass& pass) {
  const Ints sink = Ints{} + pass.sink();
  for (Index slice = 0; slice < flow.pattern.slices(); ++slice) {
    SliceEntries<kEdges> edges;
    edges.fill({sink, Floats{}});
    int count = 0;
    flow.visit_slice(slice, [&](auto others, const Floats& weight) {
      const Ints counts = (others.nodes() < sink) & (weight > 0);
      SliceEntry edge{counts ? others.nodes() : sink, where(counts, weight)};
      if (count < kEdges) return void(edges[count++] = edge);
      for (SliceEntry& kept : edges) order(kept, edge);
    });
    pass.add_slice(slice, edges);
  }
}

}  // namespace

Index match_repeatedly(const FlowGraph& flow, const MatchingRules& rules, Array<Index>& aggregate) {
  const int passes = rules.passes;
  // The result is allocated first, so that the rest leaves one gap for later arrays to fill.
  aggregate.resize(flow.mass.size());
  Array<float> mass = flow.mass;
  std::vector<Array<Index>> maps;
  Index count = 0;
  Workspace::Loan loan(flow.room, sizeof(FourEntries) * flow.pattern.nodes());
  flow.room.left_over.resize(flow.pattern.nodes());
  const Edges edges{loan.take<FourEntries>(flow.pattern.nodes()).data(),
                    flow.room.left_over.data()};
  vectorised([&] {
    Pass pass(mass, rules, passes > 1 ? edges : Edges{});
    if (passes > 0) match_rows(flow, pass);
    count = pass.number(mass);
    for (int done = 1; done < passes && count < kStalled * pass.sink(); ++done) {
      Pass next(mass, rules, done + 1 < passes ? edges : Edges{});
      for (Index slice = 0; slice < next.sink() / kSlice; ++slice) {
        next.add_slice(slice, pass.contract(slice));
      }
      maps.push_back(pass.take_aggregates());
      pass = std::move(next);
      count = pass.number(mass);
    }
    maps.push_back(pass.take_aggregates());
  });
  for (Index& number : maps.back()) number = number < count ? number : -1;
  for (; maps.size() > 1; maps.pop_back()) {
    for (Index& node : maps[maps.size() - 2]) node = maps.back()[node];
  }
  std::copy_n(maps[0].begin(), aggregate.size(), aggregate.begin());
  return count;
}

}  // namespace cams
