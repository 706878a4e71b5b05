// A row of P relaxes towards  sum_j w_ij P_j / (s_i + sum_j w_ij).  What it lacks of a sum of one,
// its deficit, relaxes in the same way with a source s_i, and so stays exactly zero where nothing
// leaks.
#include "kernels/supports.hpp"

#include "kernels/instructions.hpp"

namespace cams {
namespace {

constexpr int kCandidates = 6;  // as many as fit the registers
/// A term below this share of a row's largest coupling claims no place. Otherwise the functions of
/// weak neighbours could take them all, and be scaled up to the weight of a strong one.
constexpr float kLeastClaim = 1.0F / 16;
using Candidates = SliceEntries<kCandidates>;
using SliceSupports = SliceEntries<Supports::kCount>;

/// Adds each term to the entry for its column, or if there is none and the term is over `floor`, to
/// the first unused. The terms go along the entries side by side, as each step waits for its last.
template <std::size_t N>
void add_or_claim(Candidates& entries, const SliceEntries<N>& terms, const Floats& floor) {
  Ints claims[N];
  for (std::size_t t = 0; t < N; ++t) claims[t] = terms[t].weight > floor;
#pragma GCC unroll 8
  for (auto& [column, weight] : entries) {
#pragma GCC unroll 4
    for (std::size_t t = 0; t < N; ++t) {
      column = (claims[t] & column) < 0 ? terms[t].column : column;
      const Ints hit = column == terms[t].column;
      weight += where(hit, terms[t].weight);
      claims[t] &= ~hit;
    }
  }
}

/// Adds each term to the entry for its column, if there is one.
template <std::size_t N>
void add(SliceSupports& entries, const SliceEntries<N>& terms) {
#pragma GCC unroll 4
  for (const SliceEntry& term : terms) {
#pragma GCC unroll 4
    for (auto& [column, weight] : entries) weight += where(column == term.column, term.weight);
  }
}

/// The heaviest entries without the light ones, by descending column.
SliceSupports heaviest(Candidates entries, float least_weight) {
  const Floats total = total_weight(entries);
  SliceSupports result;
#pragma GCC unroll 4
  for (int k = 0; k < Supports::kCount; ++k) {
#pragma GCC unroll 8
    for (int m = kCandidates - 1; m > k; --m) order(entries[m - 1], entries[m]);
    const float least = k == 0 ? 0 : least_weight * static_cast<float>(1 << k) / 2;
    const Ints kept = entries[k].weight > least * total;
    result[k] = {kept ? entries[k].column : -1 - k - Supports::kCount * rows_of_slice(0),
                 where(kept, entries[k].weight)};
  }
  const auto order_columns = [&](int a, int b) {
    const Ints swaps = result[b].column > result[a].column;
    const SliceEntry first{larger(result[a].column, result[b].column),
                           swaps ? result[b].weight : result[a].weight};
    result[b] = {smaller(result[a].column, result[b].column),
                 swaps ? result[a].weight : result[b].weight};
    result[a] = first;
  };
  order_columns(0, 1);
  order_columns(2, 3);
  order_columns(0, 2);
  order_columns(1, 3);
  order_columns(1, 2);
  return result;
}

/// Scales the weights to sum to one less `deficit`, on the grid of Supports.
void normalise(SliceSupports& entries, const Floats& deficit) {
  constexpr float kLargestSum = 1.5F;  // the grid ends at 2
  const auto on_grid = [](const Floats& x) {
    return convert<float>(convert<Index>(x * 0x1p23F)) * 0x1p-23F;
  };
  const Floats before = total_weight(entries);
  const Floats wanted = smaller(larger(1 - deficit, Floats{}), Floats{} + kLargestSum);
  const Floats total = where(before > 0, on_grid(wanted));
  const Floats scale = where(before > 0, total / before);
  Floats exact{};
  Floats rounded{};
#pragma GCC unroll 4
  for (auto& [column, weight] : entries) {
    exact += weight;
    const Floats next = exact < before ? smaller(on_grid(exact * scale), total) : total;
    weight = next - std::exchange(rounded, next);
  }
}

/// One relaxation of the rows of a slice. With `Grows`, they take the columns that reach them.
template <bool Grows>
class SliceRelaxation {
 public:
  SliceRelaxation(const FlowGraph& flow, Prolongation& p, Index slice)
      : rows_(p.row(kSlice * slice)), leak_(load<kSlice>(&flow.leak[kSlice * slice])) {
    sums_.fill({Ints{} + kNoBlock, Floats{}});
    deficit_ = leak_;
  }

