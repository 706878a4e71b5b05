#include "solver/basis/basis.hpp"

#include "kernels/changes.hpp"
#include "kernels/instructions.hpp"
#include "kernels/supports.hpp"

namespace cams {

Basis::Basis(const FlowGraph& flow, DualGrid dual)
    : dual_(std::move(dual)), blocks_(flow.pattern, dual_) {
  auto all = filled<std::uint8_t>(flow.pattern.nodes(), 1);
  solve(flow, all);
  links_.clear();
}

template <class Values>
void Basis::solve_cut_blocks(const FlowGraph& flow, const BlockEquations& equations, Stages stages,
                             Flags& stale) {
  const std::span<const Index> cells = blocks_.cells(blocks_.cut_cells());
  values_.resize(cells.size() * sizeof(Values) / sizeof(double));
  auto* const x = reinterpret_cast<Values*>(values_.data());
  std::fill_n(x, cells.size(), Values{});
  leaks_.assign(blocks_.cut_entries().back(), 0);
  wanted_.assign(cells.size(), 0);
  vectorised([&] {
    for (Index k = 0; k < count_of(cells); ++k) {
      if (!stages.has(dual_.stage[cells[k]])) continue;
      const auto [leak, inflow] = equations.boundary<Values>(cells[k]);
      double* entry = &leaks_[blocks_.cut_entries()[k]];
      *entry = leak;
      x[k] = inflow;
      flow.visit_row(cells[k], [&](Index j, double weight) {
        if (blocks_.share_a_block(cells[k], j)) *++entry = weight;
      });
      wanted_[k] = stale[cells[k]];
    }
  });
  blocks_.cut_blocks()->factor(leaks_, wanted_, cut_factors_);
  blocks_.cut_blocks()->solve(cut_factors_, x);
  for (Index k = 0; k < count_of(cells); ++k) {
    if (!cut_factors_.is_solved[k]) continue;
    dual_.basis.set_weights(cells[k], x[k]);
    stale[cells[k]] = 1;
  }
}

void Basis::flag_bounded_rows(const Pattern& pattern, int stage, Flags& stale) const {
  pattern.fetch(stale.data());
  for (Index i = 0; i < pattern.size(); ++i) {
    if (stale[i] || dual_.stage[i] != stage) continue;
    pattern.visit_neighbours(i, [&](Index j) {
      if (dual_.stage[j] > 0 && dual_.stage[j] < stage) stale[i] |= stale[j];
    });
  }
  blocks_.flag_whole_blocks(stale);
}

void Basis::choose_rows(const FlowGraph& flow, Stages stages, const Flags& stale) {
  flag_unsettled_rows(flow, dual_.basis, is_draining_, chosen_);
  const std::uint8_t* const stage = dual_.stage.data();
  const std::uint8_t* const is_stale = stale.data();
  std::uint8_t* const chosen = chosen_.data();
  for (Index i = 0, size = flow.pattern.size(); i < size; ++i) {
    chosen[i] &= (is_stale[i] != 0 ? 1 : 0) & (stages.has(stage[i]) ? 1 : 0);
  }
  blocks_.flag_whole_blocks(chosen_);
  // Another rank may want a cut block solved.
  for (const Index i : blocks_.cells(blocks_.cut_cells())) chosen[i] = stages.has(stage[i]) ? 1 : 0;
}

void Basis::solve_stages(const FlowGraph& flow, Stages stages, Flags& stale) {
  choose_rows(flow, stages, stale);
  const bool is_reduced = dual_.conditions == BoundaryConditions::kReduced;
  const BlockEquations equations(flow, dual_.basis, blocks_.whole_blocks(),
                                 is_reduced ? dual_.stage.data() : nullptr, chosen_, links_);
  if (blocks_.cut_blocks()) {
    dual_.basis.with_values(
        [&]<class Values>(Values) { solve_cut_blocks<Values>(flow, equations, stages, stale); });
  }
  solver_.solve(equations, blocks_.whole_blocks(), chosen_, dual_.basis);
  dual_.basis.fetch_ghosts();
}

void Basis::solve(const FlowGraph& flow, Flags& stale) {
  if (dual_.conditions == BoundaryConditions::kRelaxed) {
    return solve_stages(flow, {1, DualGrid::kStages}, stale);
  }
  for (int stage = 1; stage < DualGrid::kStages; ++stage) {
    if (stage > 1) flag_bounded_rows(flow.pattern, stage, stale);
    solve_stages(flow, {stage, stage + 1}, stale);
  }
}

void Basis::prepare_updates(const Pattern& pattern, const Partition& partition) {
  set_aside_.resize(std::size_t{1} * dual_.basis.entries_in_a_row() * pattern.size());
  is_set_aside_ = filled<std::uint8_t>(pattern.size(), 0);
  if (dual_.conditions != BoundaryConditions::kRelaxed) return;
  column_ = filled(pattern.nodes(), kNoBlock);
  std::ranges::copy(partition.block, column_.begin());
  pattern.fetch(column_.data());
  for (Index& block : column_) block = block == kNoBlock ? block : dual_.basis.column_of(block);
}

void Basis::set_aside_and_restore(const Flags& moved, int bits) {
  const std::ptrdiff_t entries = dual_.basis.entries_in_a_row();
  for (Index i = 0; i < count_of(is_set_aside_); ++i) {
    if (!(moved[i] & bits)) continue;
    is_set_aside_[i] = moved[i] & kFixed;
    if (is_set_aside_[i]) std::fill_n(&set_aside_[entries * i], entries, 0.0F);
    dual_.basis.swap_weights(i, &set_aside_[entries * i]);
  }
  dual_.basis.fetch_ghosts();
}

void Basis::flag_draining_rows(const FlowGraph& flow, Flags& stale) const {
  if (dual_.conditions != BoundaryConditions::kRelaxed) return;
  for (Index i = 0; i < flow.pattern.size(); ++i) {
    stale[i] |= flow.is_coupled(i) && dual_.basis.weights<1>(i).sum() < 1 ? 1 : 0;
  }
}

void Basis::solve_again(const FlowGraph& flow, Flags& stale) {
  for (Index i = 0; i < count_of(is_set_aside_); ++i)
    stale[i] |= std::exchange(is_set_aside_[i], 0);
  if (dual_.conditions == BoundaryConditions::kRelaxed) {
    predict_again(flow, column_.data(), stale, dual_);
  }
  // A vertex that has become a fixed row has no part in the coarse space.
  for (const Index i : dual_.vertices) {
    float weight = flow.is_coupled(i) ? 1 : 0;
    std::swap(weight, dual_.basis.row(i)->weight[0]);
    stale[i] |= weight != dual_.basis.row(i)->weight[0] ? 1 : 0;
  }
  dual_.basis.fetch_ghosts();
  blocks_.flag_whole_blocks(stale);
  solve(flow, stale);
}

}  // namespace cams
