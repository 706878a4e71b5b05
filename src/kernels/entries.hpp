// Short sparse rows: stored four entries at a time, and worked on with a row in each lane.
#pragma once

#include "kernels/slice.hpp"

namespace cams {

struct alignas(32) FourEntries {
  static constexpr int kCount = 4;
  std::array<Index, kCount> column;
  std::array<float, kCount> weight;
};

/// One entry of each row of a slice.
struct SliceEntry {
  alignas(sizeof(Ints)) Ints column;
  alignas(sizeof(Floats)) Floats weight;
};

template <std::size_t N>
using SliceEntries = std::array<SliceEntry, N>;

/// Leaves the heavier of the two in `first`.
inline void order(SliceEntry& first, SliceEntry& second) {
  const Ints swaps = second.weight > first.weight;
  const SliceEntry heavier{swaps ? second.column : first.column,
                           larger(second.weight, first.weight)};
  second = {swaps ? first.column : second.column, smaller(second.weight, first.weight)};
  first = heavier;
}

/// Sorts entries whose weights first fall and then rise, into descending order. This and the next
/// two make up Batcher's bitonic network, for a power of two.
template <std::size_t N>
void sort_valley(SliceEntry* entries) {
  if constexpr (N > 1) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < N / 2; ++k) order(entries[k], entries[k + N / 2]);
    sort_valley<N / 2>(entries);
    sort_valley<N / 2>(entries + N / 2);
  }
}

/// Leaves in `first` the heavier half of two descending lists, and in `second` the rest.
template <std::size_t N>
void cross(SliceEntry* first, SliceEntry* second) {
#pragma GCC unroll 8
  for (std::size_t k = 0; k < N; ++k) order(first[k], second[N - 1 - k]);
}

template <std::size_t N>
void sort_descending(SliceEntry* entries) {
  if constexpr (N > 1) {
    sort_descending<N / 2>(entries);
    sort_descending<N / 2>(entries + N / 2);
    cross<N / 2>(entries, entries + N / 2);
    sort_valley<N / 2>(entries);
    sort_valley<N / 2>(entries + N / 2);
  }
}

/// The heavier half, in an order that sort_valley() takes.
template <std::size_t N>
SliceEntries<N / 2> heavier_half(SliceEntries<N> entries) {
  sort_descending<N / 2>(entries.data());
  sort_descending<N / 2>(entries.data() + N / 2);
  cross<N / 2>(entries.data(), entries.data() + N / 2);
  SliceEntries<N / 2> half;
  std::copy_n(entries.begin(), N / 2, half.begin());
  return half;
}

template <std::size_t N>
Floats total_weight(const SliceEntries<N>& entries) {
  Floats total = entries[0].weight;
#pragma GCC unroll 8
  for (std::size_t k = 1; k < N; ++k) total += entries[k].weight;
  return total;
}

/// Zero where no entry has that column.
template <std::size_t N>
Floats weight_in_column(const SliceEntries<N>& entries, const Ints& column) {
  Ints bits{};
#pragma GCC unroll 8
  for (const SliceEntry& entry : entries) {
    bits |= (entry.column == column) & reinterpret_cast<Ints>(entry.weight);
  }
  return reinterpret_cast<Floats>(bits);
}

/// `at(lane)` points to four values for each lane. Returns a vector of each of the four.
template <class At>
auto load_fours(At at) {
  const auto joined = [&](int k) {
    return __builtin_shufflevector(load<4>(at(k)), load<4>(at(k + 4)), 0, 1, 2, 3, 4, 5, 6, 7);
  };
  return transposed<decltype(joined(0))>({joined(0), joined(1), joined(2), joined(3)});
}

/// The way back.
template <class V, class At>
void store_fours(const V* four, At at) {
  const auto both = transposed<V>({four[0], four[1], four[2], four[3]});
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    store(at(k), __builtin_shufflevector(both[k], both[k], 0, 1, 2, 3));
    store(at(k + 4), __builtin_shufflevector(both[k], both[k], 4, 5, 6, 7));
  }
}

/// `row(lane)` gives the entries for each lane.
template <class Row>
SliceEntries<4> load_entries(Row row) {
  const auto c = load_fours([&](int lane) { return row(lane).column.data(); });
  const auto w = load_fours([&](int lane) { return row(lane).weight.data(); });
  return {{{c[0], w[0]}, {c[1], w[1]}, {c[2], w[2]}, {c[3], w[3]}}};
}

/// Stores four entries of each lane's row.
inline void store_entries(const SliceEntry* e, FourEntries* rows) {
  const Ints columns[]{e[0].column, e[1].column, e[2].column, e[3].column};
  const Floats weights[]{e[0].weight, e[1].weight, e[2].weight, e[3].weight};
  store_fours(columns, [&](int lane) { return rows[lane].column.data(); });
  store_fours(weights, [&](int lane) { return rows[lane].weight.data(); });
}

}  // namespace cams