  /// For rows that grow, before the first term.
  void set_floor(const Floats& largest_coupling) { floor_ = kLeastClaim * largest_coupling; }
  void start_from(const Ints& column) { sums_[0].column = column; }
  void start_from_present_columns() {
    const SliceSupports own = present();
    for (int k = 0; k < Supports::kCount; ++k) sums_[k].column = own[k].column;
  }

  void add_coupling(const Floats& weight, const Floats& deficit_there) {
    couplings_ += weight;
    deficit_ += weight * deficit_there;
  }
  template <std::size_t N>
  void add_terms(const SliceEntries<N>& terms) {
    if constexpr (Grows) {
      add_or_claim(sums_, terms, floor_);
    } else {
      add(sums_, terms);
    }
  }

  [[nodiscard]] Floats share_of_diagonal(const Floats& weight) const {
    return where(couplings_ > 0, smaller(weight / (couplings_ + leak_), Floats{} + 1));
  }

  void store_all(float least_weight) { store_entries(result(least_weight).data(), rows_); }
  void store(const Ints& lanes, float least_weight) {
    SliceSupports entries = result(least_weight);
    const SliceSupports own = present();
    for (int k = 0; k < Supports::kCount; ++k) {
      entries[k].column = lanes ? entries[k].column : own[k].column;
      entries[k].weight = lanes ? entries[k].weight : own[k].weight;
    }
    store_entries(entries.data(), rows_);
  }

 private:
  [[nodiscard]] SliceSupports present() const {
    return load_entries([&](int lane) -> auto& { return rows_[lane]; });
  }

  SliceSupports result(float least_weight) {
    SliceSupports entries;
    // A row that nothing reaches keeps its first column.
    sums_[0].weight =
        ((total_weight(sums_) > 0) | (sums_[0].column < 0)) ? sums_[0].weight : Floats{} + 1;
    if constexpr (Grows) {
      entries = heaviest(sums_, least_weight);
    } else {
      entries = sums_;
    }
    const Floats diagonal = couplings_ + leak_;
    normalise(entries, where(diagonal > 0, deficit_ / diagonal));
    return entries;
  }

