#include "flow/case.hpp"

#include <algorithm>
#include <set>

#include "flow/option_reader.hpp"
#include "petsc/error.hpp"

namespace cams {
namespace {

constexpr Range kAboveZero{1e-100, 1e100, "a positive number"};
constexpr Range kFromZero{0, 1e100, "a number of 0 or more"};
constexpr Range kFromOne{1, kMaxModelCells, "a whole number of 1 or more", true};
constexpr double kMostSteps = 1e9;

void read_model_source(const OptionReader& in, Case& run) {
  run.model_path = in.word({"-flow_model", "", "HDF5 model to read"});
  run.restart_path = in.word({"-flow_restart", "", "Results of an earlier run to continue from"});
  run.output_path = in.word({"-flow_output", "", "HDF5 file for the results"});

  const auto output_name = run.output_path.substr(run.output_path.rfind('/') + 1);
  const auto unfit = [](unsigned char c) { return c < ' ' || c == ':' || c == '|'; };
  if (std::ranges::any_of(output_name, unfit)) {
    in.refuse("-flow_output", "XDMF cannot refer to a name with ':', '|' or a control character");
  }

  auto field = paper_set(static_cast<int>(in.number(
      {"-flow_set", "1", "Generated field: the paper's set"}, {1, 6, "a set from 1 to 6", true})));
  run.seed = static_cast<std::uint64_t>(in.number(
      {"-flow_seed", "1", "Its realisation"}, {0, 1e15, "a whole number from 0 to 1e15", true}));
  std::ranges::copy(in.numbers({"-flow_grid", "", "Its cells: nx,ny,nz"}, kFromOne, 3),
                    field.size.begin());
  if (const auto complaint = size_complaint(field.size)) in.refuse("-flow_grid", *complaint);
  field.variance =
      in.number({"-flow_variance", "4", "Its variance of ln k"}, {0, 100, "from 0 to 100"});
  run.aspect = in.number({"-flow_aspect", "1", "Its cells' dx over dy and dz"},
                         {1e-6, 1e6, "from 1e-6 to 1e6"});

  bool generated = run.model_path.empty() && run.restart_path.empty();
  for (const char* name :
       {"-flow_set", "-flow_seed", "-flow_grid", "-flow_variance", "-flow_aspect"}) {
    if (!in.given(name)) continue;
    if (!run.model_path.empty()) in.refuse(name, "it is for a generated field, not -flow_model");
    generated = true;
  }
  if (generated) run.field = field;
}

void read_physics(const OptionReader& in, Case& run) {
  std::vector<std::string> systems;
  systems.reserve(kUnitSystems.size());
  for (const auto& units : kUnitSystems) systems.emplace_back(units.name);
  run.units = kUnitSystems[in.choice({"-flow_units", "dimensionless", "Units"}, systems)];
  const double eta = in.number({"-flow_eta", "1", "Dimensionless compressibility"}, kFromZero);
  const auto compressibility = in.optional_number(
      {"-flow_fluid_compressibility", "", "Fluid compressibility, per bar or psi"}, kFromZero);
  run.viscosity = in.number({"-flow_viscosity", "1", "Viscosity in cP"}, kAboveZero);
  run.fluid.rock_compressibility = in.number(
      {"-flow_rock_compressibility", "0", "Relative growth of porosity per unit of pressure"},
      kFromZero);
  run.initial_pressure = in.number({"-flow_initial_pressure", "0", "Pressure at time 0"});

  if (!run.units.physical()) {
    for (const char* name : {"-flow_fluid_compressibility", "-flow_viscosity"}) {
      if (in.given(name)) in.refuse(name, "it needs -flow_units metric or field");
    }
    run.fluid.eta = eta;
    return;
  }
  if (in.given("-flow_eta")) {
    in.refuse("-flow_eta", "in physical units, give -flow_fluid_compressibility instead");
  }
  if (!compressibility) in.refuse("-flow_units", "give -flow_fluid_compressibility too, even if 0");
  run.fluid.eta = compressibility.value_or(0);
}

void check_pressure(const std::string& name, double pressure, const Case& run) {
  const double p = pressure - run.reference_pressure();
  if (run.fluid.density(p) > 0 && run.fluid.pore_growth(p) > 0) return;
  OptionReader::refuse(name,
                       "density or porosity would not be positive at this pressure; "
                       "check it against the compressibilities");
}

std::optional<Control> read_control(const OptionReader& in, const std::string& prefix,
                                    const Case& run) {
  const auto pressure = in.optional_number({prefix + "_pressure", "", "Fixed pressure"});
  const auto rate = in.optional_number({prefix + "_rate", "", "Total rate, positive inwards"});
  if (pressure && rate) in.refuse(prefix + "_rate", "give this or " + prefix + "_pressure");
  if (rate) return Control{Control::rate, *rate};
  if (!pressure) return std::nullopt;
  check_pressure(prefix + "_pressure", *pressure, run);
  return Control{Control::pressure, *pressure};
}

WellOptions read_well(const OptionReader& in, const std::string& name, const Case& run) {
  const auto prefix = "-flow_well_" + name;
  const auto from_origin = [](const std::vector<double>& pair) {
    return std::array{static_cast<std::int64_t>(pair[0]) - 1,
                      static_cast<std::int64_t>(pair[1]) - 1};
  };
  WellOptions well;
  well.name = name;
  const auto column = in.numbers({prefix + "_column", "", "Cells i,j, from 1"}, kFromOne, 2);
  if (column.empty()) in.refuse(prefix + "_column", "it is missing; give the well's i,j");
  well.column = from_origin(column);
  const auto layers =
      in.numbers({prefix + "_layers", "", "First and last open layer"}, kFromOne, 2);
  if (!layers.empty()) {
    if (layers[0] > layers[1]) in.refuse(prefix + "_layers", "give the first layer, then the last");
    well.layers = from_origin(layers);
  }
  const auto radius = in.optional_number({prefix + "_radius", "", "Radius, m or ft"}, kAboveZero);
  well.radius = radius ? *radius * run.units.length : 0.1;
  well.skin = in.number({prefix + "_skin", "0", "Skin factor"});
  const auto control = read_control(in, prefix, run);
  if (!control) in.refuse(prefix + "_pressure", "it is missing; give it or " + prefix + "_rate");
  well.control = control.value_or(Control{});
  return well;
}

void read_drive(const OptionReader& in, Case& run) {
  check_pressure("-flow_initial_pressure", run.initial_pressure, run);
  std::set<std::string> taken{"inlet", "outlet"};
  for (std::size_t face = 0; face < kFaceNames.size(); ++face) {
    run.faces[face] = read_control(in, text("-flow_", kFaceNames[face]), run);
    taken.insert(kFaceNames[face]);
  }
  run.lines = in.flag("-flow_lines", "Fix p = 1 and p = 0 in two opposite corner columns");
  if (run.lines && run.units.physical()) in.refuse("-flow_lines", "in physical units, use wells");
  for (const auto& name : in.words({"-flow_wells", "", "Names of the wells"})) {
    if (name.size() > 64 || std::ranges::any_of(name, [](unsigned char c) { return c <= ' '; })) {
      in.refuse("-flow_wells", "a name has at most 64 bytes and no space");
    }
    if (!taken.insert(lower_case(name)).second) {
      in.refuse("-flow_wells", text("the name ", name, " is taken, whatever its case"));
    }
    run.wells.push_back(read_well(in, name, run));
  }
  const auto is_set = [](const auto& control) { return control.has_value(); };
  if (run.lines || !run.wells.empty() || std::ranges::any_of(run.faces, is_set)) return;
  if (run.units.physical()) {
    in.refuse("-flow_units", "nothing drives the flow; give -flow_wells or a face's condition");
  }
  run.faces[0] = {Control::pressure, 1};
  run.faces[1] = {Control::pressure, 0};
}

Schedule read_schedule(const OptionReader& in) {
  Schedule schedule;
  auto& times = schedule.times;
  times = in.numbers({"-flow_times", "0.4,1,2", "Ends of the time steps"}, kAboveZero);
  if (std::ranges::adjacent_find(times, std::greater_equal<>()) != times.end()) {
    in.refuse("-flow_times", "the times must increase");
  }
  if (times.size() > kMostStoredSteps) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, text("-flow_times has more than ", kMostStoredSteps,
                                               " values; -flow_max_step takes steps between them"));
  }
  schedule.max_step =
      in.optional_number({"-flow_max_step", "", "Divide any longer step into equal parts"},
                         kAboveZero)
          .value_or(0);
  if (schedule.max_step > 0 && times.back() / schedule.max_step > kMostSteps) {
    in.refuse("-flow_max_step", text("that makes more than ", kMostSteps, " steps"));
  }
  schedule.max_cuts =
      static_cast<int>(in.number({"-flow_max_cuts", "6", "How often a failing step is halved"},
                                 {0, 30, "a whole number from 0 to 30", true}));
  return schedule;
}

