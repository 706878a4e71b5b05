// PETSc's life cycle of a PC of type cams.
#include <petsc/private/pcimpl.h>

#include "context.hpp"
#include "options.hpp"
#include "petsc/dense_column.hpp"
#include "petsc/vector_view.hpp"
#include "register.hpp"
#include "view.hpp"

namespace cams {
namespace {

constexpr const char* kCitation = R"(@article{TeneWangHajibeygi2015,
  title   = {Adaptive algebraic multiscale solver for compressible flow in heterogeneous porous media},
  author  = {{\c{T}}ene, Matei and Wang, Yixuan and Hajibeygi, Hadi},
  journal = {Journal of Computational Physics},
  volume  = {300},
  pages   = {679--694},
  year    = {2015}
}
)";

void build_or_update(PC pc) {
  static PetscBool cited = PETSC_FALSE;
  check(PetscCitationsRegister(kCitation, &cited));
  Context& context = context_of(pc);
  Inputs inputs{pc->pmat,
                {context.basis.matrix, context.basis.accumulation},
                {context.correction.matrix, context.correction.accumulation},
                {pc->dm, context.labels}};
  if (!inputs.geometry.dm) check(MatGetDM(pc->pmat, &inputs.geometry.dm));
  if (context.solver) return context.solver->update(inputs);
  context.solver = std::make_unique<Solver>(with_inner_solvers(pc, context.settings), inputs);
}

PetscErrorCode set_up(PC pc) {
  return guard(comm_of(pc), "PCSetUp_CAMS", [&] {
    check(PCSetFailedReason(pc, PC_NOERROR));
    try {
      build_or_update(pc);
      inform(pc, *context_of(pc).solver);
      view_prolongation_from_options(pc);
    } catch (const BadValues& fault) {
      // Like a zero pivot in PETSc's own factorisations, this fails the solve and not the program.
      context_of(pc).drop_solver();
      check(PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT));
      if (pc->erroriffailure) throw;
      check(PetscFPrintf(comm_of(pc), PETSC_STDERR, "%s\n", fault.what()));
    } catch (...) {
      context_of(pc).drop_solver();
      request_set_up(pc);
      throw;
    }
  });
}

void apply_or_fail(PC pc, Vec b, Vec x, bool transposed) {
  Context& context = context_of(pc);
  // A setter has dropped the solver while PCSetReusePreconditioner() holds set-up back.
  if (!context.solver && pc->failedreason == PC_NOERROR) check(set_up(pc));
  if (!context.solver) return flag_failed(x);
  context.solver->apply(ReadView(b).data(), WriteView(x).data(), transposed);
}

template <bool Transposed>
PetscErrorCode apply(PC pc, Vec b, Vec x) {
  return guard(comm_of(pc), Transposed ? "PCApplyTranspose_CAMS" : "PCApply_CAMS", [&] {
    apply_or_fail(pc, b, x, Transposed);
    Context& context = context_of(pc);
    if (context.solver && context.crawl.note_cycles(context.settings.cycles_per_application())) {
      explain_crawl(pc, *context.solver);
    }
  });
}

PetscErrorCode apply_to_columns(PC pc, Mat b, Mat x) {
  return guard(comm_of(pc), "PCMatApply_CAMS", [&] {
    PetscInt count = 0;
    check(MatGetSize(x, nullptr, &count));
    for (PetscInt k = 0; k < count; ++k) {
      apply_or_fail(pc, ReadColumn(b, k), WrittenColumn(x, k), false);
    }
  });
}

/// A KSP looks for a failure here before each solve, and may not have asked for a set-up since.
PetscErrorCode before_solve(PC pc) {
  context_of(pc).crawl.note_solve();
  return pc->failedreason == PC_NOERROR ? PetscErrorCode{} : PCSetUp(pc);
}

PetscErrorCode set_from_options(PC pc, OptionItems items) {
  return guard(comm_of(pc), "PCSetFromOptions_CAMS", [&] { read_options(pc, items); });
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  return guard(comm_of(pc), "PCView_CAMS", [&] { describe(context_of(pc), viewer); });
}

PetscErrorCode reset(PC pc) {
  Context& context = context_of(pc);
  context.drop_solver();
  context.basis = {};
  context.correction = {};
  return PCSetFailedReason(pc, PC_NOERROR);
}

PetscErrorCode destroy(PC pc) {
  delete static_cast<Context*>(std::exchange(pc->data, nullptr));
  return PetscErrorCode{};
}

}  // namespace

PetscErrorCode create_cams(PC pc) {
  return guard(comm_of(pc), "PCCreate_CAMS", [&] {
    pc->data = new Context;
    pc->ops->setup = set_up;
    pc->ops->apply = apply<false>;
    pc->ops->matapply = apply_to_columns;
    pc->ops->applytranspose = apply<true>;
    pc->ops->setuponblocks = before_solve;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->view = view;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
  });
}

Context& context_of(PC pc) {
  return *static_cast<Context*>(pc->data);
}

void request_set_up(PC pc) {
  count_in(pc->matstate) = -1;  // PETSc has no call for this
}

}  // namespace cams
