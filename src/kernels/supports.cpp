// A row of P relaxes towards  sum_j w_ij P_j / (s_i + sum_j w_ij).  What it lacks of a sum of one,
// its deficit, relaxes in the same way with a source s_i, and so stays exactly zero where nothing
// leaks.
#include "kernels/supports.hpp"

#include "kernels/instructions.hpp"

namespace cams {
namespace {

constexpr int kCandidates = 6;  // as many as fit the registers
using Candidates = SliceEntries<kCandidates>;
using SliceSupports = SliceEntries<Supports::kCount>;

/// Adds to the entry for a column, or if there is none and the term is positive, to the first
/// unused.
void add_or_claim(Candidates& entries, const Ints& to, const Floats& value) {
  Ints claims = value > 0;
#pragma GCC unroll 8
  for (auto& [column, weight] : entries) {
    column = (claims & column) < 0 ? to : column;
    const Ints hit = column == to;
    weight += where(hit, value);
    claims &= ~hit;
  }
}

/// Adds to the entry for a column, if there is one.
void add(SliceSupports& entries, const Ints& to, const Floats& value) {
#pragma GCC unroll 4
  for (auto& [column, weight] : entries) weight += where(column == to, value);
}

/// The heaviest entries without the light ones, by descending column.
SliceSupports heaviest(Candidates entries, float least_weight) {
  const Floats floor = least_weight * total_weight(entries);
  SliceSupports result;
#pragma GCC unroll 4
  for (int k = 0; k < Supports::kCount; ++k) {
#pragma GCC unroll 8
    for (int m = kCandidates - 1; m > k; --m) order(entries[m - 1], entries[m]);
    const Ints kept = entries[k].weight > (k == 0 ? Floats{} : floor);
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

  void start_from(const Ints& column) { sums_[0].column = column; }
  void start_from_present_columns() {
    const SliceSupports own = present();
    for (int k = 0; k < Supports::kCount; ++k) sums_[k].column = own[k].column;
  }

  void add_coupling(const Floats& weight, const Floats& deficit_there) {
    couplings_ += weight;
    deficit_ += weight * deficit_there;
  }
  void add_term(const Ints& column, const Floats& value) {
    if constexpr (Grows) {
      add_or_claim(sums_, column, value);
    } else {
      add(sums_, column, value);
    }
  }

  /// The weight of the column that it started from.
  [[nodiscard]] Floats first_weight() const {
    return where(couplings_ > 0, sums_[0].weight / (couplings_ + leak_));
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
};

template <bool Grows>
void add_indicators(const FlowGraph& flow, const Index* block, Index slice,
                    SliceRelaxation<Grows>& relaxation) {
  flow.visit_slice(slice, [&](auto others, const Floats& weight) {
    const Ints other = others.of(block);
    relaxation.add_coupling(weight, where(other < 0, Floats{} + 1));
    relaxation.add_term(other, where(other >= 0, weight));
  });
}

/// Runs `relax(slice, lanes)` on the slices that have a chosen row.
template <class Relax>
void for_chosen(const Flags& chosen, Index first, Index end, Relax relax) {
  vectorised([&] {
    for (Index slice = first; slice < end; ++slice) {
      const Ints lanes = widened(&chosen[kSlice * slice]) != 0;
      if (any_of(lanes)) relax(slice, lanes);
    }
  });
}

template <bool Grows>
void sweep(const FlowGraph& flow, const Flags& chosen, float least_weight, Prolongation& p) {
  const auto relax = [&](Index slice, const Ints& lanes) {
    SliceRelaxation<Grows> relaxation(flow, p, slice);
    relaxation.start_from_present_columns();
    flow.visit_slice(slice, [&](auto others, const Floats& weight) {
      const SliceSupports other = p.entries_of<1>(others);
      relaxation.add_coupling(weight, 1 - total_weight(other));
#pragma GCC unroll 4
      for (const auto& [column, value] : other) relaxation.add_term(column, weight * value);
    });
    relaxation.store(lanes, least_weight);
  };
  // Two rows that were relaxed at once on either side of a cut would only trade their weights.
  for_chosen(chosen, 0, flow.pattern.separator, relax);
  p.fetch_ghosts();
  for_chosen(chosen, flow.pattern.separator, flow.pattern.slices(), relax);
  p.fetch_ghosts();
}

}  // namespace

Array<float> spread_indicators(const FlowGraph& flow, const Block* block, float least_weight,
                               Prolongation& p) {
  Array<float> own_weight(flow.pattern.size());
  vectorised([&] {
    for (Index slice = 0; slice < flow.pattern.slices(); ++slice) {
      SliceRelaxation<true> relaxation(flow, p, slice);
      relaxation.start_from(load<kSlice>(block + kSlice * slice));
      add_indicators(flow, block, slice, relaxation);
      store(&own_weight[kSlice * slice], smaller(relaxation.first_weight(), Floats{} + 1));
      relaxation.store_all(least_weight);
    }
  });
  return own_weight;
}

void grow_supports(const FlowGraph& flow, const Flags& chosen, float least_weight,
                   Prolongation& p) {
  sweep<true>(flow, chosen, least_weight, p);
}

void restart_from_indicators(const FlowGraph& flow, const Index* column, const Flags& chosen,
                             Prolongation& p) {
  for_chosen(chosen, 0, flow.pattern.slices(), [&](Index slice, const Ints& lanes) {
    SliceRelaxation<false> relaxation(flow, p, slice);
    relaxation.start_from_present_columns();
    add_indicators(flow, column, slice, relaxation);
    relaxation.store(lanes, 0);
  });
}

void relax_within_supports(const FlowGraph& flow, const Flags& chosen, Prolongation& p) {
  sweep<false>(flow, chosen, 0, p);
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
