#include "solver/hierarchy.hpp"

#include <cmath>

#include "solver/basis/basis_functions.hpp"
#include "solver/basis/supports.hpp"
#include "solver/coarse/galerkin.hpp"
#include "solver/events.hpp"

namespace cams {
namespace {

/// Rows that a direct solve takes in less time than another level would.
constexpr double kLargestDirect = 200;

bool is_last_step(const Operator& fine, const Partition& partition, int level,
                  const Settings& settings) {
  // ILU is not a reliable smoother for an FV coarse system.
  const bool two = settings.restriction == PC_CAMS_RESTRICTION_FV && settings.levels == kManyLevels;
  const PetscInt most = two ? 2 : settings.levels;
  const auto blocks = static_cast<double>(partition.blocks.total());
  return level + 2 >= most || blocks <= kLargestDirect ||
         (level > 0 && blocks > 0.8 * static_cast<double>(fine.layout.total()));
}

/// Enough for a basis function to reach about the middle of the next block.
int sweeps_for(PetscInt cells) {
  return std::clamp(
      static_cast<int>(std::lround(0.14 * std::pow(static_cast<double>(cells), 2.0 / 3))), 1, 40);
}

/// `members` is null if they are not at hand.
void form_coarse_system(Coarsening& step, const Operator& fine, const Members* members) {
  const Timed timed(Event::kCoarseOperator);
  if (const auto* basis = std::get_if<Prolongation>(&step.basis)) {
    std::optional<Members> found;
    step.coarse = coarse_operator(fine, members ? *members : found.emplace(step.partition), *basis,
                                  step.block_sums ? *step.block_sums : *basis);
  } else {
    step.coarse = coarse_operator(fine, std::get<BoxBasis>(step.basis));
  }
}

void add_step(Hierarchy& hierarchy, PrimalBlocks blocks, const Operator& source,
              const Settings& settings) {
  const int level = hierarchy.levels() - 1;
  const Operator& fine = hierarchy.matrix(level);
  Coarsening step;
  step.description = std::move(blocks.description);
  step.partition = std::move(blocks.partition);
  step.geometric = blocks.boxes && !blocks.compact;
  step.last = is_last_step(fine, step.partition, level, settings);
  const Layout coarse = agglomerate(step.partition.blocks, step.last && settings.own_coarse_solver);

  std::optional<Members> members;
  {
    const Timed timed(Event::kBasis);
    Array<std::uint8_t> all;
    if (blocks.compact) {
      solve_basis_functions(
          source, step.basis.emplace<BoxBasis>(source, std::move(*blocks.boxes), coarse), all);
    } else {
      const FlowGraph& flow = blocks.flow ? *blocks.flow : blocks.flow.emplace(source);
      members.emplace(step.partition);
      step.basis =
          blocks.boxes
              ? cartesian_supports(source, step.partition, *members, *blocks.boxes, coarse)
              : swept_supports(flow, step.partition, *members, sweeps_for(blocks.cells), coarse);

      solve_basis_functions(flow, std::get<Prolongation>(step.basis), all);
      blocks.flow.reset();
    }
    if (level == 0 && settings.restriction == PC_CAMS_RESTRICTION_FV) {
      step.block_sums = block_indicators(fine, step.partition, std::get<Prolongation>(step.basis));
    }
  }
  form_coarse_system(step, fine, members ? &*members : nullptr);
  hierarchy.steps.push_back(std::move(step));
}

void add_coarse_steps(Hierarchy& hierarchy, const Settings& settings) {
  while (!hierarchy.steps.back().last) {
    const Operator& matrix = hierarchy.steps.back().coarse;
    add_step(hierarchy, coarse_primal_blocks(matrix), matrix, settings);
  }
}

}  // namespace

void build_levels(Hierarchy& hierarchy, const System& basis_source, const Settings& settings,
                  Geometry geometry) {
  hierarchy.steps.clear();
  if (settings.levels == 1) return;
  add_step(hierarchy,
           choose_primal_blocks(hierarchy.system.matrix, basis_source, settings, geometry),
           basis_source.matrix, settings);
  add_coarse_steps(hierarchy, settings);
}

void refresh_basis(Hierarchy& hierarchy, const Operator& source, Array<std::uint8_t>& stale) {
  const Timed timed(Event::kBasis);
  auto& basis = hierarchy.steps.front().basis;
  if (auto* boxes = std::get_if<BoxBasis>(&basis)) {
    return solve_basis_functions(source, *boxes, stale);
  }
  solve_basis_functions(FlowGraph(source), std::get<Prolongation>(basis), stale);
}

void refresh_coarse_levels(Hierarchy& hierarchy, const Settings& settings, bool keep_bases) {
  for (int level = 0; level < count_of(hierarchy.steps); ++level) {
    Coarsening& step = hierarchy.steps[level];
    const std::vector<PetscInt> ghosts = std::exchange(step.coarse, {}).halo.rows();
    form_coarse_system(step, hierarchy.matrix(level), nullptr);
    if (!keep_bases || step.coarse.layout.any(step.coarse.halo.rows() != ghosts)) {
      hierarchy.steps.resize(level + 1);
    }
  }
  add_coarse_steps(hierarchy, settings);
}

}  // namespace cams
