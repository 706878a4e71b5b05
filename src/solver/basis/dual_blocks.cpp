#include "solver/basis/dual_blocks.hpp"

#include "base/disjoint_sets.hpp"
#include "kernels/supports.hpp"
#include "parallel/numbering.hpp"

namespace cams {
namespace {

/// Under relaxed conditions a block may end anywhere, so its size is bounded, and with it the cost
/// of a cell. Only hubs and large primal blocks reach this.
constexpr Index kLargestRelaxed = 64;

}  // namespace

DualBlocks::DualBlocks(const Pattern& pattern, const DualGrid& dual)
    : pattern_(pattern), dual_(dual), label_(join_equal_supports(dual.basis, dual.stage).firsts()) {
  auto sizes = filled(pattern.size(), Index{0});
  for (Index i = 0; i < pattern.size(); ++i) ++sizes[label_[i]];
  const bool is_bounded = dual.conditions == BoundaryConditions::kRelaxed;
  if (is_bounded && std::ranges::any_of(sizes, [](Index size) { return size > kLargestRelaxed; })) {
    split_large_blocks(sizes);
  }
  list_blocks(sizes, find_cut_blocks(sizes));
  if (pattern.layout.any(cut_cells().first < cut_cells().end)) gather_cut_blocks();
}

void DualBlocks::split_large_blocks(Array<Index>& sizes) {
  std::vector<Index> rows;
  for (Index i = 0; i < pattern_.size(); ++i) {
    if (sizes[label_[i]] > kLargestRelaxed) rows.push_back(i);
  }
  DisjointSets parts(pattern_.size());
  for (const Index i : rows) {
    sizes[i] = 1;
    pattern_.visit_neighbours(i, [&](Index j) {
      if (j > i || label_[j] != label_[i]) return;
      const Index a = parts.of(i);
      const Index b = parts.of(j);
      if (a == b || sizes[a] + sizes[b] > kLargestRelaxed) return;
      sizes[std::min(a, b)] = sizes[a] + sizes[b];
      parts.join(a, b);
    });
  }
  for (const Index i : rows) label_[i] = parts.of(i);
}

Flags DualBlocks::find_cut_blocks(const Array<Index>& sizes) const {
  const Index size = pattern_.size();
  auto is_cut = filled<std::uint8_t>(size, 0);
  if (pattern_.layout.ranks() == 1) return is_cut;
  // A part that has come near the bound stays within its rank.
  const bool is_bounded = dual_.conditions == BoundaryConditions::kRelaxed;
  Array<int> may_be_cut(pattern_.nodes());
  for (Index i = 0; i < size; ++i) {
    may_be_cut[i] = !is_bounded || 2 * sizes[label_[i]] <= kLargestRelaxed ? 1 : 0;
  }
  pattern_.fetch(may_be_cut.data());
  auto is_linked = filled(pattern_.nodes(), 0);
  for (const BorderSlot& at : pattern_.border) {
    if (may_be_cut[at.row] && may_be_cut[at.ghost] && are_alike(at.row, at.ghost)) {
      is_linked[at.row] = is_linked[at.ghost] = 1;
    }
  }
  pattern_.halo.send_back(is_linked.data() + size, is_linked.data(), MPI_MAX);
  for (Index i = 0; i < size; ++i) is_cut[label_[i]] |= is_linked[i];
  return is_cut;
}

/// The blocks come in the order of their first rows, with the cut ones last.
void DualBlocks::list_blocks(Array<Index>& sizes, const Flags& is_cut) {
  const Index size = pattern_.size();
  Index blocks = 0;
  for (Index i = 0; i < size; ++i) blocks += label_[i] == i ? 1 : 0;
  starts_.resize(blocks + 2);
  Array<Index>& next = sizes;  // the place of each block's next cell
  Index end = 0;
  Index whole = 0;
  blocks = 0;
  for (const bool are_cut : {false, true}) {
    whole = blocks;
    for (Index i = 0; i < size && end < size; ++i) {
      if (is_cut[i] != static_cast<int>(are_cut)) continue;
      const int is_first = label_[i] == i ? 1 : 0;
      starts_[blocks] = end;
      blocks += is_first;
      end += is_first * std::exchange(next[i], end);
    }
  }
  starts_[blocks] = size;
  starts_.resize(whole + 1);
  cells_.resize(size);
  place_.resize(pattern_.nodes());
  for (Index i = 0; i < size; ++i) cells_[place_[i] = next[label_[i]]++] = i;
  std::fill(place_.begin() + size, place_.end(), -1);
}

void DualBlocks::flag_whole_blocks(Flags& rows) const {
  const Index* const label = label_.data();
  std::uint8_t* const flag = rows.data();
  const Index size = pattern_.size();
  for (Index i = 0; i < size; ++i) flag[label[i]] |= flag[i];
  for (Index i = 0; i < size; ++i) flag[i] = flag[label[i]];
}

void DualBlocks::gather_cut_blocks() {
  const Range cut = cut_cells();
  const Layout layout = Layout::from_local_size(pattern_.layout.comm(), cut.end - cut.first);
  auto number = filled(pattern_.nodes(), PetscInt{-1});
  for (const Index i : cells(cut)) number[i] = layout.first() + place_[i] - cut.first;
  pattern_.fetch(number.data());
  for (Index g = pattern_.size(); g < pattern_.ground(); ++g)
    place_[g] = number[g] < 0 ? -1 : kCutGhost;

  std::vector<PetscInt> columns;
  std::vector<PetscInt> ghosts;
  Numbering ghost_numbers(ghosts);
  std::vector<int> solvers;
  DisjointSets linked(pattern_.nodes());
  for (const Index i : cells(cut)) {
    columns.push_back(place_[i] - cut.first);
    pattern_.visit_neighbours(i, [&](Index j) {
      if (place_[j] < cut.first || !are_alike(i, j)) return;
      linked.join(i, j);
      columns.push_back(j < pattern_.size() ? place_[j] - cut.first
                                            : layout.size() + ghost_numbers.of(number[j]));
    });
    cut_starts_.push_back(count_of(columns));
    PetscInt lowest = 0;
    dual_.basis.visit_row(i, [&](Index c, float) { lowest = dual_.basis.global_column(c); });
    solvers.push_back(dual_.basis.blocks().owner(lowest));
  }
  for (Index i = 0; i < pattern_.ground(); ++i) {
    if (place_[i] >= cut.first) label_[i] = linked.of(i);
  }
  cut_blocks_ = std::make_unique<CutBlocks>(
      Rows{layout, {cut_starts_.data(), columns.data(), nullptr}, {}, ghosts}, solvers);
}

DualBlocks::Census DualBlocks::census() const {
  Census census;
  for (int stage = 1; stage < DualGrid::kStages; ++stage) {
    visit_whole_blocks(stage, [&](Index, Range block) {
      ++census.blocks[stage];
      census.cells[stage] += block.end - block.first;
    });
  }
  pattern_.layout.sum_each(census.blocks);
  pattern_.layout.sum_each(census.cells);
  census.cut = pattern_.layout.sum(cut_blocks_ ? cut_blocks_->count() : 0);
  return census;
}

}  // namespace cams
