#include "compare/trial.hpp"

#include <algorithm>

#include "compare/grid.hpp"
#include "compare/memory.hpp"

namespace cams {
namespace {

// A Krylov method's running residual drifts from the true one. This much is let pass.
constexpr double kResidualDrift = 2;

// Keeps the first message that PETSc raises within a scope, in place of printing a traceback.
class ErrorTrap {
 public:
  ErrorTrap() { check(PetscPushErrorHandler(keep, &message_)); }
  ErrorTrap(const ErrorTrap&) = delete;
  ErrorTrap& operator=(const ErrorTrap&) = delete;
  ~ErrorTrap() { static_cast<void>(PetscPopErrorHandler()); }

  [[nodiscard]] const std::string& message() const { return message_; }

 private:
  static PetscErrorCode keep(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                             PetscErrorType type, const char* message, void* context) {
    auto& kept = *static_cast<std::string*>(context);
    if (type == PETSC_ERROR_INITIAL && kept.empty() && message) kept = message;
    return code;
  }

  std::string message_;
};

Handle<PC> preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return Handle<PC>::share(pc);
}

Trial measure_trial(StoredSystem& system, Vec solution) {
  MPI_Comm comm = comm_of(solution);
  Trial trial;
  Handle<KSP> ksp = create_krylov_solver(system);
  const Handle<PC> pc = preconditioner_of(ksp);
  check(VecZeroEntries(solution));

  const MemoryGauge memory(comm);
  trial.setup_seconds = seconds_for(comm, [&] {
    check(PCSetUp(pc));
    check(PCSetUpOnBlocks(pc));
  });
  trial.peak_bytes = memory.peak();
  trial.setup_seconds += seconds_for(comm, [&] { check(KSPSetUp(ksp)); });
  trial.solve_seconds = seconds_for(comm, [&] { check(KSPSolve(ksp, system.rhs, solution)); });

  check(KSPGetIterationNumber(ksp, &trial.iterations));
  trial.residual = true_residual(system, solution);
  trial.note = doubt_about(ksp, trial.residual);
  trial.converged = trial.note.empty();
  ksp.reset();  // The Krylov vectors go, and the preconditioner stays.
  trial.held_bytes = memory.held();
  if (trial.peak_bytes > 0) trial.peak_bytes = std::max(trial.peak_bytes, trial.held_bytes);
  return trial;
}

}  // namespace

Handle<KSP> create_krylov_solver(StoredSystem& system) {
  const bool by_stencil = option_value("-pc_type") == PCPFMG;
  if (by_stencil) copy_to_stencil_matrix(system);
  Handle<KSP> ksp;
  check(KSPCreate(comm_of(system.matrix.get()), ksp.out()));
  check(KSPSetOperators(ksp, system.matrix, by_stencil ? system.stencil_matrix : system.matrix));
  if (system.grid) check(PCSetDM(preconditioner_of(ksp), system.grid));
  check(KSPSetType(ksp, system.suits_cg ? KSPCG : KSPFGMRES));
  check(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  check(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 2000));
  check(KSPSetFromOptions(ksp));
  return ksp;
}

std::string doubt_about(KSP ksp, double residual) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  if (reason <= 0) return KSPConvergedReasons[reason];
  PetscReal relative = 0;
  PetscReal absolute = 0;
  PetscReal rhs_norm = 0;
  Vec rhs = nullptr;
  check(KSPGetTolerances(ksp, &relative, &absolute, nullptr, nullptr));
  check(KSPGetRhs(ksp, &rhs));
  check(VecNorm(rhs, NORM_2, &rhs_norm));
  const double wanted = std::max(relative, absolute / rhs_norm);
  if (residual <= kResidualDrift * wanted) return "";
  return text("the true residual stays above ", wanted);
}

Trial run_trial(StoredSystem& system, const Solver& solver, Vec solution) {
  const OptionsOverlay overlay(solver);
  const ErrorTrap trap;
  Trial trial;
  try {
    trial = measure_trial(system, solution);
  } catch (const PetscFailure& failure) {
    trial.note = trap.message().empty() ? failure.what() : trap.message();
  } catch (const Error& error) {
    trial.note = error.what();
  }
  if (const auto unused = overlay.unused(); unused && trial.converged) {
    trial.note = text("nothing read ", *unused);
  }
  return trial;
}

}  // namespace cams
