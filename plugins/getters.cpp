// The getters of cams.h for a PC of type cams. Each gives what its setter or option last stored.
#include "calls.hpp"
#include "context.hpp"

using cams::context_of;
using cams::plugin::call_on_type;
using cams::plugin::give;

PetscErrorCode PCCAMSGetPartitionType(PC pc, PCCAMSPartitionType* type) {
  return call_on_type(pc, PCCAMS, __func__, [&] { give(type, context_of(pc).settings.partition); });
}

PetscErrorCode PCCAMSGetRestrictionType(PC pc, PCCAMSRestrictionType* type) {
  return call_on_type(pc, PCCAMS, __func__,
                      [&] { give(type, context_of(pc).settings.restriction); });
}

PetscErrorCode PCCAMSGetLevels(PC pc, PetscInt* levels) {
  return call_on_type(pc, PCCAMS, __func__, [&] { give(levels, context_of(pc).settings.levels); });
}

PetscErrorCode PCCAMSGetSmoothingSteps(PC pc, PetscInt* pre, PetscInt* post) {
  return call_on_type(pc, PCCAMS, __func__, [&] {
    give(pre, context_of(pc).settings.pre_smooth);
    give(post, context_of(pc).settings.post_smooth);
  });
}

PetscErrorCode PCCAMSGetCoarsening(PC pc, PetscInt* count, PetscInt cells[]) {
  return call_on_type(pc, PCCAMS, __func__, [&] {
    const auto& coarsening = context_of(pc).settings.coarsening;
    give(count, static_cast<PetscInt>(coarsening.size()));
    if (cells) std::ranges::copy(coarsening, cells);
  });
}

PetscErrorCode PCCAMSGetPartition(PC pc, IS* labels) {
  return call_on_type(pc, PCCAMS, __func__, [&] { give(labels, context_of(pc).labels); });
}

PetscErrorCode PCCAMSGetBasisOperator(PC pc, Mat* matrix, Vec* accumulation) {
  return call_on_type(pc, PCCAMS, __func__, [&] {
    give(matrix, context_of(pc).basis.matrix);
    give(accumulation, context_of(pc).basis.accumulation);
  });
}

PetscErrorCode PCCAMSGetCorrectionOperator(PC pc, Mat* matrix, Vec* accumulation) {
  return call_on_type(pc, PCCAMS, __func__, [&] {
    give(matrix, context_of(pc).correction.matrix);
    give(accumulation, context_of(pc).correction.accumulation);
  });
}
