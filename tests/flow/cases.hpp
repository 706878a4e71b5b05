// Cases for the simulator's tests.
#pragma once

#include "flow/simulation.hpp"
#include "model/model_file.hpp"
#include "model/scratch.hpp"
#include "petsc/scoped_options.hpp"

namespace cams {

/// Solves each step to round-off, without the plugin.
inline const std::string exactly =
    " -ksp_type preonly -pc_type redundant -snes_lag_jacobian 1 -snes_rtol 1e-13";

/// Collective. A field that the ranks hold in parts, whole on each.
inline std::vector<double> gather(const Box& whole, const Box& part, std::span<const double> mine) {
  std::vector<double> all(whole.count());
  for_each_cell(part, [&](const Cells& at) { all[whole.offset(at)] = mine[part.offset(at)]; });
  MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM,
                PETSC_COMM_WORLD);
  return all;
}

/// A simulation of the case that some options describe.
struct Trial {
  ScopedOptions options;
  Simulation simulation;

  explicit Trial(const std::string& words)
      : options(words), simulation(PETSC_COMM_WORLD, read_case(PETSC_COMM_WORLD)) {}

  /// Takes every step, and reports their sum.
  StepReport finish() {
    StepReport total;
    for (int step = 0; const double end : simulation.run().time_steps.times) {
      const StepReport report = simulation.advance(++step, end);
      total = {total.newton + report.newton, total.linear + report.linear, total.cuts + report.cuts,
               std::max(total.mass_balance, report.mass_balance), total.parts + report.parts};
    }
    return total;
  }

  [[nodiscard]] Box whole() const { return simulation.reservoir().model.grid.whole(); }
  [[nodiscard]] std::vector<double> pressure() const {
    return gather(whole(), simulation.reservoir().domain.owned, simulation.pressure());
  }
};

inline std::vector<double> final_pressure(const std::string& options) {
  Trial trial(options);
  trial.finish();
  return trial.pressure();
}

inline Model uniform_model(const Grid& grid, double permeability) {
  Model model;
  model.grid = grid;
  model.box = grid.whole();
  model.permx.assign(model.box.count(), permeability);
  return model;
}

/// Anisotropic, with uneven layers, inactive and tight cells, and cells without pores.
inline Model awkward_model() {
  auto field = paper_set(1);
  field.size = {6, 5, 4};
  Model model = generate_model(field, 1, {{}, field.size});
  model.grid = {field.size, {30, 20, 5}, {2, 7, 3, 8}};
  model.permy = generate_model(field, 2, model.box).permx;
  model.permz = generate_model(field, 3, model.box).permx;
  for (int n = 0; n < model.box.count(); ++n) {
    model.poro.push_back(0.05 * (n % 7));
    model.ntg.push_back(0.5 + 0.1 * (n % 5));
    model.active.push_back(n % 17 != 3);
    if (n % 23 == 5) model.permx[n] = model.permy[n] = model.permz[n] = 0;
    if (n % 17 == 3) model.permx[n] = NAN;
  }
  return model;
}

/// Collective. Writes a whole model, and returns the option that reads it.
inline std::string model_option(const Scratch& scratch, const Model& model) {
  if (rank_of(PETSC_COMM_WORLD) == 0) write_model(PETSC_COMM_SELF, scratch / "model.h5", model);
  MPI_Barrier(PETSC_COMM_WORLD);
  return " -flow_model " + scratch / "model.h5" + ' ';
}

/// One of every kind of boundary that awkward_model() can have.
inline const std::string every_boundary =
    " -flow_rock_compressibility 0.3 -flow_xlow_pressure 1 -flow_zhigh_rate 0.02 -flow_wells A,B"
    " -flow_well_A_column 3,2 -flow_well_A_rate -0.01 -flow_well_B_column 6,4"
    " -flow_well_B_layers 2,4 -flow_well_B_pressure 0.1 ";

inline auto near(const std::vector<double>& expected, double tolerance) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

}  // namespace cams
