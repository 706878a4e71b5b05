#include "solver/cycle.hpp"

#include <cmath>

#include "petsc/events.hpp"

namespace cams {
namespace {

/// The eigenvalues of B A crowd at 1, and with two smoothing steps they reach down to a half or a
/// fifth. A weight of 1.8 puts the second root between them. More steps leave less to make up for.
double first_weight(const CyclePlan& plan) {
  constexpr double kExcess = 1.6;
  return 1 +
         kExcess / static_cast<double>(std::max<PetscInt>(plan.steps_before + plan.steps_after, 2));
}

/// One level's part of a cycle.
class Visit {
 public:
  Visit(Levels levels, const CyclePlan& plan, bool is_fine)
      : levels_(levels),
        level_(*levels.front()),
        plan_(plan),
        is_fine_(is_fine),
        b_(level_.vectors.b.data()),
        x_(level_.vectors.x.data()),
        work_(level_.vectors.work.data()),
        size_(level_.pattern().size()) {}

  /// With R and C for the level's scaling, this is  x = C B R b.
  void run(const double* b, double* x) {
    const Scaling& scaling = level_.system.scaling();
    level_.placement.take_scaled(b, plan_.transposed ? scaling.column : scaling.row, b_);
    if (level_.smoother) level_.is_coarsest ? smooth(1) : run_cycles();
    level_.placement.give_scaled(x_, plan_.transposed ? scaling.row : scaling.column, x);
  }

  /// On the level's own vectors.
  void cycle() {
    const PetscInt before = plan_.transposed ? plan_.steps_after : plan_.steps_before;
    const bool has_coarse = levels_.size() > 1 && levels_[1]->smoother;
    has_coarse ? correct_from_coarse(smoothed_residual(before)) : smooth(before);
    smooth(plan_.transposed ? plan_.steps_before : plan_.steps_after);
    if (is_zero_) std::fill_n(x_, size_, 0.0);
  }

  /// A cycle from zero, whose residual then takes the place of b. Returns its 1-norm.
  double cycle_and_measure() {
    is_zero_ = true;
    cycle();
    residual(level_.matrix(), b_, x_, b_);
    return level_.pattern().layout.sum(std::transform_reduce(b_, b_ + size_, 0.0, std::plus{},
                                                             [](double r) { return std::abs(r); }));
  }

 private:
  void run_cycles() {
    if (is_fine_ && plan_.correction) {
      plan_.correction->apply(level_.pattern(), b_, x_);
      is_zero_ = false;
    }
    cycle();
    if (!is_fine_ || plan_.cycles == 1) return;
    std::transform(x_, x_ + size_, x_, [w = first_weight(plan_)](double x) { return w * x; });
    for (PetscInt done = 1; done < plan_.cycles; ++done) cycle();
  }

  void smooth(PetscInt steps) {
    const Timed timed(Event::kSmooth, is_fine_);
    const Smoother& smoother = *level_.smoother;
    for (PetscInt step = 0; step < steps; ++step, is_zero_ = false) {
      if (!plan_.transposed) {
        is_zero_ ? smoother.solve(b_, x_, nullptr) : smoother.improve(b_, x_, work_);
      } else if (is_zero_) {
        std::copy_n(b_, size_, x_);
        smoother.solve_transposed(x_);
      } else {
        transposed_residual(level_.matrix(), b_, x_, work_);
        smoother.solve_transposed(work_);
        std::transform(work_, work_ + size_, x_, x_, std::plus{});
      }
    }
  }

  const double* smoothed_residual(PetscInt steps) {
    const bool at_once = steps == 1 && is_zero_ && !plan_.transposed;
    if (!at_once) smooth(steps);
    const Timed timed(Event::kSmooth, is_fine_);
    if (at_once) {
      level_.smoother->solve(b_, x_, work_);
      is_zero_ = false;
      return work_;
    }
    if (std::exchange(is_zero_, false)) {
      std::fill_n(x_, size_, 0.0);
      return b_;
    }
    plan_.transposed ? transposed_residual(level_.matrix(), b_, x_, work_)
                     : residual(level_.matrix(), b_, x_, work_);
    return work_;
  }

  void correct_from_coarse(const double* r) {
    Coarsening& coarsening = *level_.coarsening;
    const Prolongation* down = &coarsening.restriction();
    const Prolongation* up = &coarsening.prolongation();
    if (plan_.transposed) std::swap(down, up);
    double* const coarse = coarsening.coarse_vector();
    {
      const Timed timed(Event::kTransfer, is_fine_);
      down->restrict_to(r, coarse);
    }
    {
      const Timed timed(Event::kCoarseSolve, is_fine_);
      Visit(levels_.subspan(1), plan_, false).run(coarse, coarse);
    }
    const Timed timed(Event::kTransfer, is_fine_);
    up->prolong(coarse, x_);
  }

  Levels levels_;
  Level& level_;
  const CyclePlan& plan_;
  bool is_fine_;
  double* b_;
  double* x_;
  double* work_;
  Index size_;
  bool is_zero_ = true;  // x is then not read
};

}  // namespace

void run_cycles(Levels levels, const CyclePlan& plan, const double* b, double* x) {
  Visit(levels, plan, true).run(b, x);
}

void run_cycle_in_place(Levels levels, bool transposed) {
  Visit(levels, {.transposed = transposed}, false).cycle();
}

bool carries_between(Levels levels, std::span<const std::array<Index, 2>> pairs) {
  constexpr double kSlowest = 0.6;  // the share of the residual that a cycle may leave
  Level& level = *levels.front();
  if (!level.pattern().layout.any(!pairs.empty())) return true;
  std::ranges::fill(level.vectors.b, 0.0);
  for (const auto [source, sink] : pairs) {
    level.vectors.b[source] = 1;
    level.vectors.b[sink] = -1;
  }
  const CyclePlan plan;
  Visit visit(levels, plan, false);
  for (double before = HUGE_VAL;;) {
    const double left = visit.cycle_and_measure();
    if (left < 0.5) return true;
    if (!(left < kSlowest * std::exchange(before, left))) return false;
  }
}

CycleCost cost_of(Levels levels, const CyclePlan& plan) {
  CycleCost cost;
  const auto cycles = static_cast<double>(plan.cycles);
  const double steps = cycles * static_cast<double>(plan.steps_before + plan.steps_after);
  for (const auto& level : levels) {
    const Pattern& pattern = level->pattern();
    const double rows = pattern.size();
    const double slots = pattern.slots_in_runs()[1];
    const double transfer =
        level == levels.back() ? 0 : static_cast<double>(level->coarsening->prolongation().bytes());
    // A step with its residual passes one and a half times over the couplings. An entry of P has
    // eight bytes, and takes part in two products.
    cost.flops += steps * (4 * slots + 8 * rows) + cycles * transfer / 2;
    if (level != levels.front()) continue;
    const double vector = sizeof(double) * rows;
    const auto couplings = static_cast<double>(
        level->matrix().bytes() + pattern.sides[kLower].bytes() + pattern.sides[kUpper].bytes());
    cost.smoother_bytes = steps * (1.5 * couplings + 11 * vector);
    cost.transfer_bytes = transfer > 0 ? cycles * (2 * transfer + 3 * vector) : 0;
  }
  return cost;
}

}  // namespace cams
