// Sorting the rows of a level by their lengths, as in SELL-C-sigma (Kreutzer et al., 2014).
#pragma once

#include <numeric>
#include <span>

#include "kernels/triangle.hpp"

namespace cams {

/// The couplings of a row on each side, as far as a byte counts.
using RowShape = BothSides<std::uint8_t>;

/// A slice is as wide as its longest row. Where lengths vary widely, rows of like shape are brought
/// together, within windows that keep them near their neighbours. Elsewhere the order stays, since
/// it is what makes runs. `rows` are those of one level, and index `shapes`.
inline void sort_uneven_rows(std::span<Index> rows, const RowShape* shapes) {
  constexpr Index kWindow = 256;
  constexpr int kClasses = 16;  // of each side
  for (Index first = 0; first < count_of(rows); first += kWindow) {
    const std::span window = rows.subspan(first, std::min(kWindow, count_of(rows) - first));
    Index couplings = 0;
    Index slots = 0;
    for (Index slice = 0; slice < count_of(window) / kSlice; ++slice) {
      BothSides<int> widest{};
      for (const Index i : window.subspan(Slot{kSlice} * slice, kSlice)) {
        for (const int side : {kLower, kUpper}) {
          couplings += shapes[i][side];
          widest[side] = std::max<int>(widest[side], shapes[i][side]);
        }
      }
      slots += kSlice * (widest[kLower] + widest[kUpper]);
    }
    // A quarter of the slots may be empty, as at the edges of a grid.
    if (3 * slots <= 4 * couplings || count_of(window) < 2 * kSlice) continue;

    std::array<Index, kWindow> given{};
    std::array<std::uint8_t, kWindow> keys{};
    std::array<std::uint16_t, kClasses * kClasses + 1> next{};
    for (Index k = 0; k < count_of(window); ++k) {
      const RowShape& shape = shapes[given[k] = window[k]];
      const int lower = std::min<int>(shape[kLower], kClasses - 1);
      const int upper = std::min<int>(shape[kUpper], kClasses - 1);
      // The upper lengths rise and fall in turn, so that they never jump.
      keys[k] = static_cast<std::uint8_t>(kClasses * lower +
                                          (lower % 2 == 0 ? upper : kClasses - 1 - upper));
      ++next[keys[k] + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (Index k = 0; k < count_of(window); ++k) window[next[keys[k]]++] = given[k];
  }
}

}  // namespace cams
