#include "solver/solver.hpp"

#include <cmath>

#include "solver/cycle/fixed_rows.hpp"
#include "solver/events.hpp"
#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// Smoother and coarse system serve a matrix this close to theirs at no loss.
constexpr double kHarmlessChange = 0.05;
/// A row sum bends the basis functions only as it nears this share of the diagonal, but it bears on
/// the coarse system however small it is.
constexpr double kLocalRowSumFloor = 0.02;
constexpr double kGlobalRowSumFloor = 1e-13;

bool same_rows(const std::vector<FixedRow>& a, const std::vector<FixedRow>& b) {
  return std::ranges::equal(a, b, {}, &FixedRow::row, &FixedRow::row);
}

double flagged_share(const Layout& cells, const Array<std::uint8_t>& flags) {
  return cells.sum(
             static_cast<double>(std::count(flags.begin(), flags.begin() + cells.size(), 1))) /
         static_cast<double>(std::max<PetscInt>(cells.total(), 1));
}

}  // namespace

Solver::Solver(Settings settings, const Inputs& inputs) : settings_(std::move(settings)) {
  const KernelArithmetic arithmetic;
  rebuild(read_sources(inputs, settings_), inputs, "it was the first");
}

void Solver::rebuild(Sources sources, const Inputs& inputs, const char* reason) {
  cycle_.reset();
  correction_.reset();
  basis_reference_.reset();
  correction_reference_.reset();
  work_.reset();
  const System& system = hierarchy_.system = std::move(sources.system);

  build_levels(hierarchy_, sources.basis ? *sources.basis : system, settings_, inputs.geometry);
  if (sources.basis) basis_reference_.emplace(*sources.basis);
  if (settings_.correction_functions && !hierarchy_.steps.empty()) {
    Array<std::uint8_t> all;
    correction_.emplace().factor(sources.correction ? *sources.correction : system,
                                 std::get<Prolongation>(hierarchy_.steps[0].basis), all);
    if (sources.correction) correction_reference_.emplace(*sources.correction);
  }
  prepare_cycle(0);

  last_update_ = {reason};
  ++builds_;
  turnover_ = 0;
  watch_.note_rebuild();
}

bool Solver::has_boxes() const {
  return !hierarchy_.steps.empty() && std::holds_alternative<BoxBasis>(hierarchy_.steps[0].basis);
}

void Solver::prepare_cycle(int first_level) {
  if (first_level == 0) {
    cycle_.reset();
    cycle_ = Cycle::create(hierarchy_, settings_, correction_ ? &*correction_ : nullptr, false);
  }
  cycle_->factor(first_level);
}

void Solver::update(const Inputs& inputs) {
  const KernelArithmetic arithmetic;
  Sources sources = read_sources(inputs, settings_);
  watch_.note_set_up();
  if (const char* reason = reason_to_rebuild(sources))
    return rebuild(std::move(sources), inputs, reason);
  const auto drift_of = [&](std::optional<Snapshot>& reference, const System& now) {
    const Timed timed(Event::kRead);
    if (!reference) reference.emplace(hierarchy_.system);
    return reference->compare(now, settings_.update_threshold, kLocalRowSumFloor);
  };
  Drift basis = drift_of(basis_reference_, sources.of_basis());
  Drift correction =
      correction_ ? drift_of(correction_reference_, sources.of_correction()) : Drift{};
  if (const char* reason = reason_to_rebuild(basis, correction))
    return rebuild(std::move(sources), inputs, reason);
  refresh(std::move(sources), std::move(basis), std::move(correction));
}

const char* Solver::reason_to_rebuild(const Sources& sources) const {
  if (settings_.update_threshold == 0) return "the threshold is zero";
  if (watch_.decayed()) return "convergence had decayed";
  if (hierarchy_.steps.empty()) return "there is only a smoother";
  const Operator& before = hierarchy_.system.matrix;
  const Operator& now = sources.system.matrix;
  const bool moved = now.halo.rows() != before.halo.rows() ||
                     !same_rows(sources.system.fixed, hierarchy_.system.fixed);
  if (now.layout != before.layout || now.layout.any(moved)) return "the pattern had changed";
  if (has_boxes() && !(suits_box_kernels(now) && suits_box_kernels(sources.of_basis().matrix))) {
    return "the matrix no longer suited the boxes";
  }
  return nullptr;
}

