// C-AMS on one sequence of matrices: set-up, adaptive updates and application.
#pragma once

#include "solver/cycle/cycle.hpp"
#include "solver/decay_watch.hpp"
#include "solver/matrix/snapshot.hpp"
#include "solver/sources.hpp"

namespace cams {

/// What the last set-up did.
struct Update {
  std::string rebuilt_because;  // empty if it kept the primal blocks
  double basis_solved = 1;      // as shares of the cells
  double correction_solved = 1;
  bool coarse = true;
  bool smoother = true;
};

/// All that changes or applies it is collective.
class Solver {
 public:
  Solver(Settings settings, const Inputs& inputs);
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// Follows a change of the inputs, redoing as little as it can.
  void update(const Inputs& inputs);

  /// Between two updates this is one linear operator.
  void apply(Vec b, Vec x, bool transposed);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const Hierarchy& hierarchy() const { return hierarchy_; }
  [[nodiscard]] const Cycle& cycle() const { return *cycle_; }
  [[nodiscard]] const Update& last_update() const { return last_update_; }
  /// Whether the fine basis is a BoxBasis.
  [[nodiscard]] bool has_boxes() const;
  [[nodiscard]] int builds() const { return builds_; }
  [[nodiscard]] int updates() const { return updates_; }
  /// On this rank, without PETSc's own solvers.
  [[nodiscard]] std::size_t bytes() const;

 private:
  void rebuild(Sources sources, const Inputs& inputs, const char* reason);
  void refresh(Sources sources, Drift basis_drift, Drift correction_drift);
  /// Null if an update will do.
  [[nodiscard]] const char* reason_to_rebuild(const Sources& sources) const;
  [[nodiscard]] const char* reason_to_rebuild(const Drift& basis, const Drift& correction) const;
  /// Collective. With `first_level` above zero, the cycle keeps its fine smoother.
  void prepare_cycle(int first_level);

  Settings settings_;

  Hierarchy hierarchy_;
  std::optional<CorrectionFunctions> correction_;
  std::unique_ptr<Cycle> cycle_;
  Handle<Vec> work_;
  /// The coefficients that the local problems were last solved with. Where these are the system's
  /// own, the snapshot waits for the first update, so a single solve does not pay for it.
  std::optional<Snapshot> basis_reference_;
  std::optional<Snapshot> correction_reference_;

  Update last_update_;
  int builds_ = 0;
  int updates_ = 0;
  double turnover_ = 0;  // the shares of the basis solved since the coarse bases were built
  DecayWatch watch_;
};

}  // namespace cams
