// The basis functions, stored by cell.
#pragma once

#include <type_traits>

#include "solver/basis/coarse_columns.hpp"
#include "solver/machine/lanes.hpp"

namespace cams {

/// The place of a cell in the order of the local solves. Vertices have 0, and on a Cartesian grid
/// edges, faces and interiors have 1, 2 and 3.
using Tier = std::uint8_t;
constexpr Tier kVertex = 0;
constexpr Tier kUnsupported = 255;

/// A row of P for each cell, then for each ghost of the fine operator. A row has `width` slots, in
/// an order that all cells with the same supports share.
struct Prolongation : CoarseColumns {
  int width = 0;
  Array<Index> column;
  /// Multiples of 2^-23, so that a row which should sum to one does so exactly.
  Array<float> weight;
  Array<Tier> tier;
  Tier last_tier = 0;
  /// Whether local problems drop the couplings that do not lead to a lower tier, which is the
  /// paper's reduced boundary condition. If not, these are tied to the weights as they stand.
  bool reduced = false;

  /// The rank that solves the dual block of a cell, if that block is cut.
  [[nodiscard]] int solver_of(Index i) const {
    return coarse.owner(global_column(column[std::size_t{1} * width * i]));
  }
  [[nodiscard]] std::size_t bytes() const { return bytes_of(column, weight, tier); }

  /// `visit(column, weight)` for the supports of a cell.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    for (std::size_t k = std::size_t{1} * width * i; k < std::size_t{1} * width * (i + 1); ++k) {
      if (column[k] < columns()) visit(column[k], weight[k]);
    }
  }
};

/// Calls `work` with the width as a constant.
template <class Work>
void with_width(int width, Work work) {
  width == 4 ? work(std::integral_constant<int, 4>{}) : work(std::integral_constant<int, 8>{});
}

/// Rounds a row to the grid of Prolongation::weight, keeping its sum to the nearest grid point.
template <class V>
void store_row(float* row, const V& weights) {
  constexpr double kShift = 0x1.8p29;  // adding it rounds a double to a multiple of 2^-23
  double sum = kShift;
  double exact = 0;
  for (int k = 0; k < kLanesIn<V>; ++k) {
    exact += weights[k];
    const double next = kShift + exact;
    row[k] = static_cast<float>(next - sum);
    sum = next;
  }
}

/// Room for the rows of `fine`, with nothing set.
Prolongation blank_prolongation(const Operator& fine, int width);

/// Collective. Finishes supports whose columns are blocks, or kNoBlock: makes each vertex belong to
/// its own block alone, fetches the ghost rows, and numbers the columns locally within `coarse`.
void close_supports(Prolongation& basis, const Operator& fine, const Partition& partition,
                    const std::vector<Index>& vertices, const Layout& coarse);

/// Collective. Refreshes the weights of the ghost rows.
void fetch_ghost_weights(Prolongation& basis, const Operator& fine);

/// Collective. The FV restriction, transposed: each cell has weight one in its own block.
Prolongation block_indicators(const Operator& fine, const Partition& partition,
                              const Prolongation& basis);

}  // namespace cams
