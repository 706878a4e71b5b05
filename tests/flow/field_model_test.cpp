// Models with connections, gravity and wells of their own.
#include <numeric>

#include "flow/cases.hpp"

namespace cams {
namespace {

constexpr Water kWater{150, 1.04, 4e-4, 0.6, 1050};
constexpr Compaction kCompaction{120, 2e-4};
constexpr Datum kDatum{2100, 210};

/// Two blocks of 3 x 4 x 5 cells that dip in y, the second thrown down by two layers. Some cells
/// are inactive, and one is connected to nothing.
Model faulted_model() {
  auto field = paper_set(1);
  field.size = {6, 4, 5};
  Model model = generate_model(field, 1, {{}, field.size});
  model.grid.spacing = {50, 50, 10};
  auto& connections = model.connections.emplace();
  const Box& box = model.box;
  for_each_cell(box, [&](const Cells& cell) {
    const auto n = box.offset(cell);
    model.active.push_back(n % 19 != 7);
    model.pore_volume.push_back(4000 + 100 * (n % 11));
    model.depth.push_back(
        n % 19 == 7 ? NAN : 2000 + 30 * cell[1] + 10 * cell[2] + (cell[0] < 3 ? 0 : 20));
    for (int axis = 0; axis < 3; ++axis) {
      Cells next = beside(cell, 2 * axis + 1);
      if (axis == 0 && cell[0] == 2) next[2] -= 2;
      if (!box.contains(next) || n == 50 || box.offset(next) == 50) continue;
      connections.push_back({{n, box.offset(next)}, 20 * std::sqrt(model.permx[n])});
      if (n % 3 == 0) std::ranges::reverse(connections.back().cells);
    }
  });
  connections.push_back({{0, box.count() - 1}, 3});
  model.water = kWater;
  model.compaction = kCompaction;
  model.datum = kDatum;
  model.report_times = {2};
  return model;
}

Model faulted_model_with_wells() {
  Model model = faulted_model();
  model.wells = {{"IN", {{0, 30}, {24, 5}, {49, 12}}, 400, {}, 1990},
                 {"OUT", {{23, 10}, {46, 20}, {119, 8}}, {}, 180}};
  return model;
}

double surface_per_reservoir(double pressure) {
  return (1 + kWater.compressibility * (pressure - kWater.reference_pressure)) /
         kWater.volume_factor;
}

double mass_in(const Model& model, std::int64_t n, double pressure) {
  return model.pore_volume[n] * surface_per_reservoir(pressure) *
         (1 + kCompaction.compressibility * (pressure - kCompaction.reference_pressure));
}

/// Darcy's law as simulators write it, with the mean density in the flow and in the head.
double darcy(double transmissibility, double p, double depth, double far_p, double far_depth) {
  const double b = surface_per_reservoir((p + far_p) / 2);
  return transmissibility * b / kWater.viscosity *
         (p - far_p - kGravity * kWater.surface_density * b * (depth - far_depth));
}

/// What each cell has gained in the one step of faulted_model(), per day.
std::vector<double> gains_since_rest(const Model& model, const std::vector<double>& pressure) {
  std::vector<double> gains(pressure.size());
  for (std::int64_t n = 0; n < model.box.count(); ++n) {
    if (!model.is_active(n)) continue;
    const double start = hydrostatic_pressure(kWater, kDatum, model.depth[n]);
    gains[n] = (mass_in(model, n, pressure[n]) - mass_in(model, n, start)) / 2;
  }
  return gains;
}

TEST(Gravity, LeavesAHydrostaticStartAtRest) {
  const Scratch scratch;
  const Model model = faulted_model();
  for (const char* options : {"-flow_times 1,1e6", "-flow_step_tolerance 0.01 -flow_fluxes"}) {
    const auto pressure = final_pressure(model_option(scratch, model) + options);
    for (std::int64_t n = 0; n < model.box.count(); ++n) {
      if (!model.is_active(n)) continue;
      EXPECT_NEAR(pressure[n], hydrostatic_pressure(kWater, kDatum, model.depth[n]), 1e-11);
    }
  }
}

TEST(Gravity, SettlesAUniformPressureWithoutLosingMass) {
  const Scratch scratch;
  Model model = uniform_model({{2, 3, 12}, {10, 10, 20}}, 100);
  model.water = kWater;
  model.compaction = kCompaction;
  model.pore_volume.assign(72, 300);
  model.initial_pressure.assign(72, 200);
  const auto pressure =
      final_pressure(model_option(scratch, model) + exactly + " -flow_times 1e3,2e3,3e3");
  double mass = 0;
  for (int n = 0; n < 72; ++n) {
    const int layer = n / 6;
    EXPECT_NEAR(pressure[n], hydrostatic_pressure(kWater, {0, pressure[0]}, 20 * layer), 1e-8);
    mass += mass_in(model, n, pressure[n]);
  }
  EXPECT_NEAR(mass / (72 * mass_in(model, 0, 200)), 1, 1e-12);
}

TEST(FaultedModel, ObeysDarcysLawWithGravityInEveryLinearization) {
  const Scratch scratch;
  const Model model = faulted_model_with_wells();
  for (const char* form : {"symmetric", "newton", "paper"}) {
    Trial trial(model_option(scratch, model) + "-snes_rtol 1e-11 -flow_linearization " + form);
    trial.finish();
    const auto p = trial.pressure();
    std::vector<double> inflow(p.size());
    for (const auto& [cells, transmissibility] : *model.connections) {
      const auto [a, b] = cells;
      if (!model.is_active(a) || !model.is_active(b)) continue;
      const double flow = darcy(transmissibility, p[a], model.depth[a], p[b], model.depth[b]);
      inflow[a] -= flow;
      inflow[b] += flow;
    }
    for (int w = 0; const auto [rate, pressure] : trial.simulation.readings()) {
      const Well& well = model.wells[w++];
      const Datum bottom{well.depth.value_or(model.depth[well.completions[0].cell]), pressure};
      double total = 0;
      for (const auto [n, factor] : well.completions) {
        const double flow =
            darcy(factor, hydrostatic_pressure(kWater, bottom, model.depth[n]), 0, p[n], 0);
        inflow[n] += flow;
        total += flow;
      }
      EXPECT_NEAR(total, rate, 1e-6) << form;
    }
    // The mean density in the head is right to second order only.
    EXPECT_THAT(inflow, near(gains_since_rest(model, p), 1e-3)) << form;
  }
}

TEST(FaultedModel, HasFluxesThatBalanceEveryCellFromARoughSolution) {
  const Scratch scratch;
  const Model model = faulted_model_with_wells();
  Trial trial(model_option(scratch, model) + "-flow_fluxes -snes_rtol 0.05 -pc_cams_coarsening 12");
  trial.finish();
  const Reservoir& reservoir = trial.simulation.reservoir();
  const auto [first, count, all] = reservoir.connection_share;
  const auto row = [](std::int64_t start, std::int64_t length) {
    return Box{{start, 0, 0}, {length, 1, 1}};
  };
  const auto flux = gather(row(0, all), row(first, count), trial.simulation.fluxes().connections);
  auto inflow = gather(trial.whole(), reservoir.domain.owned, trial.simulation.fluxes().sources);
  for (int n = 0; const auto& connection : *model.connections) {
    inflow[connection.cells[0]] -= flux[n];
    inflow[connection.cells[1]] += flux[n++];
  }
  EXPECT_THAT(inflow, near(gains_since_rest(model, trial.pressure()), 1e-10));
}

TEST(FaultedModel, GivesTheSameAnswerInFieldUnits) {
  const Scratch scratch;
  const auto options = model_option(scratch, faulted_model_with_wells()) + exactly;
  auto pressure = final_pressure(options + " -flow_units field");
  for (double& value : pressure) value /= 14.503773773;
  EXPECT_THAT(pressure, near(final_pressure(options), 1e-7));
}

TEST(FaultedModel, WithAFluidOfTheOptionsLeavesOutItsOwnAndSaysSo) {
  const Scratch scratch;
  Trial trial(model_option(scratch, faulted_model_with_wells()) +
              "-flow_units metric -flow_fluid_compressibility 1e-5 -flow_initial_pressure 90"
              " -flow_wells OUT -flow_well_OUT_pressure 90");
  trial.finish();
  EXPECT_THAT(trial.pressure(), testing::Each(90));
  using testing::EndsWith;
  EXPECT_THAT(trial.simulation.reservoir().notes,
              testing::ElementsAre(EndsWith("/water, /compaction, /datum"),
                                   EndsWith("does not name them: IN"),
                                   testing::HasSubstr("/report_times")));
}

TEST(FaultedModel, WithNoWaterSaysWhatItsWellsNeed) {
  const Scratch scratch;
  Model model = faulted_model_with_wells();
  model.water.reset();
  const Trial plain(model_option(scratch, model));
  EXPECT_THAT(
      plain.simulation.reservoir().notes,
      testing::Contains(testing::EndsWith("need -flow_units metric, with a fluid: IN, OUT")));
  const Trial with_fluid(model_option(scratch, model) +
                         "-flow_units metric -flow_fluid_compressibility 1e-5");
  EXPECT_EQ(with_fluid.simulation.boundaries().size(), 2);
}

/// The connections, pore volumes and corners that a box implies, written out. The corners are
/// turned about the vertical, which changes nothing.
Model written_out(Model model) {
  const Grid grid = model.grid;
  const auto width = [&](const Cells& cell, int axis) {
    return axis == 2 ? grid.layer_thickness(cell[2]) : grid.spacing[axis];
  };
  const auto volume = [&](const Cells& c) { return width(c, 0) * width(c, 1) * width(c, 2); };
  const auto resistance = [&](const Cells& cell, int axis) {
    const auto n = model.box.offset(cell);
    return std::pow(width(cell, axis), 2) / 2 /
           (volume(cell) * model.permeability(axis)[n] * (axis < 2 ? model.ntg[n] : 1));
  };
  auto& connections = model.connections.emplace();
  for_each_cell(model.box, [&](const Cells& cell) {
    const auto n = model.box.offset(cell);
    model.pore_volume.push_back(volume(cell) * model.poro[n] * model.ntg[n]);
    for (int axis = 0; axis < 3; ++axis) {
      const Cells next = beside(cell, 2 * axis + 1);
      if (!model.box.contains(next)) continue;
      const double t = kDarcyConstant / (resistance(cell, axis) + resistance(next, axis));
      if (t > 0) connections.push_back({{n, model.box.offset(next)}, t});
    }
    for_each_cell({cell, {2, 2, 2}}, [&](const Cells& node) {
      const double x = node[0] * grid.spacing[0];
      const double y = node[1] * grid.spacing[1];
      const double z = std::reduce(grid.thickness.begin(), grid.thickness.begin() + node[2]);
      model.corners.insert(model.corners.end(), {0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, z});
    });
  });
  return model;
}

TEST(Box, IsTheModelThatListsItsConnections) {
  const Scratch scratch;
  for (const char* more : {"-flow_lines",
                           "-flow_units metric -flow_fluid_compressibility 0.1"
                           " -flow_density 900 -flow_initial_pressure 0.5"}) {
    const auto options = every_boundary + exactly + ' ' + more;
    const auto as_box = final_pressure(model_option(scratch, awkward_model()) + options);
    EXPECT_THAT(final_pressure(model_option(scratch, written_out(awkward_model())) + options),
                near(as_box, 1e-10))
        << more;
  }
}

/// The last readings, when the well OUT is replaced.
std::vector<Reading> readings_with(Model model, Well well, const std::string& options = "") {
  const Scratch scratch;
  well.completions = model.wells[1].completions;
  model.wells[1] = std::move(well);
  Trial trial(model_option(scratch, model) + exactly + ' ' + options);
  EXPECT_LT(trial.finish().mass_balance, 1e-9);
  return trial.simulation.readings();
}

TEST(WellWithLimits, HoldsWhicheverGivesLess) {
  const Model model = faulted_model_with_wells();
  const double most = readings_with(model, {"OUT", {}, {}, 180})[1].rate;
  for (const double rate : {1.01 * most, 1e6 * most, -double{INFINITY}}) {
    const Reading held = readings_with(model, {"OUT", {}, rate, 180})[1];
    EXPECT_NEAR(held.rate, most, 1e-7);
    EXPECT_NEAR(held.pressure, 180, 1e-10);
  }
  const Reading free = readings_with(model, {"OUT", {}, 0.99 * most, 180})[1];
  EXPECT_EQ(free.rate, 0.99 * most);
  EXPECT_NEAR(free.pressure, readings_with(model, {"OUT", {}, 0.99 * most})[1].pressure, 1e-9);
  EXPECT_GT(free.pressure, 180);
}

TEST(WellWithLimits, StopsRatherThanRunBackwardsAndStartsAgain) {
  const Model model = faulted_model_with_wells();
  for (const bool crossflow : {true, false}) {
    const Well producer{"OUT", {}, -1e4, 240, {}, crossflow};
    EXPECT_EQ(readings_with(model, producer)[1].rate, 0);
    EXPECT_NEAR(readings_with(model, producer, "-flow_times 2,1e3,1e6,1e9")[1].rate, -400, 1e-3);
  }
}

TEST(WellWithLimits, BalancesTheRatesOfAnIncompressibleModel) {
  Model model = faulted_model_with_wells();
  model.wells[0].pressure = 900;
  const auto readings = readings_with(model, {"OUT", {}, -100, 50},
                                      "-flow_fluid_compressibility 0 -flow_rock_compressibility 0");
  EXPECT_NEAR(readings[0].rate, 100, 1e-6);
  EXPECT_NEAR(readings[0].pressure, 900, 1e-9);
  EXPECT_EQ(readings[1].rate, -100);
}

TEST(WellWithoutCrossflow, ClosesTheCompletionsThatWouldFlowBack) {
  const Scratch scratch;
  Model model = faulted_model_with_wells();
  model.wells[1] = {"OUT", {{1, 10}, {25, 20}, {118, 8}}, -5};
  for (const bool crossflow : {true, false}) {
    model.wells[1].crossflow = crossflow;
    Trial trial(model_option(scratch, model) + "-flow_fluxes -snes_rtol 1e-11");
    trial.finish();
    const auto sources = gather(trial.whole(), trial.simulation.reservoir().domain.owned,
                                trial.simulation.fluxes().sources);
    EXPECT_NEAR(sources[1] + sources[25] + sources[118], -5, 1e-8);
    EXPECT_EQ(std::max({sources[1], sources[25], sources[118]}) > 0, crossflow);
  }
}

TEST(Well, OfTheModelThatIsShutOrOutsideTheRockChangesNothing) {
  const Scratch scratch;
  Model model = faulted_model_with_wells();
  const auto expected = final_pressure(model_option(scratch, model) + exactly);
  model.wells.push_back({"SHUT", {{1, 10}, {118, 8}, {50, 1}}});
  model.wells.push_back({"DRY", {{7, 10}}, -5});
  Trial trial(model_option(scratch, model) + exactly);
  trial.finish();
  EXPECT_THAT(trial.pressure(), near(expected, 1e-10));
  EXPECT_THAT(trial.simulation.reservoir().notes,
              testing::ElementsAre(testing::HasSubstr("the well DRY touches no active cell")));
}

/// One cell that drains through a well, with a time constant of one day.
TEST(AdaptiveSteps, FollowAnExponentialDecayAtSecondOrder) {
  const Scratch scratch;
  Model model = uniform_model({{3, 1, 1}}, 0);
  model.pore_volume.assign(3, 1e5);
  model.water = Water{200, 1, 0, 1};
  model.compaction = Compaction{200, 1e-4};
  model.datum = Datum{0, 200};
  model.wells = {{"W", {{1, 10}}, {}, 100}};
  model.report_times = {0.5, 0.5001, 2};
  const auto error_and_parts = [&](double tolerance) {
    Trial trial(text(model_option(scratch, model), exactly, " -flow_step_tolerance ", tolerance));
    const StepReport report = trial.finish();
    EXPECT_LT(report.mass_balance, 1e-9);
    EXPECT_EQ(trial.simulation.time(), 2);
    return std::array{std::abs(trial.pressure()[1] / 100 - 1 - std::exp(-2)), 1.0 * report.parts};
  };
  const auto rough = error_and_parts(1e-3);
  const auto fine = error_and_parts(1e-6);
  EXPECT_LT(rough[0], 5e-3);
  EXPECT_NEAR(std::log10(rough[0] / fine[0]), 2, 0.3);
  EXPECT_LT(fine[1], 10 * rough[1]);
}

}  // namespace
}  // namespace cams
