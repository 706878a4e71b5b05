// The levels of the method: primal blocks, then basis functions, then the coarse system, and again.
#pragma once

#include <deque>

#include "solver/coarse/galerkin.hpp"
#include "solver/cycle/cycle.hpp"
#include "solver/strategy/coarse_space.hpp"

namespace cams {

/// The way from one level to the next, and the matrix of that.
struct Coarsening {
  CoarseSpace space;
  std::optional<Prolongation> block_sums;  // for FV restriction
  std::optional<CoarseSystem> system;
  std::unique_ptr<Ordering> ordering;
  Matrix matrix;
  int group = 1;  // the first of so many ranks holds all their rows
  bool last = false;

  [[nodiscard]] const Prolongation& prolongation() const { return space.basis->prolongation(); }
  [[nodiscard]] const Prolongation& restriction() const {
    return block_sums ? *block_sums : prolongation();
  }
};

/// All that changes or applies it is collective.
class Hierarchy {
 public:
  /// It refers to the first three. Without a coarse space there is only a smoother.
  Hierarchy(const Ordering& ordering, const Matrix& matrix, const Settings& settings,
            std::optional<CoarseSpace> space);
  Hierarchy(const Hierarchy&) = delete;
  Hierarchy& operator=(const Hierarchy&) = delete;

  [[nodiscard]] const std::deque<Coarsening>& steps() const { return steps_; }
  [[nodiscard]] std::span<const CycleLevel> levels() const { return levels_; }
  std::span<CycleLevel> levels() { return levels_; }

  /// After a change of the system's matrix.
  void refresh_smoother();
  /// As Basis::adapt(), on the fine level.
  void adapt_basis(const Matrix& source, Flags& stale);
  /// Forms the coarse systems from `matrix`, where they depend on its `stale` rows. Unless they
  /// `keep_spaces`, the coarse levels get new blocks and basis functions.
  void refresh_coarse_levels(const Matrix& matrix, const Flags& stale, bool keep_spaces);

  [[nodiscard]] std::size_t bytes() const;

 private:
  void add_step(CoarseSpace space);
  void add_remaining_steps();
  void form_coarse_system(Coarsening& step, const Matrix& fine) const;
  /// Decides whether the newest step is the last, and which ranks hold its matrix.
  void place(Coarsening& step) const;
  [[nodiscard]] std::unique_ptr<Smoother> smoother_for(const Ordering& ordering, bool last) const;
  void factor(int level);

  const Settings& settings_;
  std::deque<Coarsening> steps_;  // a deque, as the levels refer to them
  std::vector<CycleLevel> levels_;
};

}  // namespace cams
