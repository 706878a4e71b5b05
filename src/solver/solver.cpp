#include "solver/solver.hpp"

#include <cmath>

#include "parallel/mat_rows.hpp"
#include "petsc/events.hpp"
#include "solver/scaling/given_vector.hpp"
#include "solver/scaling/refinement.hpp"
#include "solver/smoother/damping.hpp"

namespace cams {

void Solver::set_up(const Inputs& inputs) {
  const MatRows held(inputs.matrix);
  const Rows& rows = held.rows();
  // A user who sets the threshold, or the equations of the basis, has it followed exactly.
  const bool may_lag = hierarchy_ && is_safe() && !basis_ &&
                       settings_.update_threshold == Settings{}.update_threshold;
  const Lag lag =
      history_.next_lag(settings_.update_threshold, may_lag ? inputs.caller : Caller::kStationary,
                        last_update_.new_blocks_because != nullptr);
  last_update_ = {reason_to_start_again(inputs, rows)};
  if (last_update_.new_blocks_because) start_again(inputs, rows);
  read_equations(inputs, rows, lag.caller);
  hierarchy_->factor(0);
  smoother_suffices_ = settings_.levels == 1 || does_smoother_suffice();
  if (!smoother_suffices_) {
    const auto blocks = [&](const FlowGraph& flow) {
      return choose_blocks(flow, fine().placement, rows, settings_, inputs.geometry);
    };
    follow_with_coarse_levels(blocks, lag);
    if (settings_.scaling && is_safe() && !basis_ && stalls_on_its_scale(*hierarchy_)) {
      refine_scale(*hierarchy_, hierarchy_->fine().placement.fetch_rows(rows));
      if (!last_update_.new_blocks_because) last_update_ = {"the cycles had stalled on the scale"};
      follow_with_coarse_levels(blocks, {lag.threshold});
    }
    if (settings_.correction_functions) factor_correction_functions();
  }
  ++(last_update_.new_blocks_because ? builds_ : updates_);
}

const char* Solver::reason_to_start_again(const Inputs& inputs, const Rows& rows) const {
  if (!hierarchy_) return "it was the first";
  if (settings_.update_threshold == 0) return "the threshold is zero";
  if (inner_.choice() != inner_choice()) return "an inner solver had been replaced";
  if (inputs.basis.differs_from(inputs.matrix) != basis_.has_value() ||
      (settings_.correction_functions &&
       inputs.correction.differs_from(inputs.matrix) != correction_source_.has_value())) {
    return "the equations of the local problems had been replaced";
  }
  const Timed timed(Event::kRead);
  const bool differs =
      rows.layout != fine().placement.given() || digest_of_pattern(rows) != pattern_digest_;
  return rows.layout.any(differs) ? "the pattern had changed" : nullptr;
}

void Solver::start_again(const Inputs& inputs, const Rows& rows) {
  correction_.reset();
  lagged_correction_.reset();
  correction_source_.reset();
  basis_.reset();
  slow_row_.reset();
  Level& level = hierarchy_.emplace(rows, settings_, inner_).fine();
  pattern_digest_ = digest_of_pattern(rows);
  if (inputs.basis.differs_from(inputs.matrix)) basis_.emplace(level);
  if (settings_.correction_functions && inputs.correction.differs_from(inputs.matrix)) {
    correction_source_.emplace(level);
  }
}

void Solver::read_equations(const Inputs& inputs, const Rows& rows, Caller caller) {
  const Timed timed(Event::kRead);
  Level& level = hierarchy_->fine();
  if (level.coarsening) {
    level.coarsening->remember(hierarchy_->equations(0, basis_equations()),
                               settings_.update_threshold);
  }
  if (correction_ && !lagged_correction_) lagged_correction_.emplace(correction_equations());

  const std::span<const Vec> given = given_near_null_vectors(inputs.matrix);
  const auto v = given.size() == 1 ? read_near_null_vector(given.front(), rows, level.placement)
                                   : std::nullopt;
  level.system.read(level.placement.fetch_rows(rows),
                    {settings_.scaling, v ? &*v : nullptr, caller});
  passes_over_near_null_space_ =
      !given.empty() && level.system.near_null_vector() != NearNullVector::kGiven;
  if (basis_) basis_->read(inputs.basis, inputs.matrix, rows, settings_.scaling);
  if (correction_source_) {
    correction_source_->read(inputs.correction, inputs.matrix, rows, settings_.scaling);
  }
}

bool Solver::is_safe() const {
  return settings_.restriction == PC_CAMS_RESTRICTION_FE && settings_.pre_smooth > 0 &&
         settings_.post_smooth > 0 && !settings_.correction_functions &&
         inner_choice().smoothers == 0 && inner_choice().coarse_solver_is_direct;
}

/// A small time step leaves a coarse level nothing to do.
bool Solver::does_smoother_suffice() {
  Level& level = hierarchy_->fine();
  const bool has_choice = settings_.partition == PC_CAMS_PARTITION_AUTO &&
                          settings_.coarsening.empty() && settings_.levels == kManyLevels &&
                          !inner_choice().coarse_solver && !basis_ && !keeps_coarse_levels_;
  // Blocks wait for a matrix that has couplings to choose them by.
  if (!level.smoother || (level.system.summary().coupled == 0 && !level.coarsening)) return true;
  if (!has_choice || !is_safe() || !hierarchy_->equations(0, level.matrix()).is_near_m_matrix) {
    return false;
  }
  const Timed timed(Event::kFactor);
  const Layout& layout = level.pattern().layout;
  const Array<double>& leak = level.matrix().row_sum;
  // What a step removes grows with the leaks, and at most in proportion.
  const auto is_still_slow = [&](const SlowRow& slow) {
    return 2 * slow.removed * std::abs(leak[slow.row]) <= (1 - kMostLeftByAStep) * slow.leak;
  };
  if (layout.any(slow_row_ && is_still_slow(*slow_row_))) return false;
  const std::span<const double> removed = smooth_a_constant(level);
  const bool has_slow_row = std::ranges::any_of(removed, is_slow);
  slow_row_.reset();
  if (has_slow_row) {
    const auto row = static_cast<Index>(std::ranges::min_element(removed) - removed.begin());
    slow_row_ = {row, std::abs(removed[row]), std::abs(leak[row])};
  }
  return !layout.any(has_slow_row);
}

void Solver::follow_with_coarse_levels(const Coarsening::ChooseBlocks& choose_blocks, Lag lag) {
  const Renewal renewal = hierarchy_->renew_below(0, basis_equations(), lag, choose_blocks);
  if (!last_update_.new_blocks_because) {
    last_update_ = {renewal.needs_new_blocks, renewal.rows_solved, 0, renewal.coarse_system};
  }
  if (!renewal.needs_new_blocks) return;
  correction_.reset();
  lagged_correction_.reset();
  ++partitions_;
}

void Solver::require_coarse_levels() {
  keeps_coarse_levels_ = true;
  if (settings_.levels == 1 || !std::exchange(smoother_suffices_, false)) return;
  follow_with_coarse_levels([](const FlowGraph& flow) { return default_blocks(flow, true); },
                            {settings_.update_threshold});
}

void Solver::factor_correction_functions() {
  const Matrix& equations = correction_equations();
  const Index size = equations.pattern().size();
  Flags all;
  if (lagged_correction_) {
    lagged_correction_->compare(equations, {settings_.update_threshold, kStorage, kStorage, 0});
    lagged_correction_->copy(equations);
  } else {
    correction_.emplace(fine().coarsening->basis());
    all = filled<std::uint8_t>(size, 1);
  }
  Flags& stale = lagged_correction_ ? lagged_correction_->change : all;
  if (correction_source_) correction_source_->find_relative_scale(correction_->scale);
  const auto count_stale = [&] {
    return std::count_if(stale.begin(), stale.begin() + size, std::identity{});
  };
  if (!equations.pattern().layout.any(count_stale() > 0)) return;
  correction_->factor(FlowGraph(equations, cancelling_share(true), hierarchy_->fine().vectors),
                      stale);
  last_update_.correction_rows = static_cast<Index>(count_stale());
}

void Solver::apply(const double* b, double* x, PetscInt cycles, bool transposed) {
  if (transposed && correction_) {
    throw Error(PETSC_ERR_SUP,
                "cams has no transpose with -pc_cams_correction_functions. Leave them off.");
  }
  const CyclePlan plan{cycles, settings_.pre_smooth, settings_.post_smooth,
                       correction_ ? &*correction_ : nullptr, transposed};
  run_cycles(levels(), plan, b, x);
  check(PetscLogFlops(cost_of(levels(), plan).flops));
}

std::size_t Solver::bytes() const {
  const auto of = [](const auto& part) { return part ? part->bytes() : 0; };
  std::size_t total =
      of(basis_) + of(correction_source_) + of(lagged_correction_) + of(correction_);
  for (const auto& level : hierarchy_->levels()) total += level->bytes();
  return total;
}

}  // namespace cams
