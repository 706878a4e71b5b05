// The functions of cams.h for a PC of type cams_cpr.
#include "calls.hpp"
#include "cpr_context.hpp"

namespace cams::cpr {
namespace {

template <class Change>
PetscErrorCode set(PC pc, const char* function, Change change) {
  return plugin::call_on(pc, function, [&] {
    if (!has_type(pc, PCCAMSCPR)) return;
    Settings settings = cpr_context(pc).settings;
    change(settings);
    change_settings(pc, settings);
  });
}

template <class Read>
PetscErrorCode get(PC pc, const char* function, Read read) {
  return plugin::call_on_type(pc, PCCAMSCPR, function, [&] { read(cpr_context(pc)); });
}

}  // namespace
}  // namespace cams::cpr

namespace cpr = cams::cpr;
using cams::plugin::give;

PetscErrorCode PCCAMSCPRSetPressureIndex(PC pc, PetscInt index) {
  return cpr::set(pc, __func__, [&](cpr::Settings& settings) { settings.pressure_index = index; });
}

PetscErrorCode PCCAMSCPRGetPressureIndex(PC pc, PetscInt* index) {
  return cpr::get(pc, __func__, [&](const cpr::Context& context) {
    give(index, context.state == cpr::Context::State::kReady ? context.method->pressure_index()
                                                             : context.settings.pressure_index);
  });
}

PetscErrorCode PCCAMSCPRSetWeightsType(PC pc, PCCAMSCPRWeightsType type) {
  return cpr::set(pc, __func__, [&](cpr::Settings& settings) { settings.weights = type; });
}

PetscErrorCode PCCAMSCPRGetWeightsType(PC pc, PCCAMSCPRWeightsType* type) {
  return cpr::get(pc, __func__,
                  [&](const cpr::Context& context) { give(type, context.settings.weights); });
}

PetscErrorCode PCCAMSCPRSetWeights(PC pc, Vec weights) {
  return cpr::set(pc, __func__, [&](cpr::Settings& settings) {
    cams::plugin::require_given(weights, "weights");
    settings.weights = PC_CAMS_CPR_WEIGHTS_USER;
    cpr::cpr_context(pc).user_weights = cams::Handle<Vec>::share(weights);
    cpr::cpr_context(pc).has_new_weights = true;
    cams::check(PCSetFailedReason(pc, PC_NOERROR));
  });
}

PetscErrorCode PCCAMSCPRGetWeights(PC pc, Vec* weights) {
  return cpr::get(pc, __func__,
                  [&](const cpr::Context& context) { give(weights, context.user_weights); });
}

PetscErrorCode PCCAMSCPRGetStages(PC pc, KSP* first, KSP* second) {
  return cpr::get(pc, __func__, [&](const cpr::Context& context) {
    give(first, context.first);
    give(second, context.second);
  });
}
