// A coarse operator on its way from sums over blocks to compressed rows.
#pragma once

#include <bit>

#include "solver/basis/coarse_columns.hpp"

namespace cams {

/// Off-diagonal couplings in runs that share a row, with the row below the column. Both count as
/// the columns of a prolongation do. A pair may appear many times, and is then summed.
struct EdgeRuns {
  struct Run {
    Index row;
    Index begin;
    Index end;
  };

  explicit EdgeRuns(bool is_symmetric) : symmetric(is_symmetric) {}

  /// Makes the arrays long enough for `extra` more edges.
  void make_room(std::size_t extra);

  /// Adds the non-zero entries of a dense matrix on `size` distinct columns. If the edges are
  /// symmetric, its transpose is added too.
  void add_tile(const Index* columns, Index size, const double* tile, std::size_t stride) {
    make_room(static_cast<std::size_t>(size) * size / 2 + 1);
    order.resize(std::max<std::size_t>(order.size(), size));
    for (Index s = 0; s < size; ++s) {
      Index rank = 0;
      for (Index t = 0; t < size; ++t) rank += columns[t] < columns[s] ? 1 : 0;
      order[rank] = s;
    }
    symmetric ? add_ordered<true>(columns, size, tile, stride)
              : add_ordered<false>(columns, size, tile, stride);
  }

  template <bool Symmetric>
  void add_ordered(const Index* columns, Index size, const double* tile, std::size_t stride) {
    Index* to_column = column.data();
    double* to_forward = forward.data();
    const Index* sorted = order.data();
    std::size_t filled = count;
    for (Index a = 0; a + 1 < size; ++a) {
      const std::size_t s = sorted[a];
      const std::size_t begin = filled;
      for (Index b = a + 1; b < size; ++b) {
        const std::size_t t = sorted[b];
        const double ahead = tile[stride * s + t];
        const double back = tile[stride * t + s];
        to_column[filled] = columns[t];
        to_forward[filled] = Symmetric ? -ahead - back : -ahead;
        if constexpr (!Symmetric) backward[filled] = -back;
        filled +=
            (std::bit_cast<std::uint64_t>(ahead) | std::bit_cast<std::uint64_t>(back)) << 1U != 0
                ? 1
                : 0;
      }
      if (filled > begin) {
        runs.push_back({columns[s], static_cast<Index>(begin), static_cast<Index>(filled)});
      }
    }
    count = static_cast<Index>(filled);
  }

  bool symmetric;
  std::vector<Index> order;  // room for add_tile()
  Array<Run> runs;
  Index count = 0;
  Array<Index> column;
  Array<double> forward;   // w(row, column)
  Array<double> backward;  // w(column, row); empty if symmetric
};

/// Collective. Sends edges to the owners of their rows and forms the operator.
Operator assemble_operator(EdgeRuns edges, const std::vector<double>& row_sum,
                           const CoarseColumns& basis, Precision precision);

}  // namespace cams
