// A coarse operator on its way from sums over blocks to compressed rows.
#pragma once

#include "solver/basis/prolongation.hpp"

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

  bool symmetric;
  std::vector<Run> runs;
  Index count = 0;
  Array<Index> column;
  Array<double> forward;   // w(row, column)
  Array<double> backward;  // w(column, row); empty if symmetric
};

/// Collective. Sends edges to the owners of their rows and forms the operator. `row_sum` has an
/// entry for each column of `basis`.
Operator assemble_operator(EdgeRuns edges, std::vector<double> row_sum, const Prolongation& basis,
                           Precision precision);

}  // namespace cams
