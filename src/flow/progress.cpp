#include "flow/progress.hpp"

#include <unistd.h>

#include <iomanip>

namespace cams {
namespace {

std::string describe_case(const Simulation& simulation) {
  const Case& run = simulation.run();
  const Reservoir& reservoir = simulation.reservoir();
  const auto [nx, ny, nz] = reservoir.model.grid.size;
  const int ranks = size_of(reservoir.domain.comm());
  auto lines = text("cells: ", nx, " x ", ny, " x ", nz, ", ", reservoir.rock.active_cells(),
                    " active, on ", ranks, ranks == 1 ? " rank" : " ranks", "\nunits: ");
  lines += run.units.physical()
               ? text(run.units.pressure_name, ", ", run.units.time_name, ", ", run.units.rate_name)
               : run.units.name;
  std::string drive;
  for (const auto& boundary : reservoir.equations.boundaries()) {
    if (boundary.is_well) continue;
    const auto [kind, value] = boundary.control;
    drive += kind == Control::rate
                 ? text(", ", boundary.name, " rate ", value)
                 : text(", ", boundary.name, " pressure ", value + run.reference_pressure());
  }
  const auto wells = run.wells.size();
  if (wells > 0) drive += text(", ", wells, wells == 1 ? " well" : " wells");
  return lines + "\ndrive: " + drive.substr(2);
}

}  // namespace

Progress::Progress(const Simulation& simulation)
    : simulation_(simulation),
      on_terminal_(rank_of(simulation.reservoir().domain.comm()) == 0 && isatty(STDERR_FILENO)),
      start_time_(simulation.time()),
      start_clock_(MPI_Wtime()),
      shown_clock_(start_clock_) {
  check(PetscPrintf(simulation.reservoir().domain.comm(), "%s\n%4s %10s %7s %7s %5s %8s %9s %8s\n",
                    describe_case(simulation).c_str(), "step", "time", "newton", "linear", "cuts",
                    "seconds", "balance", "left"));
}

/// A short step costs about as much as a long one, so work is counted in steps and not in time.
double Progress::parts_done(double time) const {
  const Schedule& schedule = simulation_.run().schedule;
  double parts = 0;
  for (double from = start_time_; const double to : schedule.times) {
    if (to <= from || time <= from) continue;
    parts += schedule.parts_of(to - from) * (std::min(time, to) - from) / (to - from);
    from = to;
  }
  return parts;
}

std::string Progress::time_left(double time) const {
  const double rest = parts_done(simulation_.run().schedule.times.back()) / parts_done(time) - 1;
  const auto seconds = std::llround(std::min(1e9, rest * (MPI_Wtime() - start_clock_)));
  return text(seconds / 3600, ':', std::setfill('0'), std::setw(2), seconds / 60 % 60, ':',
              std::setw(2), seconds % 60);
}

void Progress::clear() noexcept {
  if (showing_) std::fputs("\r\033[K", stderr);
  showing_ = false;
}

void Progress::begin_step() {
  step_clock_ = MPI_Wtime();
}

void Progress::reached(double time) {
  if (!on_terminal_ || MPI_Wtime() < shown_clock_ + 0.5) return;
  std::fprintf(stderr, "\rtime %g of %g, %s left\033[K", time,
               simulation_.run().schedule.times.back(), time_left(time).c_str());
  shown_clock_ = MPI_Wtime();
  showing_ = true;
}

void Progress::end_step(int step, const StepReport& report) {
  clear();
  check(PetscPrintf(simulation_.reservoir().domain.comm(),
                    "%4d %10.6g %7lld %7lld %5d %8.3f %9.1e %8s\n", step, simulation_.time(),
                    static_cast<long long>(report.newton), static_cast<long long>(report.linear),
                    report.cuts, MPI_Wtime() - step_clock_, report.mass_balance,
                    time_left(simulation_.time()).c_str()));
}

}  // namespace cams