const char* Solver::reason_to_rebuild(const Drift& basis, const Drift& correction) const {
  if (basis.reshaped || correction.reshaped) return "the pattern had changed";
  const auto cells = static_cast<double>(hierarchy_.system.matrix.layout.total());
  const bool far = basis.largest_factor > 1e4 || basis.cells_far > 0.2 * cells;
  return far && !hierarchy_.steps[0].geometric ? "the coefficients had outgrown the blocks"
                                               : nullptr;
}

void Solver::refresh(Sources sources, Drift basis_drift, Drift correction_drift) {
  const Layout cells = sources.system.matrix.layout;
  last_update_ = {"", 0, 0, false, false};
  ++updates_;
  if (basis_drift.cells > 0) {
    const System& source = sources.of_basis();
    refresh_basis(hierarchy_, source.matrix, basis_drift.moved);
    basis_reference_->accept(source, basis_drift.moved);
    last_update_.basis_solved = flagged_share(cells, basis_drift.moved);
  }
  if (correction_drift.cells > 0) {
    const System& source = sources.of_correction();
    correction_->factor(source, std::get<Prolongation>(hierarchy_.steps[0].basis),
                        correction_drift.moved);
    correction_reference_->accept(source, correction_drift.moved);
    last_update_.correction_solved = flagged_share(cells, correction_drift.moved);
  }

  const auto system_has_moved = [&] {
    const Timed timed(Event::kRead);
    const double threshold = std::min(settings_.update_threshold, kHarmlessChange);
    const Drift drift =
        Snapshot(hierarchy_.system).compare(sources.system, threshold, kGlobalRowSumFloor);
    return drift.reshaped || drift.cells > 0;
  };
  last_update_.smoother = (basis_drift.cells > 0 && !sources.basis) || system_has_moved();
  last_update_.coarse = last_update_.smoother || basis_drift.cells > 0;
  if (std::max(basis_drift.largest_factor, correction_drift.largest_factor) > 1 + kHarmlessChange)
    watch_.note_drift();
  if (last_update_.smoother) {
    cycle_.reset();
    hierarchy_.system = std::move(sources.system);
  } else {
    hierarchy_.system.fixed = std::move(sources.system.fixed);
    hierarchy_.system.to_fixed = std::move(sources.system.to_fixed);
  }
  if (last_update_.coarse) {
    // The coarse bases serve until the fine one has been turned over about once.
    turnover_ += last_update_.basis_solved;
    refresh_coarse_levels(hierarchy_, settings_, turnover_ < 1);
    turnover_ = turnover_ < 1 ? turnover_ : 0;
    prepare_cycle(last_update_.smoother ? 0 : 1);
  }
}

void Solver::apply(Vec b, Vec x, bool transposed) {
  if (transposed && correction_) {
    throw Error(PETSC_ERR_SUP,
                "cams has no transpose with -pc_cams_correction_functions. Leave them off.");
  }
  watch_.note_cycle();
  apply_with_fixed_rows(*cycle_, hierarchy_.system, b, x, transposed, work_);
}

std::size_t Solver::bytes() const {
  std::size_t total = hierarchy_.system.matrix.bytes() +
                      bytes_of(hierarchy_.system.row_scale, hierarchy_.system.fixed) +
                      cycle_->bytes();
  for (const Coarsening& step : hierarchy_.steps) {
    total += bytes_of(step.partition.block) +
             std::visit([](const auto& basis) { return basis.bytes(); }, step.basis) +
             step.coarse.bytes();
    total += step.block_sums ? step.block_sums->bytes() : 0;
  }
  total += basis_reference_ ? basis_reference_->bytes() : 0;
  total += correction_reference_ ? correction_reference_->bytes() : 0;
  return total + (correction_ ? correction_->bytes() : 0);
}

}  // namespace cams
