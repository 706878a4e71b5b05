// C-AMS on one sequence of matrices: set-up, adaptive updates and application.
#pragma once

#include "solver/hierarchy.hpp"
#include "solver/input/local_equations.hpp"
#include "solver/input/system.hpp"
#include "solver/strategy/near_null.hpp"
#include "solver/update/decay_watch.hpp"
#include "solver/update/drift.hpp"

namespace cams {

/// What the application provides. Only `matrix` is needed.
struct Inputs {
  Mat matrix = nullptr;
  LocalOperator basis;
  LocalOperator correction;
  Geometry geometry;
};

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
  ~Solver();

  /// Follows a change of the inputs, redoing as little as it can.
  void update(const Inputs& inputs);

  /// Between two updates this is one linear operator. The arrays hold this rank's rows.
  void apply(const double* b, double* x, bool transposed);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const System& system() const { return *built_->system; }
  [[nodiscard]] const NearNull& near_null() const { return built_->near_null; }
  [[nodiscard]] const Hierarchy& hierarchy() const { return *built_->hierarchy; }
  [[nodiscard]] CycleCost cycle_cost() const { return cost_of(hierarchy().levels(), plan(false)); }
  [[nodiscard]] const Update& last_update() const { return last_update_; }
  [[nodiscard]] int builds() const { return builds_; }
  [[nodiscard]] int updates() const { return updates_; }
  /// On this rank, without PETSc's own solvers.
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// Equations that local problems are solved with, and their coefficients when that was last done.
  struct LocalSource {
    LocalEquations equations;
    std::optional<Matrix> reference;
  };
  /// All that a rebuild replaces.
  struct Built {
    std::optional<System> system;
    NearNull near_null;
    LocalSource basis_source;
    LocalSource correction_source;
    std::optional<Hierarchy> hierarchy;
    std::optional<CorrectionFunctions> correction;
    /// The coefficients in the coarse systems. While these and other references are the system's
    /// own they are not stored, so a single solve does not pay for them.
    std::optional<Matrix> coarse_reference;
    double turnover = 0;  // the shares of the basis solved since the coarse spaces were made
    bool stalls = false;  // whether no scale was found under which the cycles pass their trial
  };

  void rebuild(const Inputs& inputs, const Rows& rows, const char* reason);
  void build_levels(const Inputs& inputs, const Rows& rows);
  [[nodiscard]] bool needs_trial() const;
  /// Builds the levels again under better scales, until they pass their trial.
  void refine(const Inputs& inputs, const Rows& rows);
  /// The equations that the application has given for these local problems, or else the system's.
  const Matrix& read_source(LocalSource& source, const LocalOperator& given, const Inputs& inputs,
                            const Rows& rows);
  /// Returns the reason for a rebuild if an update will not do, and null if it has.
  const char* refresh(const Inputs& inputs, const Rows& rows);
  /// Such a reason that shows before any value is read. `same_basis` says that the application's
  /// equations for the basis have not changed.
  [[nodiscard]] const char* obstacle_to_update(const Inputs& inputs, const Rows& rows,
                                               bool same_basis) const;
  [[nodiscard]] bool has_outgrown_blocks(const Drift& basis) const;
  /// Puts `now` in the system, and compares it with what the coarse systems hold.
  Drift follow_system(Matrix now);
  /// `stale` are the rows that have moved since the coarse systems were formed.
  void refresh_levels(const Matrix& of_basis, Drift& basis, Flags& stale);
  Drift follow_source(LocalSource& source, const Matrix& now);
  void refresh_correction(const Inputs& inputs, const Rows& rows, const Matrix& system_matrix);
  [[nodiscard]] double share_of(const Flags& rows) const;
  [[nodiscard]] CyclePlan plan(bool transposed) const;

  Settings settings_;
  std::unique_ptr<Built> built_;
  Update last_update_;
  int builds_ = 0;
  int updates_ = 0;
  DecayWatch watch_;
};

}  // namespace cams
