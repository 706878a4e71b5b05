#include "flow/simulation.hpp"

#include "petsc/vector_view.hpp"

namespace cams {

Simulation::Simulation(MPI_Comm comm, const Case& run)
    : run_(run),
      reservoir_(comm, run),
      solver_(reservoir_.equations, run.method),
      pressure_(reservoir_.equations.create_initial_pressure()),
      next_pressure_(reservoir_.domain.create_vector()) {}

std::vector<double> Simulation::pressure() const {
  const ReadView relative(pressure_);
  std::vector<double> values(relative.begin(), relative.end());
  for (double& value : values) value += run_.reference_pressure();
  return values;
}

std::vector<BoundaryState> Simulation::boundary_states() const {
  auto states = states_;
  for (auto& state : states) state.pressure += run_.reference_pressure();
  return states;
}

void Simulation::resume(double time, std::span<const double> pressure) {
  time_ = time;
  const WriteView relative(pressure_);
  for (std::size_t i = 0; i < relative.size(); ++i) {
    relative[i] = pressure[i] - run_.reference_pressure();
  }
}

std::optional<std::string> Simulation::try_part(int step, double dt, StepReport& report) {
  Equations& equations = reservoir_.equations;
  equations.begin_step(pressure_, dt);
  const Attempt attempt = solver_.solve(step, pressure_, next_pressure_);
  report.newton += attempt.newton;
  report.linear += attempt.linear;
  if (attempt.failure) return attempt.failure;

  if (run_.method.fluxes || run_.method.fv_stage) {
    states_ = conserve_mass(equations, reservoir_.rock, solver_.linearize_at(next_pressure_),
                            next_pressure_, run_.method.fluxes ? &fluxes_ : nullptr);
  } else {
    states_ = equations.states_at(next_pressure_);
  }
  for (std::size_t b = 0; b < states_.size(); ++b) {
    if (std::isfinite(states_[b].pressure)) continue;
    return text("no pressure of ", equations.boundaries()[b].name, " can give its rate");
  }
  report.mass_balance =
      std::max(report.mass_balance, equations.mass_balance(next_pressure_, states_));
  std::swap(pressure_, next_pressure_);
  return std::nullopt;
}

StepReport Simulation::advance(int step, double end, const std::function<void(double)>& reached) {
  const Schedule& schedule = run_.schedule;
  const double length = end - time_;
  const double equal_parts = schedule.parts_of(length);
  StepReport report;
  int halvings = 0;
  // `left` counts the parts that remain, at the present size.
  for (auto left = std::llround(equal_parts); left > 0;) {
    const double dt = std::ldexp(length / equal_parts, -halvings);
    if (const auto failure = try_part(step, dt, report)) {
      if (halvings == schedule.max_cuts) {
        throw Diverged(text("step ", step, " diverged from time ", time_, " with a step of ", dt,
                            ", halved ", halvings, " times: ", *failure));
      }
      ++report.cuts;
      ++halvings;
      left *= 2;
      continue;
    }
    time_ = end - dt * static_cast<double>(--left);
    if (reached) reached(time_);
    if (halvings > 0 && left % 2 == 0) {
      --halvings;
      left /= 2;
    }
  }
  return report;
}

}  // namespace cams
