// The dual blocks of a dual grid, and their local problems.
#pragma once

#include <limits>
#include <memory>

#include "kernels/block_equations.hpp"
#include "solver/basis/cut_blocks.hpp"
#include "solver/basis/dual_grid.hpp"

namespace cams {

/// It depends on the supports alone, and not on any value.
class DualBlocks {
 public:
  /// Consecutive places in cells().
  struct Range {
    Index first;
    Index end;
  };

  /// Collective. The dual grid must outlive it.
  DualBlocks(const Pattern& pattern, const DualGrid& dual);

  /// The cells of the blocks within this rank. Then those of the cut blocks.
  [[nodiscard]] std::span<const Index> cells(Range range) const {
    return {cells_.data() + range.first, cells_.data() + range.end};
  }
  /// `visit(number, range)` for the blocks of one stage that lie within this rank.
  template <class Visit>
  void visit_whole_blocks(int stage, Visit visit) const {
    for (Index block = 0; block + 1 < count_of(starts_); ++block) {
      const Range range{starts_[block], starts_[block + 1]};
      if (dual_.stage[cells_[range.first]] == stage) visit(block, range);
    }
  }
  /// Those of all stages. Each row of stage 0 is one.
  [[nodiscard]] BlockLists whole_blocks() const {
    return {starts_, cells_.data(), place_.data(), label_.data()};
  }

  /// This rank's cells in cut blocks, and their solver. That is null if no rank has any.
  [[nodiscard]] Range cut_cells() const { return {starts_.back(), count_of(cells_)}; }
  [[nodiscard]] CutBlocks* cut_blocks() const { return cut_blocks_.get(); }
  /// The leaks and links of all those cells, and where those of each begin.
  [[nodiscard]] std::span<const PetscInt> cut_entries() const { return cut_starts_; }

  /// The position of a row among the cells of its block.
  [[nodiscard]] Index place_in(Range block, Index i) const { return place_[i] - block.first; }
  /// Gives each row the flags of all those that share its block on this rank.
  void flag_whole_blocks(Flags& rows) const;

  [[nodiscard]] bool share_a_block(Index i, Index j) const { return label_[i] == label_[j]; }

  /// Collective. The blocks of each stage from 1 on, and their cells.
  struct Census {
    std::array<double, DualGrid::kStages> blocks{};
    std::array<double, DualGrid::kStages> cells{};
    double cut = 0;
  };
  [[nodiscard]] Census census() const;

  [[nodiscard]] std::size_t bytes() const { return bytes_of(label_, cells_, starts_, place_); }

 private:
  /// The place of a ghost that lies in a cut block. Any other has -1.
  static constexpr Index kCutGhost = std::numeric_limits<Index>::max();

  [[nodiscard]] bool are_alike(Index i, Index j) const {
    return dual_.stage[i] > 0 && dual_.stage[i] == dual_.stage[j] &&
           dual_.basis.have_same_support(i, j);
  }

  /// `sizes` and the flags have an entry for the first row of each block.
  void split_large_blocks(Array<Index>& sizes);
  [[nodiscard]] Flags find_cut_blocks(const Array<Index>& sizes) const;
  /// Overwrites the sizes.
  void list_blocks(Array<Index>& sizes, const Flags& is_cut);
  void gather_cut_blocks();

  const Pattern& pattern_;
  const DualGrid& dual_;
  Array<Index> label_;  // the first row of the block
  Array<Index> cells_;
  Array<Index> starts_;  // of each whole block, and of the cut cells
  Array<Index> place_;   // of each node in cells_
  std::vector<PetscInt> cut_starts_{0};
  std::unique_ptr<CutBlocks> cut_blocks_;
};

}  // namespace cams
