#include "calling_solve.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

#include "petsc/queries.hpp"

namespace cams {
namespace {

template <class... Types>
bool is_one_of(KSP ksp, Types... types) {
  return (has_type(ksp, types) || ...);
}

}  // namespace

/// Two cycles save a Krylov iteration's own work. A solve that ends after a few would often stop
/// half-way through them, and so would a method that already applies the PC twice in an iteration.
/// But in its first solve GMRES must also allocate vectors for the iterations that it takes.
void CallingSolve::begin(PC pc, KSP ksp) {
  constexpr double kLoose = 1e-3;
  PetscReal tolerance = 0;
  check(KSPGetTolerances(ksp, &tolerance, nullptr, nullptr, nullptr));
  const bool is_loose = tolerance >= kLoose;
  const bool applies_twice = is_one_of(ksp, KSPBCGS, KSPIBCGS, KSPFBCGS, KSPFBCGSR, KSPBCGSL,
                                       KSPPIPEBCGS, KSPCGS, KSPTFQMR);
  caller = is_loose ? Caller::kShortKrylov : Caller::kKrylov;
  if (is_one_of(ksp, KSPPREONLY, KSPRICHARDSON, KSPCHEBYSHEV)) caller = Caller::kStationary;
  const bool allocates = number == 0 && is_one_of(ksp, KSPGMRES, KSPFGMRES);
  suits_two_cycles = has_type(ksp, KSPRICHARDSON) || (!applies_twice && (!is_loose || allocates));
  ++number;
  // KSPSetUp() may have noted a failure that PCSetUpOnBlocks() has since repaired. Newer releases
  // would end the solve for it.
  if (ksp->reason == KSP_DIVERGED_PC_FAILED && pc->failedreason == PC_NOERROR) {
    ksp->reason = KSP_CONVERGED_ITERATING;
  }
#if PETSC_VERSION_LT(3, 23, 0)
  // PETSc runs the application's own hook only for a type that has none.
  if (pc->presolve) check(pc->presolve(pc, ksp));
#endif
}

}  // namespace cams
