#include "kernels/supports.hpp"
#include "solver/basis/dual_grid.hpp"

namespace cams {
namespace {

/// The rows that touch another rank, and their neighbours.
Flags rows_near_border(const Pattern& pattern) {
  Flags near = filled<std::uint8_t>(pattern.nodes(), 0);
  for (const BorderSlot& at : pattern.border) {
    if (std::exchange(near[at.row], 2) == 2) continue;
    pattern.visit_neighbours(at.row,
                             [&](Index j) { near[j] = std::max<std::uint8_t>(near[j], 1); });
  }
  return near;
}

/// A fixed row has no weights, but may be freed later. So it takes the support of a neighbour.
void give_supports_to_fixed_rows(const FlowGraph& flow, Prolongation& basis) {
  for (Index i = 0; i < flow.pattern.size(); ++i) {
    if (flow.is_coupled(i)) continue;
    std::array<Block, 4> support{};
    std::size_t count = 0;
    flow.pattern.visit_neighbours(i, [&](Index j) {
      if (count > 0 || j >= flow.pattern.size() || !flow.is_coupled(j)) return;
      basis.visit_row(j, [&](Block block, float) { support[count++] = block; });
    });
    basis.set_row(i, {support.data(), count}, kNoBlock);
  }
}

}  // namespace

DualGrid algebraic_dual_grid(const FlowGraph& flow, const Partition& partition, int sweeps,
                             float least_weight) {
  const Pattern& pattern = flow.pattern;
  DualGrid dual{Prolongation(pattern, 4, std::move(flow.room.left_over)),
                filled<std::uint8_t>(pattern.nodes(), 1),
                {},
                BoundaryConditions::kRelaxed,
                sweeps};
  Prolongation& basis = dual.basis;
  {
    auto block = filled(pattern.nodes(), kNoBlock);
    std::ranges::copy(partition.block, block.begin());
    pattern.fetch(block.data());
    dual.vertices = choose_vertices(pattern.layout, partition,
                                    spread_indicators(flow, block.data(), least_weight, basis));
  }
  for (const Index i : dual.vertices) {
    basis.set_row(i, partition.block[i]);
    dual.stage[i] = 0;
  }
  basis.fetch_ghosts();
  for (int sweep = 1; sweep < sweeps; ++sweep) grow_supports(flow, dual.stage, least_weight, basis);
  // Blocks stop at a cut however strong its couplings, which leaves more to even out there.
  if (pattern.layout.ranks_with_rows() > 1) {
    Flags near = rows_near_border(pattern);
    for (const Index i : dual.vertices) near[i] = 0;
    grow_supports(flow, near, least_weight, basis);
  }
  give_supports_to_fixed_rows(flow, basis);
  dual.stage = count_supports(basis);
  for (std::uint8_t& stage : dual.stage) stage -= stage > 1 ? 1 : 0;
  for (const Index i : dual.vertices) dual.stage[i] = 0;
  pattern.fetch(dual.stage.data());
  basis.fetch_ghosts();
  basis.number_columns(partition.blocks);
  return dual;
}

void predict_again(const FlowGraph& flow, const Index* column, Flags& stale, DualGrid& dual) {
  for (const Index i : dual.vertices) stale[i] = 0;
  for (int sweep = 0; sweep < dual.sweeps; ++sweep) {
    relax_within_supports(flow, sweep == 0 ? column : nullptr, stale, dual.basis);
  }
}

}  // namespace cams
