// The options of cams_cpr, and what -ksp_view shows of it.
#include <iomanip>

#include "cpr_context.hpp"
#include "option_reader.hpp"
#include "petsc/queries.hpp"

namespace cams::cpr {
namespace {

/// Whether any option has the KSP's prefix.
bool is_addressed(KSP ksp) {
  const auto object = reinterpret_cast<PetscObject>(ksp);
  char* listed = nullptr;
  check(PetscOptionsGetAll(object->options, &listed));
  std::string all = text(' ', listed);
  check(PetscFree(listed));
  std::string start = text(" -", object->prefix);
  check(PetscStrtolower(all.data()));
  check(PetscStrtolower(start.data()));
  return all.find(start) != std::string::npos;
}

void say(PetscViewer viewer, const std::string& line) {
  check(PetscViewerASCIIPrintf(viewer, "  %s\n", line.c_str()));
}

void describe_stage(const std::string& heading, KSP ksp, PetscViewer viewer) {
  say(viewer, heading);
  if (!ksp) return;
  check(PetscViewerASCIIPushTab(viewer));
  check(KSPView(ksp, viewer));
  check(PetscViewerASCIIPopTab(viewer));
}

}  // namespace

void change_settings(PC pc, const Settings& settings) {
  if (settings.pressure_index < PETSC_DECIDE) {
    plugin::refuse(pc, "-pc_cams_cpr_pressure_index", text(settings.pressure_index),
                   "0 or more, or -1 to have it found");
  }
  if (static_cast<unsigned>(settings.weights) >= kWeightsNames.size()) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE,
                "cams_cpr was given a type of weights that cams.h does not list.");
  }
  Context& context = cpr_context(pc);
  if (settings == context.settings) return;
  context.settings = settings;
  context.state = Context::State::kNeedsSetUp;
  check(PCSetFailedReason(pc, PC_NOERROR));
}

void name_stages(PC pc) {
  PetscOptions database = nullptr;
  check(PetscObjectGetOptions(reinterpret_cast<PetscObject>(pc), &database));
  const auto name = [&](const Handle<KSP>& stage, const char* role) {
    check(PetscObjectSetOptions(stage.object(), database));
    check(PetscObjectSetOptions(reinterpret_cast<PetscObject>(pc_of(stage)), database));
    check(KSPSetOptionsPrefix(stage, text(plugin::prefix_of(pc), "pc_cams_cpr_", role).c_str()));
  };
  name(cpr_context(pc).first, "first_");
  name(cpr_context(pc).second, "second_");
}

KSP replaced_second_stage(const Context& context) {
  PCType type = nullptr;
  check(PCGetType(pc_of(context.second), &type));
  return type || !has_type(context.second.get(), KSPPREONLY) ? context.second.get() : nullptr;
}

void read_options(PC pc, OptionItems items) {
  Context& context = cpr_context(pc);
  Settings settings = context.settings;
  plugin::OptionReader read(pc, items);
  read.heading("C-AMS CPR options");
  read.whole("-pc_cams_cpr_pressure_index",
             "Which unknown of a cell is the pressure, from 0; -1 finds it",
             "PCCAMSCPRSetPressureIndex", settings.pressure_index);
  read.choice("-pc_cams_cpr_weights", "How a cell's equations are summed to a pressure equation",
              "PCCAMSCPRSetWeightsType", kWeightsNames, settings.weights);
  change_settings(pc, settings);
  name_stages(pc);
  check(KSPSetFromOptions(context.first));
  if (is_addressed(context.second)) check(KSPSetFromOptions(context.second));
}

void describe(const Context& context, PetscViewer viewer) {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  const Settings& settings = context.settings;
  const bool given = settings.pressure_index >= 0;
  say(viewer, text("weights: ", kWeightsNames[settings.weights]));
  if (context.state != Context::State::kReady) {
    if (given) say(viewer, text("pressure index: ", settings.pressure_index, ", as given"));
    return say(viewer, "not set up");
  }
  const TwoStage& method = *context.method;
  const Layout& cells = method.structure().cells;
  say(viewer, text("pressure index: ", method.pressure_index(),
                   given ? ", as given" : ", found from the matrix"));
  say(viewer,
      text("matrix: ", cells.total(), " cells of ", method.structure().block_size, " unknowns"));
  say(viewer,
      text("set-ups: ", method.builds(), " on a new pattern, ", method.updates(), " in place"));
  say(viewer, text("memory without the inner solvers: ", std::fixed, std::setprecision(1),
                   cells.sum(static_cast<double>(method.bytes())) / 1e6, " MB"));
  describe_stage("first stage:", context.first, viewer);
  describe_stage("second stage: " + method.second_stage().description(), method.replacement(),
                 viewer);
}

}  // namespace cams::cpr
