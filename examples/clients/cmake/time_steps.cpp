// Implicit steps of growing length for diffusion in a closed box. The matrix changes at each step,
// and cams updates itself. Nothing leaves the box, so the sum of the pressures must not change.
#include <cams.h>

#include <cmath>

namespace {

constexpr PetscInt kSide = 24;
constexpr PetscInt kCells = kSide * kSide * kSide;

PetscErrorCode assemble(Mat matrix, PetscReal step) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt cell = first; cell < end; ++cell) {
    PetscScalar diagonal = 1;
    for (PetscInt stride = 1; stride < kCells; stride *= kSide) {
      for (PetscInt direction = -1; direction <= 1; direction += 2) {
        const PetscInt position = cell / stride % kSide + direction;
        if (position < 0 || position == kSide) continue;
        PetscCall(MatSetValue(matrix, cell, cell + direction * stride, -step, INSERT_VALUES));
        diagonal += step;
      }
    }
    PetscCall(MatSetValue(matrix, cell, cell, diagonal, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PetscErrorCode{});
}

}  // namespace

int main(int argc, char** argv) {
  Mat matrix = nullptr;
  Vec before = nullptr;
  Vec pressure = nullptr;
  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(PCCAMSRegister());
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, kCells, kCells, 7, nullptr,
                         6, nullptr, &matrix));
  PetscCall(MatCreateVecs(matrix, &pressure, &before));
  PetscCall(VecSetValue(pressure, 0, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(pressure));
  PetscCall(VecAssemblyEnd(pressure));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCAMS));
  PetscCall(KSPSetFromOptions(ksp));

  PetscScalar mass = 0;
  for (int n = 0; n < 4; ++n) {
    const PetscReal step = std::pow(10, n);
    PetscCall(assemble(matrix, step));
    PetscCall(KSPSetOperators(ksp, matrix, matrix));
    PetscCall(VecCopy(pressure, before));
    PetscCall(KSPSolve(ksp, before, pressure));
    PetscCall(VecSum(pressure, &mass));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Step of %g: mass %.6f\n", step, mass));
  }

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&pressure));
  PetscCall(VecDestroy(&before));
  PetscCall(MatDestroy(&matrix));
  PetscCall(PetscFinalize());
  return std::abs(mass - 1) < 1e-5 ? 0 : 1;
}
