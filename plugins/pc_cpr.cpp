// PETSc's life cycle of a PC of type cams_cpr.
#include <petsc/private/pcimpl.h>
#include <petscdm.h>

#include "cpr_context.hpp"
#include "petsc/dense_column.hpp"
#include "petsc/queries.hpp"
#include "register.hpp"

namespace cams::cpr {
namespace {

using State = Context::State;

void build_or_refresh(PC pc) {
  Context& context = cpr_context(pc);
  context.state = State::kNeedsSetUp;
  context.has_new_weights = false;
  check(PCSetFailedReason(pc, PC_NOERROR));
  if (!context.method) {
    name_stages(pc);
    context.method = std::make_unique<TwoStage>(pc);
  }
  for (KSP stage : {context.first.get(), context.second.get()}) {
    check(KSPSetErrorIfNotConverged(stage, pc->erroriffailure));
  }
  DM grid = pc->dm;
  if (!grid) check(MatGetDM(pc->pmat, &grid));
  try {
    context.method->set_up({pc->pmat, grid, context.settings, context.user_weights, context.first,
                            replaced_second_stage(context)});
    context.state = State::kReady;
  } catch (const BadJacobian& fault) {
    // Like a zero pivot in PETSc's own factorisations, this fails the solve and not the program.
    if (pc->erroriffailure) throw;
    context.state = State::kFailed;
    check(PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT));
    check(PetscFPrintf(comm_of(pc), PETSC_STDERR, "%s\n", fault.what()));
  }
}

/// PETSc runs a set-up only for a changed matrix. This runs one for what the user changed since.
void catch_up(PC pc) {
  const Context& context = cpr_context(pc);
  PetscBool lagged = PETSC_FALSE;
  check(PCGetReusePreconditioner(pc, &lagged));
  const bool ready = context.state == State::kReady;
  if (context.state == State::kNeedsSetUp || (context.has_new_weights && !(ready && lagged)) ||
      (ready && context.method->replacement() != replaced_second_stage(context))) {
    build_or_refresh(pc);
  }
}

PetscErrorCode set_up(PC pc) {
  return guard(comm_of(pc), "PCSetUp_CAMSCPR", [&] { build_or_refresh(pc); });
}

/// KSPSolve() calls this before it looks for a failure, so one that is repaired is forgotten.
PetscErrorCode set_up_on_blocks(PC pc) {
  return guard(comm_of(pc), "PCSetUpOnBlocks_CAMSCPR", [&] {
    cpr_context(pc).crawl.note_solve();
    check(PCSetUp(pc));
    catch_up(pc);
  });
}

template <void (TwoStage::*Apply)(Vec, Vec)>
PetscErrorCode apply(PC pc, Vec b, Vec x) {
  return guard(comm_of(pc), "PCApply_CAMSCPR", [&] {
    catch_up(pc);
    Context& context = cpr_context(pc);
    context.state == State::kReady ? (*context.method.*Apply)(b, x) : flag_failed(x);
    if (context.crawl.note_cycles(1)) explain_cpr_crawl(pc);
  });
}

PetscErrorCode apply_to_columns(PC pc, Mat b, Mat x) {
  return guard(comm_of(pc), "PCMatApply_CAMSCPR", [&] {
    catch_up(pc);
    const Context& context = cpr_context(pc);
    if (context.state == State::kReady) return context.method->apply_to_columns(b, x);
    PetscInt count = 0;
    check(MatGetSize(x, nullptr, &count));
    for (PetscInt k = 0; k < count; ++k) flag_failed(WrittenColumn(x, k));
  });
}

PetscErrorCode set_from_options(PC pc, OptionItems items) {
  return guard(comm_of(pc), "PCSetFromOptions_CAMSCPR", [&] { read_options(pc, items); });
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  return guard(comm_of(pc), "PCView_CAMSCPR", [&] { describe(cpr_context(pc), viewer); });
}

PetscErrorCode reset(PC pc) {
  return guard(comm_of(pc), "PCReset_CAMSCPR", [&] {
    Context& context = cpr_context(pc);
    context.method.reset();
    context.user_weights.reset();
    context.state = State::kNeedsSetUp;
    check(KSPReset(context.first));
    check(KSPReset(context.second));
    check(PCSetFailedReason(pc, PC_NOERROR));
  });
}

PetscErrorCode destroy(PC pc) {
  delete static_cast<Context*>(std::exchange(pc->data, nullptr));
  return PetscErrorCode{};
}

Handle<KSP> new_stage(PC pc, PCType type) {
  Handle<KSP> stage;
  check(KSPCreate(comm_of(pc), stage.out()));
  check(PetscObjectIncrementTabLevel(stage.object(), reinterpret_cast<PetscObject>(pc), 1));
  check(KSPSetType(stage, KSPPREONLY));
  if (type) check(PCSetType(pc_of(stage), type));
  return stage;
}

}  // namespace

Context& cpr_context(PC pc) {
  return *static_cast<Context*>(pc->data);
}

PetscErrorCode create(PC pc) {
  return guard(comm_of(pc), "PCCreate_CAMSCPR", [&] {
    auto context = std::make_unique<Context>();
    context->first = new_stage(pc, PCCAMS);
    context->second = new_stage(pc, nullptr);
    pc->data = context.release();
    pc->ops->setup = set_up;
    pc->ops->setuponblocks = set_up_on_blocks;
    pc->ops->apply = apply<&TwoStage::apply>;
    pc->ops->applytranspose = apply<&TwoStage::apply_transposed>;
    pc->ops->matapply = apply_to_columns;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->view = view;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
  });
}

}  // namespace cams::cpr
