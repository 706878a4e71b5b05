// The way from one level to the next: primal blocks, basis functions and the coarse system.
#pragma once

#include <functional>

#include "solver/basis/basis.hpp"
#include "solver/coarse_space.hpp"
#include "solver/coarse_system.hpp"
#include "solver/update/basis_budget.hpp"
#include "solver/update/block_wear.hpp"
#include "solver/update/lag.hpp"
#include "solver/update/lagged_matrix.hpp"

namespace cams {

/// The matrices of a level. The local problems are the system's unless the application gives
/// others.
struct Equations {
  const Matrix& system;
  const Matrix& local;
  bool is_fine;
  /// Whether few of the system's couplings have the wrong sign. Where they cancel each other, some
  /// cannot lag while others change.
  bool is_near_m_matrix;
  /// Whether the level above was so dense that each of its cells got only one basis function.
  bool needs_sparse_basis;
};

/// What an update has done.
struct Renewal {
  const char* needs_new_blocks = nullptr;  // the reason, if it has done nothing
  bool basis = false;
  Index rows_solved = 0;  // on this rank
  bool coarse_system = false;
  /// The rows, over all ranks, that have lost some couplings which the coarse system still has.
  double thinned = 0;
  /// As BlockWear gives them, until the next update. No rank has any if none were looked for.
  std::optional<std::span<const std::array<Index, 2>>> cuts = {};
};

/// Construction and update() are collective.
class Coarsening {
 public:
  using ChooseBlocks = std::function<PrimalBlocks(const FlowGraph&)>;

  /// The workspace must outlive it. Construction and update() overwrite its vectors.
  Coarsening(const Equations& equations, const ChooseBlocks& choose_blocks,
             PCCAMSRestrictionType restriction, Workspace& room);

  /// Must be called before the matrices first change.
  void remember(const Equations& equations, double threshold);
  /// Follows them in place. The coarse system always does so, and the basis when `lag` calls for
  /// it.
  Renewal update(const Equations& equations, Lag lag);

  [[nodiscard]] const PrimalBlocks& blocks() const { return blocks_; }
  /// Whether it has one function in each cell.
  [[nodiscard]] bool is_sparse() const { return is_sparse_; }
  [[nodiscard]] const Basis& basis() const { return *basis_; }
  [[nodiscard]] const Prolongation& prolongation() const { return basis_->prolongation(); }
  [[nodiscard]] const Prolongation& restriction() const {
    return block_sums_ ? *block_sums_ : prolongation();
  }
  [[nodiscard]] Rows coarse_rows() const { return system_->rows(); }
  [[nodiscard]] std::size_t bytes() const;

  /// The coarse values of one cycle, for each column of the two transfers.
  double* coarse_vector() { return coarse_vector_.data() + kSpareColumns; }

 private:
  /// Sums over the rows of all ranks.
  struct Changes {
    double moved = 0;      // rows of the system
    double toggled = 0;    // rows that were fixed or freed
    double thinned = 0;    // rows in which some couplings have vanished, and were not followed
    double tightened = 0;  // rows whose leak has fallen, and freed rows
    double urgent = 0;     // wells that have switched, and freed rows that never had weights
    double change = 0;
    double stale = 0;  // rows of the basis, and those of them that have changed fourfold
    double severe = 0;
  };

  void read_flow(const Matrix& matrix, bool is_fine);
  void leave_out_storage();
  bool form(const Matrix& system);
  Index mark_urgent_rows(const Matrix& system);
  Changes compare(const Equations& equations, Lag lag);
  [[nodiscard]] bool leaves_out_freed_rows() const;
  /// Brings the lagged system up to date, and finds the rows that this touches.
  void copy_system(const Equations& equations, const Changes& changes, bool keeps_basis);
  /// Returns the reason if that needs new blocks.
  const char* renew_basis(Renewal& renewal);

  Workspace& room_;
  PrimalBlocks blocks_;
  bool has_boxes_ = false;
  bool is_sparse_;
  std::optional<FlowGraph> flow_;
  std::optional<Basis> basis_;
  std::optional<Prolongation> block_sums_;  // for FV restriction
  std::optional<CoarseSystem> system_;
  Array<double> coarse_vector_;

  // These exist from the first update on, so that a single solve does not pay for them.
  std::optional<LaggedMatrix> lagged_system_;
  std::optional<LaggedMatrix> lagged_local_;  // if the basis does not follow the one above
  std::optional<BlockWear> wear_;
  Flags stale_;    // the changes of each row since its basis functions were solved, as bits
  Flags touched_;  // the rows whose terms in the coarse system an update changes
  bool has_tightened_ = false;  // whether there were such rows since the basis was solved
  BasisBudget budget_;
  double total_change_ = 0;  // of all rows, since the blocks were made
};

/// The share of a row's couplings that may have the wrong sign before they count as cancelling.
/// Tetrahedra have up to this much, and would get twice the blocks. On a coarse level any do.
inline double cancelling_share(bool is_fine) {
  return is_fine ? 0.25 : 0;
}

}  // namespace cams
