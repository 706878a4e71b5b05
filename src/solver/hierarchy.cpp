#include "solver/hierarchy.hpp"

#include <cmath>

#include "solver/basis/basis_functions.hpp"
#include "solver/basis/supports.hpp"
#include "solver/coarse/galerkin.hpp"
#include "solver/events.hpp"
#include "solver/tune.hpp"

namespace cams {
namespace {

bool is_last_step(const Operator& fine, const Partition& partition, int level,
                  const Settings& settings) {
  // ILU is not a reliable smoother for an FV coarse system.
  const bool two = settings.restriction == PC_CAMS_RESTRICTION_FV && settings.levels == kManyLevels;
  const PetscInt most = two ? 2 : settings.levels;
  const auto blocks = static_cast<double>(partition.blocks.total());
  return level + 2 >= most || blocks <= TUNE(DIRECT, 200) ||
         (level > 0 && blocks > 0.8 * static_cast<double>(fine.layout.total()));
}

/// Enough for a basis function to reach about the middle of the next block.
int sweeps_for(PetscInt cells, int level) {
  if (level > 0) return TUNE(CSWEEPS, 2);
  if (TUNE(SWEEPS, 0) > 0) return TUNE(SWEEPS, 0);
  return std::clamp(
      static_cast<int>(std::lround(0.3 * std::pow(static_cast<double>(cells), 2.0 / 3))), 1, 40);
}

void form_coarse_system(Coarsening& step, const Operator& fine, const Members& members) {
  const Timed timed(Event::kCoarseOperator);
  step.coarse = coarse_operator(fine, members, step.basis, step.restriction());
}

template <class ChooseBlocks>
void add_step(Hierarchy& hierarchy, const Operator& source, const Settings& settings,
              ChooseBlocks choose_blocks) {
  const int level = hierarchy.levels() - 1;
  const Operator& fine = hierarchy.matrix(level);
  std::optional<Timed> timed(std::in_place, Event::kPartition);
  PrimalBlocks blocks = choose_blocks();
  const Members members(blocks.partition);

  timed.emplace(Event::kBasis);
  Coarsening step;
  step.last = is_last_step(fine, blocks.partition, level, settings);
  const Layout coarse =
      agglomerate(blocks.partition.blocks, step.last && settings.own_coarse_solver);
  step.basis = blocks.boxes
                   ? cartesian_supports(source, blocks.partition, members, *blocks.boxes, coarse)
                   : swept_supports(source, blocks.partition, members,
                                    sweeps_for(blocks.cells, level), coarse);
  Array<std::uint8_t> all;
  for (int k = 0; k < (level == 0 ? TUNE(SOLVES, 1) : TUNE(CSOLVES, 1)); ++k)
    solve_basis_functions(source, step.basis, all);
  if (level == 0 && settings.restriction == PC_CAMS_RESTRICTION_FV) {
    step.block_sums = block_indicators(fine, blocks.partition, step.basis);
  }
  timed.reset();

  step.description = std::move(blocks.description);
  step.partition = std::move(blocks.partition);
  form_coarse_system(step, fine, members);
  hierarchy.steps.push_back(std::move(step));
}

void add_coarse_steps(Hierarchy& hierarchy, const Settings& settings) {
  while (!hierarchy.steps.back().last) {
    const Operator& matrix = hierarchy.steps.back().coarse;
    add_step(hierarchy, matrix, settings, [&] { return coarse_primal_blocks(matrix); });
  }
}

}  // namespace

void build_levels(Hierarchy& hierarchy, const Operator& basis_source, const Settings& settings,
                  DM dm, IS labels) {
  hierarchy.steps.clear();
  if (settings.levels == 1) return;
  add_step(hierarchy, basis_source, settings,
           [&] { return choose_primal_blocks(basis_source, settings, dm, labels); });
  add_coarse_steps(hierarchy, settings);
}

void refresh_coarse_levels(Hierarchy& hierarchy, const Settings& settings) {
  hierarchy.steps.resize(1);
  Coarsening& first = hierarchy.steps.front();
  first.coarse = {};
  form_coarse_system(first, hierarchy.system.matrix, Members(first.partition));
  add_coarse_steps(hierarchy, settings);
}

}  // namespace cams
