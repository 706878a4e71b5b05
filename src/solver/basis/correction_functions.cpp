#include "solver/basis/correction_functions.hpp"

#include "kernels/instructions.hpp"
#include "petsc/events.hpp"

namespace cams {

CorrectionFunctions::CorrectionFunctions(const Basis& basis)
    : dual_(basis.dual_grid()),
      blocks_(basis.dual_blocks()),
      whole_(blocks_.whole_blocks().starts.size() - 1) {}

template <class OnLink>
double CorrectionFunctions::pose(const FlowGraph& flow, DualBlocks::Range range, Index k,
                                 std::vector<Link>& boundary, OnLink link) const {
  const Index i = blocks_.cells(range)[k];
  double leak = flow.leak[i];
  flow.visit_row(i, [&](Index j, double weight) {
    if (blocks_.share_a_block(i, j)) return link(j, weight);
    const bool is_earlier = dual_.stage[j] < dual_.stage[i];
    if (is_earlier || dual_.conditions == BoundaryConditions::kRelaxed) leak += weight;
    if (is_earlier) boundary.push_back({k, j, weight});
  });
  return leak;
}

void CorrectionFunctions::factor_cut_blocks(const FlowGraph& flow, int stage, Flags& stale) {
  const DualBlocks::Range cut = blocks_.cut_cells();
  const std::span<const Index> cells = blocks_.cells(cut);
  values_.assign(blocks_.cut_entries().back(), 0);
  wanted_.assign(cells.size(), 0);
  cut_[stage].boundary.clear();
  for (Index k = 0; k < count_of(cells); ++k) {
    if (dual_.stage[cells[k]] != stage) continue;
    double* entry = &values_[blocks_.cut_entries()[k]];
    double& leak = *entry;
    leak = pose(flow, cut, k, cut_[stage].boundary, [&](Index, double w) { *++entry = w; });
    stale[cells[k]] = wanted_[k] = 1;
  }
  blocks_.cut_blocks()->factor(values_, wanted_, cut_[stage].factors);
}

void CorrectionFunctions::factor(const FlowGraph& flow, Flags& stale) {
  const Timed timed(Event::kCorrection);
  for (int stage = 1; stage < DualGrid::kStages; ++stage) {
    blocks_.visit_whole_blocks(stage, [&](Index number, DualBlocks::Range range) {
      const std::span<const Index> cells = blocks_.cells(range);
      if (std::ranges::none_of(cells, [&](Index i) { return stale[i] != 0; })) return;
      Block& block = whole_[number];
      block.boundary.clear();
      links_.clear();
      values_.clear();
      for (Index k = 0; k < count_of(cells); ++k) {
        values_.push_back(pose(flow, range, k, block.boundary, [&](Index j, double w) {
          links_.push_back({k, blocks_.place_in(range, j), w});
        }));
        stale[cells[k]] = 1;
      }
      vectorised([&] { block.is_factored = block.problem.factor(values_, links_); });
    });
    if (blocks_.cut_blocks()) factor_cut_blocks(flow, stage, stale);
  }
}

void CorrectionFunctions::load_values(DualBlocks::Range range, std::span<const Link> boundary,
                                      const double* r, const double* x) {
  values_.clear();
  for (const Index i : blocks_.cells(range))
    values_.push_back(scale.empty() ? r[i] : scale[i] * r[i]);
  for (const auto& [k, j, weight] : boundary) values_[k] += weight * x[j];
}

void CorrectionFunctions::apply(const Pattern& pattern, const double* r, double* x) {
  const Timed timed(Event::kCorrection);
  std::fill_n(x, pattern.nodes(), 0.0);
  for (int stage = 1; stage < DualGrid::kStages; ++stage) {
    blocks_.visit_whole_blocks(stage, [&](Index number, DualBlocks::Range range) {
      const Block& block = whole_[number];
      if (!block.is_factored) return;
      load_values(range, block.boundary, r, x);
      block.problem.solve(values_.data());
      for (Index k = 0; const Index i : blocks_.cells(range)) x[i] = values_[k++];
    });
    if (CutBlocks* const cut_blocks = blocks_.cut_blocks()) {
      const auto& [factors, boundary] = cut_[stage];
      load_values(blocks_.cut_cells(), boundary, r, x);
      cut_blocks->solve(factors, values_.data());
      const std::span<const Index> cells = blocks_.cells(blocks_.cut_cells());
      for (Index k = 0; k < count_of(cells); ++k) {
        if (factors.is_solved[k]) x[cells[k]] = values_[k];
      }
    }
    pattern.fetch(x);
  }
}

std::size_t CorrectionFunctions::bytes() const {
  std::size_t total = bytes_of(scale, whole_);
  for (const Block& block : whole_) total += bytes_of(block.boundary) + block.problem.bytes();
  return total;
}

}  // namespace cams
