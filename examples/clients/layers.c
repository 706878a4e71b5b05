/* Flow across layers of alternating permeability, with cams linked in and chosen in the code.
 *
 *   mpicc layers.c $(pkg-config --cflags --libs cams) -o layers
 *   mpiexec -n 2 ./layers -ksp_converged_reason
 */
#include <cams.h>
#include <petscdmda.h>

enum { CELLS = 96 };

static PetscReal permeability(PetscInt i) {
  return i / 8 % 2 ? 1e-3 : 1;
}

/* Between columns i - 1 and i. The sides of the domain are half a cell away. */
static PetscReal resistance(PetscInt i) {
  return (i > 0 ? 0.5 / permeability(i - 1) : 0) + (i < CELLS ? 0.5 / permeability(i) : 0);
}

/* The layers are resistors in series between pressure 1 and pressure 0. */
static PetscReal exact_pressure(PetscInt column) {
  PetscReal downstream = 0, total = 0;
  for (PetscInt i = 0; i <= CELLS; i++) {
    total += resistance(i);
    if (i > column) downstream += resistance(i);
  }
  return downstream / total;
}

static PetscErrorCode assemble(DM grid, Mat A, Vec b, Vec exact) {
  DMDALocalInfo at;
  PetscScalar **rhs, **pressure;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &at));
  PetscCall(DMDAVecGetArray(grid, b, &rhs));
  PetscCall(DMDAVecGetArray(grid, exact, &pressure));
  for (PetscInt j = at.ys; j < at.ys + at.ym; j++) {
    for (PetscInt i = at.xs; i < at.xs + at.xm; i++) {
      const PetscScalar west = 1 / resistance(i), east = 1 / resistance(i + 1);
      const PetscScalar south = j > 0 ? permeability(i) : 0;
      const PetscScalar north = j < CELLS - 1 ? permeability(i) : 0;
      const PetscScalar row[] = {west + east + south + north, -west, -east, -south, -north};
      /* PETSc ignores the neighbours at index -1. */
      const MatStencil cells[] = {{.i = i, .j = j},
                                  {.i = i - 1, .j = j},
                                  {.i = i < CELLS - 1 ? i + 1 : -1, .j = j},
                                  {.i = i, .j = j - 1},
                                  {.i = i, .j = j < CELLS - 1 ? j + 1 : -1}};
      PetscCall(MatSetValuesStencil(A, 1, cells, 5, cells, row, INSERT_VALUES));
      rhs[j][i] = i == 0 ? west : 0;
      pressure[j][i] = exact_pressure(i);
    }
  }
  PetscCall(DMDAVecRestoreArray(grid, b, &rhs));
  PetscCall(DMDAVecRestoreArray(grid, exact, &pressure));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  DM grid;
  Mat A;
  Vec b, x, exact;
  KSP ksp;
  PC pc;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PCCAMSRegister());
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                         CELLS, CELLS, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(x, &exact));
  PetscCall(assemble(grid, A, b, exact));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCAMS));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Largest error in the pressure: %.1e\n", error));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return error < 1e-5 ? 0 : 1;
}