  Supports* rows_;
  std::conditional_t<Grows, Candidates, SliceSupports> sums_;
  alignas(sizeof(Floats)) Floats leak_;
  alignas(sizeof(Floats)) Floats couplings_{};
  alignas(sizeof(Floats)) Floats deficit_{};
  alignas(sizeof(Floats)) Floats floor_{};
};

template <bool Grows>
void add_neighbours(const FlowGraph& flow, const Prolongation& p, const Index* block, Index slice,
                    SliceRelaxation<Grows>& relaxation) {
  const auto add_rows = [&](auto others, const Floats& weight) {
    SliceSupports other = p.entries_of<1>(others);
    relaxation.add_coupling(weight, 1 - total_weight(other));
#pragma GCC unroll 4
    for (SliceEntry& term : other) term.weight *= weight;
    relaxation.add_terms(other);
  };
  flow.pattern.sides[kLower].prefetch_neighbours(slice + 1, p.row(0));
  flow.visit_side(kLower, slice, add_rows);
  if (!block) return flow.visit_side(kUpper, slice, add_rows);
  flow.visit_side(kUpper, slice, [&](auto others, const Floats& weight) {
    const Ints other = others.of(block);
    relaxation.add_coupling(weight, where(other < 0, Floats{} + 1));
    relaxation.add_terms(SliceEntries<1>{{{other, where(other >= 0, weight)}}});
  });
}

/// Collective. Runs `relax(slice)` in the order of the elimination. Two rows that were relaxed at
/// once on either side of a cut would only trade their weights.
template <class Relax>
void in_two_phases(Prolongation& p, Relax relax) {
  const Pattern& pattern = p.fine();
  for (const auto& range :
       {std::pair{0, pattern.separator}, {pattern.separator, pattern.slices()}}) {
    vectorised([&] {
      for (Index slice = range.first; slice < range.second; ++slice) relax(slice);
    });
    p.fetch_ghosts();
  }
}

template <bool Grows>
void sweep(const FlowGraph& flow, const Index* block, const Flags& chosen, float least_weight,
           Prolongation& p) {
  in_two_phases(p, [&](Index slice) {
    const Ints lanes = widened(&chosen[kSlice * slice]) != 0;
    if (!any_of(lanes)) return;
    SliceRelaxation<Grows> relaxation(flow, p, slice);
    relaxation.start_from_present_columns();
    if constexpr (Grows) {
      Floats largest{};
      flow.visit_slice(slice, [&](auto, const Floats& w) { largest = larger(largest, w); });
      relaxation.set_floor(largest);
    }
    add_neighbours(flow, p, block, slice, relaxation);
    relaxation.store(lanes, least_weight);
  });
}

}  // namespace

Array<float> spread_indicators(const FlowGraph& flow, const Block* block, float least_weight,
                               Prolongation& p) {
  const Pattern& pattern = flow.pattern;
  for (Index i = kSlice * pattern.separator; i < pattern.size(); ++i) p.set_row(i, block[i]);
  Array<float> own_weight(pattern.size());
  in_two_phases(p, [&](Index slice) {
    const Ints own = load<kSlice>(block + kSlice * slice);
    Floats within{};
    Floats largest{};
    flow.visit_slice(slice, [&](auto others, const Floats& weight) {
      within += where(others.of(block) == own, weight);
      largest = larger(largest, weight);
    });
    SliceRelaxation<true> relaxation(flow, p, slice);
    relaxation.start_from(own);
    relaxation.set_floor(largest);
    add_neighbours(flow, p, block, slice, relaxation);
    store(&own_weight[kSlice * slice], relaxation.share_of_diagonal(within));
    relaxation.store_all(least_weight);
  });
  return own_weight;
}

void grow_supports(const FlowGraph& flow, const Flags& chosen, float least_weight,
                   Prolongation& p) {
  sweep<true>(flow, nullptr, chosen, least_weight, p);
}

void relax_within_supports(const FlowGraph& flow, const Index* column, const Flags& chosen,
                           Prolongation& p) {
  sweep<false>(flow, column, chosen, 0, p);
}

Flags count_supports(const Prolongation& p) {
  Flags sizes = filled<std::uint8_t>(p.fine().nodes(), 0);
  vectorised([&, size = sizes.data()] {
    for (Run rows{0}; rows.first < p.fine().size(); rows.first += kSlice) {
      Ints count{};
      for (const SliceEntry& entry : p.entries_of<1>(rows)) count -= entry.column >= 0;
      store(size + rows.first, narrowed(count));
    }
  });
  return sizes;
}

void flag_unsettled_rows(const FlowGraph& flow, const Prolongation& p, Flags& is_draining,
                         Flags& is_unsettled) {
  const Pattern& pattern = flow.pattern;
  is_draining.resize(pattern.nodes());
  std::fill(is_draining.begin() + pattern.size(), is_draining.end(), 0);
  is_unsettled.resize(pattern.size());
  p.with_values([&]<int Depth>(SupportValues<Depth>) {
    vectorised([&] {
      for (Run rows{0}; rows.first < pattern.size(); rows.first += kSlice) {
        const auto own = p.entries_of<Depth>(rows);
        store(&is_draining[rows.first], narrowed((total_weight(own) < 1) & 1));
        store(&is_unsettled[rows.first],
              narrowed(((own[1].column >= 0) | (rows.of(flow.leak.data()) > 0)) & 1));
      }
    });
  });
  flag_neighbours(pattern, is_draining, is_unsettled);
}

DisjointSets join_equal_supports(const Prolongation& p, const Flags& stage) {
  const Pattern& pattern = p.fine();
  DisjointSets sets(pattern.nodes());
  Index* const parent = sets.parents();
  const auto join_slice = [&]<int Depth>(SupportValues<Depth>, Index slice) {
    const Run rows{kSlice * slice};
    const auto own = p.entries_of<Depth>(rows);
    const Ints own_stage = bytes_at(rows, stage.data());
    Ints first = rows.nodes();
    const Triangle& lower = pattern.sides[kLower];
    lower.view().visit_slice(slice, [&](auto others, Slot slot) {
      Ints equal = lower.used_lanes(slot) & (others.nodes() < pattern.size()) & (own_stage != 0) &
                   (bytes_at(others, stage.data()) == own_stage);
      const auto theirs = p.entries_of<Depth>(others);
      for (std::size_t k = 0; k < own.size(); ++k) {
        equal &= (own[k].column == theirs[k].column) | ((own[k].column & theirs[k].column) < 0);
      }
      const Ints other = others.of(parent);
      visit_lanes(equal & (first != rows.nodes()) & (other != first),
                  [&](int lane) { sets.join(first[lane], other[lane]); });
      first = equal ? smaller(first, other) : first;
    });
    store(parent + rows.first, first);
  };
  p.with_values([&](auto depth) {
    vectorised([&] {
      for (Index slice = 0; slice < pattern.slices(); ++slice) join_slice(depth, slice);
    });
  });
  return sets;
}

}  // namespace cams
