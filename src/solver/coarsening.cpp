#include "solver/coarsening.hpp"

#include <cmath>

#include "petsc/events.hpp"

namespace cams {
namespace {

/// A coarse system this far off still corrects most of the error. At twice the true coefficients it
/// would correct none.
constexpr double kCoarseTolerance = 0.25;
/// New blocks cost about as much as three full updates. They are made once the rows have changed as
/// much as would have called for four times that work.
constexpr double kChangeForNewBlocks = 12;

/// Where every row is a few steps from every other, overlapping basis functions make the coarse
/// system dense. It may have about as many entries as the level above has couplings.
double most_coarse_entries(const Pattern& pattern) {
  constexpr double kHarmless = 1e4;
  return pattern.layout.max(pattern.couplings()) + kHarmless;
}

/// Whether all neighbours of a row on this rank leak enough to keep a well's effect local.
bool is_amid_storage(const Matrix& matrix, Index i) {
  double couplings = 0;
  double least = HUGE_VAL;
  matrix.visit_row(i, [&](Index j, double weight) {
    couplings += std::abs(weight);
    if (j < matrix.pattern().size()) least = std::min(least, matrix.leaks()[j]);
  });
  return least > kNextToNoLeak * couplings;
}

}  // namespace

Coarsening::Coarsening(const Equations& equations, const ChooseBlocks& choose_blocks,
                       PCCAMSRestrictionType restriction, Workspace& room)
    : room_(room), is_sparse_(equations.needs_sparse_basis) {
  timed(Event::kPartition, [&] {
    read_flow(equations.local, equations.is_fine);
    blocks_ = choose_blocks(*flow_);
  });
  has_boxes_ = blocks_.boxes.has_value();
  leave_out_storage();
  const Partition& partition = blocks_.partition;
  if (restriction == PC_CAMS_RESTRICTION_FV) {
    block_sums_ = block_indicators(flow_->pattern, partition.blocks, partition.block);
  }
  if (!form(equations.system)) {
    is_sparse_ = true;
    blocks_.description += ", with one basis function in each cell";
    read_flow(equations.local, equations.is_fine);
    leave_out_storage();
    form(equations.system);
  }
  coarse_vector_.resize(kSpareColumns +
                        std::max(prolongation().columns(), this->restriction().columns()));
}

void Coarsening::read_flow(const Matrix& matrix, bool is_fine) {
  const double share = cancelling_share(is_fine);
  flow_ ? flow_->read(matrix, share) : void(flow_.emplace(matrix, share, room_));
}

/// The paper's best basis is that of the incompressible equation, and it serves any time step. On
/// boxes the application chooses that itself.
void Coarsening::leave_out_storage() {
  if (has_boxes_) return;
  for (Index i = 0; i < flow_->pattern.size(); ++i) {
    flow_->leak[i] = std::max(flow_->leak[i] - static_cast<float>(kStorage) * flow_->mass[i], 0.0F);
  }
}

bool Coarsening::form(const Matrix& system) {
  system_.reset();
  timed(Event::kBasis, [&] { basis_.emplace(*flow_, dual_grid_of(*flow_, blocks_, is_sparse_)); });
  flow_.reset();
  blocks_.boxes.reset();
  const Timed timed(Event::kCoarseOperator);
  return system_.emplace(restriction(), prolongation())
      .form(system,
            blocks_.automatic && !is_sparse_ ? most_coarse_entries(system.pattern()) : HUGE_VAL,
            &room_);
}

void Coarsening::remember(const Equations& equations, double threshold) {
  if (lagged_system_) return;
  lagged_system_.emplace(equations.system);
  if (&equations.local != &equations.system || threshold > kCoarseTolerance) {
    lagged_local_.emplace(equations.local);
  }
  if (blocks_.follow_flow) wear_.emplace(blocks_.partition);
  touched_ = stale_ = filled<std::uint8_t>(equations.system.pattern().nodes(), 0);
  basis_->prepare_updates(equations.system.pattern(), blocks_.partition);
  system_->prepare_updates();
}

Index Coarsening::mark_urgent_rows(const Matrix& system) {
  const Flags& moved = lagged_system_->moved;
  Index urgent = 0;
  Index left = count_rows(moved, system.pattern().size(), kFreed | kSwitched);
  for (Index i = 0; left > 0; ++i) {
    if (!(moved[i] & (kFreed | kSwitched))) continue;
    --left;
    if (moved[i] & kFreed ? basis_->has_weights_set_aside(i) : is_amid_storage(system, i)) continue;
    stale_[i] |= kChangedFourfold;
    ++urgent;
  }
  return urgent;
}

Coarsening::Changes Coarsening::compare(const Equations& equations, Lag lag) {
  const Timed timed(Event::kRead);
  const Pattern& pattern = equations.system.pattern();
  // Small couplings of either sign come and go where many have the wrong one.
  const double negligible = equations.is_near_m_matrix ? 1e-6 : kStorage;
  // Couplings vanish where a cell is dry or a phase is at rest, and then return as they were. A
  // short solve does well enough meanwhile.
  const bool follows_zeros = lag.caller != Caller::kShortKrylov || !equations.is_near_m_matrix;
  lagged_system_->compare(equations.system,
                          {lag.slack() * std::min(lag.threshold, kCoarseTolerance), kStorage,
                           lag.lumped(), negligible, follows_zeros});
  if (lagged_local_) {
    lagged_local_->compare(equations.local, {lag.threshold, kStorage, kStorage, negligible});
    lagged_local_->copy(equations.local);
  }
  const Flags& moved = lagged_system_->moved;
  const LaggedMatrix& local = lagged_local_ ? *lagged_local_ : *lagged_system_;
  const Flags& change = local.change;
  std::ranges::transform(change, stale_, stale_.begin(), std::bit_or{});
  const auto count = [&](const Flags& flags, int bits) {
    return static_cast<double>(count_rows(flags, pattern.size(), bits));
  };
  Changes changes{.moved = count(moved, kMoved),
                  .toggled = count(moved, kFixed | kFreed),
                  .thinned = count(moved, kThinned),
                  .tightened = count(local.moved, kTightened | kFreed),
                  .change = kChanged * count(change, kChanged) +
                            kChangedFourfold * count(change, kChangedFourfold)};
  if (!lagged_local_) changes.urgent = mark_urgent_rows(equations.system);
  changes.stale = count(stale_, kChanged | kChangedFourfold);
  changes.severe = count(stale_, kChangedFourfold);
  pattern.layout.sum_each({reinterpret_cast<double*>(&changes), sizeof changes / sizeof(double)});
  return changes;
}

bool Coarsening::leaves_out_freed_rows() const {
  if (!wear_ && !has_boxes_) return false;
  bool is_left_out = false;
  for (Index i = 0; i < flow_->pattern.size(); ++i) {
    // The smoother alone serves a row that is held more by its leak than by its neighbours.
    is_left_out |=
        stale_[i] && flow_->mass[i] > flow_->leak[i] && prolongation().support_size(i) == 0;
  }
  return flow_->pattern.layout.any(is_left_out);
}

void Coarsening::copy_system(const Equations& equations, const Changes& changes, bool keeps_basis) {
  const Timed timed(Event::kCoarseOperator);
  const Pattern& pattern = equations.system.pattern();
  LaggedMatrix& system = *lagged_system_;
  if (changes.moved > 0 && !equations.is_near_m_matrix) {
    system.include_all_differences(equations.system);
  }
  const bool sets_aside = keeps_basis && changes.toggled > 0 && !lagged_local_;
  // A row's weights enter the terms of its neighbours. So do its couplings, through their diagonal
  // entries, if the column sums are kept.
  const int toggles = kFreed | (system.follows_zeros() ? kFixed : 0);
  const int spreading = equations.system.leaks_in() == Side::kColumns ? kMoved : toggles;
  std::ranges::transform(system.moved, touched_.begin(), [](auto bits) { return bits & kMoved; });
  if (spreading == kMoved || sets_aside) {
    flag_neighbours(pattern, system.moved, touched_, spreading);
  }
  if (keeps_basis) system_->withdraw(system.matrix(), touched_);
  system.copy(equations.system);
  if (sets_aside) basis_->set_aside_and_restore(system.moved, toggles);
}

const char* Coarsening::renew_basis(Renewal& renewal) {
  const Timed timed(Event::kBasis);
  const Pattern& pattern = flow_->pattern;
  if (leaves_out_freed_rows()) return "fixed rows far from any block had been freed";
  leave_out_storage();
  if (std::exchange(has_tightened_, false)) basis_->flag_draining_rows(*flow_, stale_);
  basis_->solve_again(*flow_, stale_);
  renewal.rows_solved = static_cast<Index>(
      std::count_if(stale_.begin(), stale_.begin() + pattern.size(), std::identity{}));
  flag_neighbours(pattern, stale_, touched_);
  std::ranges::fill(stale_, 0);
  return nullptr;
}

Renewal Coarsening::update(const Equations& equations, Lag lag) {
  if (wear_ && lag.solves_have_slowed) return {"the solves had slowed down"};
  const Changes changes = compare(equations, lag);
  const auto rows = static_cast<double>(equations.system.pattern().layout.total());
  const bool is_due =
      lag.caller == Caller::kStationary || lag.follows_new_basis ||
      (equations.is_fine && budget_.pays(lag.cycles, changes.stale / rows, changes.severe / rows));
  Renewal renewal;
  renewal.basis = changes.urgent > 0 || (changes.stale > 0 && is_due);
  renewal.coarse_system = renewal.basis || changes.moved > 0;
  renewal.thinned = changes.thinned;
  total_change_ += changes.change;
  has_tightened_ |= changes.tightened > 0;
  if (wear_ && (equations.is_fine || renewal.basis) && total_change_ > kChangeForNewBlocks * rows) {
    return {"the coefficients had moved far from those of the blocks"};
  }

  if (renewal.coarse_system) copy_system(equations, changes, !renewal.basis);
  const bool looks_for_cuts = wear_ && changes.change > 0 && lag.caller != Caller::kShortKrylov;
  if (renewal.basis || looks_for_cuts) {
    const Timed timed(Event::kBasis);
    // What is lumped, or has only vanished for a while, must not bend the basis.
    read_flow(lag.caller == Caller::kStationary ? equations.local : lagged_system_->matrix(),
              equations.is_fine);
    if (looks_for_cuts) {
      wear_->examine(*flow_, (lagged_local_ ? lagged_local_ : lagged_system_)->change, lag.caller);
      renewal.cuts = wear_->cuts();
    }
  }
  if (renewal.basis) {
    if (const char* reason = renew_basis(renewal)) return {reason};
  }
  const Timed timed(Event::kCoarseOperator);
  if (renewal.coarse_system) system_->form_again(lagged_system_->matrix(), touched_);
  lagged_system_->find_missing_storage(equations.system, changes.toggled > 0, room_);
  system_->lump(room_.work.data());
  return renewal;
}

std::size_t Coarsening::bytes() const {
  const auto of = [](const auto& part) { return part ? part->bytes() : 0; };
  return bytes_of(blocks_.partition.block, coarse_vector_, stale_, touched_) + of(flow_) +
         of(basis_) + of(block_sums_) + of(system_) + of(lagged_system_) + of(lagged_local_) +
         of(wear_);
}

}  // namespace cams
