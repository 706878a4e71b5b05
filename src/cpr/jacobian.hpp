// The application's matrix as blocks, one for each pair of coupled cells.
#pragma once

#include "cpr/cell_map.hpp"
#include "cpr/structure.hpp"

namespace cams::cpr {

/// A view, for the length of one set-up.
struct Jacobian {
  const Structure& structure;
  const CellMap& map;
  BlockValues own_values;
  BlockValues other_values;

  /// A cell's couplings to this rank's cells, and to ghosts.
  template <int N>
  [[nodiscard]] BlockRow own(BlockSize<N> n, Index cell) const {
    return own_values.row(n, structure.own, cell);
  }
  template <int N>
  [[nodiscard]] BlockRow other(BlockSize<N> n, Index cell) const {
    return other_values.row(n, structure.other, cell);
  }

  /// `visit(node, row, block)` for all blocks of a cell. Nodes count the cells, then the ghosts.
  template <class Visit>
  void visit_blocks(Index cell, Visit visit) const {
    const AnyBlockSize n{structure.block_size};
    const auto visit_part = [&](const BlockPattern& pattern, const BlockRow& row, Index shift) {
      PetscInt block = 0;
      for (const PetscInt j : pattern.row(cell)) visit(static_cast<Index>(j) + shift, row, block++);
    };
    visit_part(structure.own, own(n, cell), 0);
    visit_part(structure.other, other(n, cell), structure.cells.size());
  }
};

/// Keeps what depends on the layout and the pattern alone. A matrix that consists of whole,
/// interlaced blocks in sorted rows is read in place, and any other is copied. Every function that
/// is not const is collective.
class JacobianReader {
 public:
  /// The result is valid while `given`, the rows of the sources' matrix as blocks, lasts.
  Jacobian read(const LayoutSources& sources, const MatRows& given);
  /// The same matrix again.
  Jacobian view(Mat matrix, const MatRows& given);
  /// The same matrix again, with the unknowns of some cells in other places.
  Jacobian read_with(Placement placement, Mat matrix, const MatRows& given);

  /// It stays the same object for as long as the same cells are coupled.
  [[nodiscard]] const std::shared_ptr<const Structure>& structure() const { return structure_; }
  [[nodiscard]] const CellMap& map() const { return *map_; }
  [[nodiscard]] const char* source_of_layout() const { return labels_.source; }
  [[nodiscard]] std::size_t bytes() const;

 private:
  void follow_pattern(Mat matrix, const MatRows& given);
  Structure plan_copy(const Rows& rows);

  std::optional<std::uint64_t> digest_;
  BlocksOfPattern blocks_of_pattern_;
  CellLabels labels_;
  std::unique_ptr<CellMap> map_;
  std::shared_ptr<const Structure> structure_;
  bool in_place_ = false;
  Array<double> copy_;          // the blocks of `own` and then of `other`, each by columns
  Array<std::size_t> targets_;  // of each scalar entry, in the copy
};

}  // namespace cams::cpr