Method read_method(const OptionReader& in) {
  Method method;
  method.linearization =
      static_cast<Linearization>(in.choice({"-flow_linearization", "symmetric", "Linear system"},
                                           {"symmetric", "newton", "paper", "paper_previous"}));
  std::vector<std::string> problems{"compressible_accumulation", "compressible",
                                    "incompressible_accumulation", "incompressible"};
  method.basis = static_cast<LocalProblem>(
      in.choice({"-flow_basis", "compressible_accumulation", "Basis functions"}, problems));
  problems.emplace_back("none");
  const int correction = in.choice({"-flow_correction", "none", "Correction functions"}, problems);
  if (problems[correction] != "none") method.correction = static_cast<LocalProblem>(correction);
  method.fv_stage = in.flag("-flow_fv_stage", "End each step with one finite-volume stage");
  method.fluxes = in.flag("-flow_fluxes", "End each step with fluxes that balance in every cell");
  method.monitor = in.flag("-flow_monitor", "Print error and residual norms at each iteration");
  return method;
}

}  // namespace

Case read_case(MPI_Comm comm) {
  Case run;
  OptionReader::section(comm, "cams-flow options", [&](const OptionReader& in) {
    read_model_source(in, run);
    read_physics(in, run);
    read_drive(in, run);
    run.schedule = read_schedule(in);
    run.method = read_method(in);
  });
  OptionReader::refuse_unread("-flow_");
  return run;
}

}  // namespace cams
