#include "solver/smoother/petsc_inverse.hpp"

#include "petsc/vector_view.hpp"
#include "solver/matrix/export.hpp"

namespace cams {
namespace {

Handle<KSP> single_step_solver(const Operator& matrix, bool pin, const std::string& prefix) {
  Handle<KSP> ksp;
  check(KSPCreate(matrix.layout.comm(), ksp.out()));
  check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  const Handle<Mat> exported = export_matrix(matrix, pin);
  check(KSPSetOperators(ksp, exported, exported));
  check(KSPSetType(ksp, KSPPREONLY));
  return ksp;
}

void factor_exactly(PC pc) {
  check(PCSetType(pc, PCLU));
  check(PCFactorSetZeroPivot(pc, 1e-300));
  check(PCFactorSetShiftType(pc, MAT_SHIFT_INBLOCKS));
}

}  // namespace

Handle<KSP> petsc_smoother(const Operator& matrix, const std::string& prefix) {
  Handle<KSP> ksp = single_step_solver(matrix, false, prefix);
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  check(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
  check(KSPSetNormType(ksp, KSP_NORM_NONE));
  check(KSPSetFromOptions(ksp));
  check(KSPSetUp(ksp));
  return ksp;
}

Handle<KSP> petsc_coarse_solver(const Operator& matrix, const std::string& prefix) {
  Handle<KSP> ksp = single_step_solver(matrix, true, prefix);
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  matrix.layout.ranks() == 1 ? factor_exactly(pc) : check(PCSetType(pc, PCBJACOBI));
  check(KSPSetFromOptions(ksp));
  check(KSPSetUp(ksp));
  PetscBool by_rank = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(pc), PCBJACOBI, &by_rank));
  if (by_rank) {
    PetscInt count = 0;
    KSP* blocks = nullptr;
    check(PCBJacobiGetSubKSP(pc, &count, nullptr, &blocks));
    for (KSP block : std::span(blocks, count)) {
      check(KSPGetPC(block, &pc));
      factor_exactly(pc);
      check(KSPSetFromOptions(block));
    }
    check(KSPSetUpOnBlocks(ksp));
  }
  return ksp;
}

template <class Real>
PetscInverse<Real>::PetscInverse(Handle<KSP> ksp) : ksp_(std::move(ksp)) {
  Mat matrix = nullptr;
  check(KSPGetOperators(ksp_, &matrix, nullptr));
  check(MatCreateVecs(matrix, out_.out(), in_.out()));
}

template <class Real>
void PetscInverse<Real>::run(PetscErrorCode (*method)(KSP, Vec, Vec), const Real* b, Real* x,
                             bool add) const {
  {
    const WriteView in(in_);
    std::copy_n(b, in.size(), in.begin());
  }
  check(method(ksp_, in_, out_));
  const ReadView out(out_);
  for (std::size_t i = 0; i < out.size(); ++i) x[i] = static_cast<Real>(out[i] + (add ? x[i] : 0));
}

template class PetscInverse<float>;
template class PetscInverse<double>;

}  // namespace cams
