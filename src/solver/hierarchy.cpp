#include "solver/hierarchy.hpp"

#include "parallel/rank_cuts.hpp"
#include "petsc/events.hpp"
#include "solver/cycle.hpp"
#include "solver/smoother/damping.hpp"
#include "solver/smoother/dense_solver.hpp"
#include "solver/smoother/ilu.hpp"
#include "solver/smoother/petsc_solver.hpp"

namespace cams {
namespace {

struct LevelConstants {
  /// Rows that a direct solve takes in less time than another level would.
  double largest_direct = 200;
  /// With fewer, a rank spends more on messages than on its rows.
  double least_rows_per_rank = 1000;
  double stalled = 0.8;  // the share of the rows that a level keeps, when another is no use
  /// A front thins out the couplings in a part of the rows, and a phase at rest in nearly all.
  double nearly_all = 0.9;
};
constexpr LevelConstants kLevels;

/// Neighbouring ranks merge their rows of a coarse level in groups of this many, until each has
/// enough.
int group_size(const Layout& blocks, int least) {
  const double share = static_cast<double>(blocks.total()) / blocks.ranks();
  int size = 1;
  while (size < blocks.ranks() && (size < least || size * share < kLevels.least_rows_per_rank)) {
    size *= 2;
  }
  return size;
}

/// Nothing if no row moves.
std::optional<Array<int>> ranks_in_groups(const Layout& blocks, int group) {
  for (int rank = 0; rank < blocks.ranks(); ++rank) {
    if (rank % group != 0 && blocks.start(rank + 1) > blocks.start(rank)) {
      return filled(blocks.size(), blocks.rank() - blocks.rank() % group);
    }
  }
  return std::nullopt;
}

std::unique_ptr<Smoother> new_coarse_solver(const Placement& placement, InnerSolvers& inner,
                                            bool is_users) {
  if (!is_users && static_cast<double>(placement.given().total()) <= kLevels.largest_direct &&
      placement.pattern().layout.ranks_with_rows() == 1 && !inner.has_options_for_coarse_solver()) {
    return std::make_unique<DenseSolver>(placement.ordering());
  }
  return std::make_unique<PetscSolver>(placement.ordering(), PetscSolver::Role::kCoarsest,
                                       inner.prepare_coarse_solver());
}

/// Collective. Whether vanished couplings have left many parts that the smoother does not solve.
/// The old blocks cannot tell those apart.
bool has_fallen_apart(Level& level, const Renewal& renewal) {
  const auto rows = static_cast<double>(level.placement.given().total());
  return renewal.thinned > kLevels.nearly_all * rows &&
         count_slow_rows(level) > (1 - kLevels.nearly_all) * rows;
}

}  // namespace

Hierarchy::Hierarchy(const Rows& rows, const Settings& settings, InnerSolvers& inner)
    : settings_(settings), inner_(inner), choice_(inner.choice()) {
  const Timed timed(Event::kRead);
  const bool is_mixed = settings.precision == PC_CAMS_PRECISION_MIXED;
  levels_.push_back(std::make_unique<Level>(rows, better_ranks(rows), true,
                                            is_mixed ? Precision::kMixed : Precision::kDouble));
}

Equations Hierarchy::equations(int depth, const Matrix& local) const {
  const Level& level = *levels_[depth];
  return {level.matrix(), local, depth == 0,
          depth == 0 && level.system.wrong_signed_share() < kStorage,
          depth > 0 && levels_[depth - 1]->coarsening->is_sparse()};
}

void Hierarchy::factor(int depth) {
  const Timed timed(Event::kFactor);
  Level& level = *levels_[depth];
  if (level.placement.given().total() == 0) return;
  if (level.is_coarsest) {
    if (!level.smoother)
      level.smoother = new_coarse_solver(level.placement, inner_, choice_.coarse_solver);
  } else if (choice_.replaces_smoother(depth)) {
    if (!level.smoother) {
      level.smoother = std::make_unique<PetscSolver>(
          level.placement.ordering(), PetscSolver::Role::kSmoother, inner_.prepare_smoother(depth));
    }
  } else {
    const bool keeps_fill = level.system.needs_fill();
    if (!level.smoother || static_cast<const Ilu&>(*level.smoother).keeps_fill() != keeps_fill) {
      level.smoother = std::make_unique<Ilu>(keeps_fill);
    }
  }
  level.smoother->factor(level.matrix(), level.vectors);
  if (level.is_coarsest ? choice_.coarse_solver : choice_.replaces_smoother(depth)) {
    require_set_up(level.smoother->ksp(), level.pattern().layout, depth);
  }
}

void Hierarchy::add_level() {
  const Timed timed(Event::kCoarseOperator);
  const Level& above = *levels_.back();
  const Rows rows = above.coarsening->coarse_rows();
  const Layout& blocks = rows.layout;
  const auto size = static_cast<double>(blocks.total());
  // Blocks lie within ranks, so a level that stalls may yet coarsen on fewer of them.
  const bool has_stalled =
      levels_.size() > 1 &&
      size > kLevels.stalled * static_cast<double>(above.placement.given().total());
  // ILU is not a reliable smoother for an FV coarse system.
  const bool has_two =
      settings_.restriction == PC_CAMS_RESTRICTION_FV && settings_.levels == kManyLevels;
  const bool is_coarsest = count_of(levels_) + 1 >= (has_two ? 2 : settings_.levels) ||
                           size <= kLevels.largest_direct ||
                           (has_stalled && above.group >= blocks.ranks());
  const int group = group_size(blocks, is_coarsest && !choice_.coarse_solver ? blocks.ranks()
                                       : has_stalled                         ? 2 * above.group
                                                                             : above.group);
  levels_.push_back(
      std::make_unique<Level>(rows, ranks_in_groups(blocks, group), false,
                              is_coarsest ? Precision::kDouble : above.matrix().precision()));
  levels_.back()->group = group;
  levels_.back()->is_coarsest = is_coarsest;
}

void Hierarchy::follow_level_above(int depth, Caller caller, bool has_new_basis) {
  const double threshold = Settings{}.update_threshold;
  if (depth == count_of(levels_)) add_level();
  const Level& above = *levels_[depth - 1];
  Level& level = *levels_[depth];
  if (level.coarsening) level.coarsening->remember(equations(depth, level.matrix()), threshold);
  timed(Event::kCoarseOperator, [&] {
    level.system.read_coarse(level.placement.fetch_rows(above.coarsening->coarse_rows()),
                             above.system, settings_.restriction == PC_CAMS_RESTRICTION_FE,
                             !level.is_coarsest);
  });
  factor(depth);
  if (level.is_coarsest) return;
  renew_below(depth, level.matrix(), {threshold, caller, has_new_basis},
              [](const FlowGraph& flow) { return default_blocks(flow, false); });
}

Renewal Hierarchy::renew_below(int depth, const Matrix& local, Lag lag,
                               const Coarsening::ChooseBlocks& choose_blocks) {
  Level& level = *levels_[depth];
  const char* reason = "the smoother no longer sufficed";
  if (level.coarsening) {
    const Renewal renewal = level.coarsening->update(equations(depth, local), lag);
    reason = renewal.needs_new_blocks;
    if (has_fallen_apart(level, renewal)) reason = "couplings had vanished in nearly all rows";
    if (!reason) {
      follow_level_above(depth + 1, lag.caller, renewal.basis || lag.follows_new_basis);
      // Most cuts are harmless, since the two parts stay joined through other blocks.
      if (!renewal.cuts || carries_between(levels().subspan(depth), *renewal.cuts)) return renewal;
      reason = "a barrier had come to cut a block";
    }
  }
  levels_.resize(depth + 1);
  level.coarsening.emplace(equations(depth, local), choose_blocks,
                           depth == 0 ? settings_.restriction : PC_CAMS_RESTRICTION_FE,
                           level.vectors);
  follow_level_above(depth + 1, lag.caller, true);
  return {reason};
}

}  // namespace cams
