// Whether primal blocks that were made for one matrix still suit another.
#pragma once

#include "base/local_problem.hpp"
#include "solver/partition/partition.hpp"
#include "solver/update/lag.hpp"

namespace cams {

/// A block has one coarse unknown, so the smoother must remove whatever differs within it. That
/// takes about as many Jacobi steps as a random walk needs to reach the block's heaviest cell, or
/// to leak away. A barrier that cuts the block in two makes that number large.
///
/// It takes a local solve to find, so a block is examined only once its rows have changed enough.
class BlockWear {
 public:
  /// The blocks must lie within ranks.
  explicit BlockWear(const Partition& partition);

  /// Takes the `change` of each row, and examines the blocks of this rank that it wears out.
  void examine(const FlowGraph& flow, const Flags& change, Caller caller);
  /// For each block that the last examination found cut: a row on either side of the barrier. There
  /// are none if the caller makes up for them all.
  [[nodiscard]] std::span<const std::array<Index, 2>> cuts() const { return cuts_; }

  [[nodiscard]] std::size_t bytes() const { return bytes_of(starts_, cells_, place_, wear_); }

 private:
  /// Returns the steps for each cell if the block is cut, and otherwise zero.
  double look_for_cut(const FlowGraph& flow, Index block);

  Array<Index> starts_;
  Array<Index> cells_;  // block by block
  Array<Index> place_;  // of each row among them
  Flags wear_;          // of each block, since it was last examined
  std::vector<std::array<Index, 2>> cuts_;
  LocalProblem<double> problem_;
  std::vector<double> leaks_;
  std::vector<double> steps_;
  std::vector<Link> links_;
};

}  // namespace cams
