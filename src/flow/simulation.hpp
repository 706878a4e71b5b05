// A reservoir's pressure, advanced through time.
#pragma once

#include <functional>

#include "flow/conservation.hpp"
#include "flow/reservoir.hpp"

namespace cams {

/// A step that no cut could save.
class Diverged : public Error {
 public:
  explicit Diverged(const std::string& message) : Error(PETSC_ERR_NOT_CONVERGED, message) {}
};

/// Iterations include those of failed attempts.
struct StepReport {
  std::int64_t newton = 0;
  std::int64_t linear = 0;
  int cuts = 0;
  double mass_balance = 0;  ///< The worst of the step's parts.
};

/// Every member that is not a getter is collective.
class Simulation {
 public:
  Simulation(MPI_Comm comm, const Case& run);

  [[nodiscard]] const Case& run() const { return run_; }
  [[nodiscard]] const Reservoir& reservoir() const { return reservoir_; }
  [[nodiscard]] double time() const { return time_; }
  [[nodiscard]] const Fluxes& fluxes() const { return fluxes_; }

  /// In the case's units, as are the pressures of the boundaries.
  [[nodiscard]] std::vector<double> pressure() const;
  [[nodiscard]] std::vector<BoundaryState> boundary_states() const;

  /// Starts from the end of an earlier step. `pressure` is on this rank's cells.
  void resume(double time, std::span<const double> pressure);

  /// Takes step number `step`, in as many parts as it needs, and tells `reached` the end of each.
  StepReport advance(int step, double end, const std::function<void(double)>& reached = {});

 private:
  std::optional<std::string> try_part(int step, double dt, StepReport& report);

  Case run_;
  Reservoir reservoir_;
  StepSolver solver_;
  Handle<Vec> pressure_;
  Handle<Vec> next_pressure_;
  double time_ = 0;
  std::vector<BoundaryState> states_;
  Fluxes fluxes_;
};

}  // namespace cams
