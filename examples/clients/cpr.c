/* A fully implicit water flood, for the constrained-pressure-residual (CPR) preconditioner.
 *
 *   mpicc cpr.c $(pkg-config --cflags --libs PETSc) -lm -o cpr
 *   mpiexec -n 2 ./cpr -dll_append /path/to/libcams.so -options_file petsc-options/cpr.opts
 *
 * A cell's first equation is the sum of its water and oil balances. That takes the saturation's
 * time derivative out of it, and makes the first block of the Jacobian a pressure equation.
 */
#include <math.h>
#include <petscdmda.h>
#include <petscsnes.h>

enum { CELLS = 64, STEPS = 3 };
static const PetscReal injected_per_step = 1; /* in pore volumes of one cell */

typedef struct {
  PetscScalar pressure, saturation;
} State;

typedef struct {
  PetscScalar total, water;
} Balance;

static PetscReal permeability(PetscInt i, PetscInt j) {
  return exp(3 * sin(0.3 * i + 2 * sin(0.2 * j)) * cos(0.4 * j));
}

static Balance mobility(State cell) {
  const PetscScalar water = cell.saturation * cell.saturation;
  return (Balance){water + 0.2 * (1 - cell.saturation) * (1 - cell.saturation), water};
}

/* What leaves cell (i, j) for cell (m, n), with the mobilities of the one upstream. */
static Balance outflow(State** x, PetscInt i, PetscInt j, PetscInt m, PetscInt n) {
  if (m < 0 || n < 0 || m == CELLS || n == CELLS) return (Balance){0, 0};
  const PetscScalar drive =
      (x[j][i].pressure - x[n][m].pressure) * 2 / (1 / permeability(i, j) + 1 / permeability(m, n));
  const Balance upstream = mobility(drive > 0 ? x[j][i] : x[n][m]);
  return (Balance){upstream.total * drive, upstream.water * drive};
}

/* Water enters one corner, and the opposite corner produces at pressure zero. */
static PetscErrorCode residual(DMDALocalInfo* at, void* states, void* balances, void* previous) {
  State **x = states, **old;
  Balance** f = balances;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArrayRead(at->da, previous, &old));
  for (PetscInt j = at->ys; j < at->ys + at->ym; j++) {
    for (PetscInt i = at->xs; i < at->xs + at->xm; i++) {
      const PetscReal in = i + j == 0 ? injected_per_step : 0;
      const PetscScalar out = i + j == 2 * (CELLS - 1) ? 10 * x[j][i].pressure : 0;
      const Balance flows[] = {outflow(x, i, j, i - 1, j),
                               outflow(x, i, j, i + 1, j),
                               outflow(x, i, j, i, j - 1),
                               outflow(x, i, j, i, j + 1),
                               {out * mobility(x[j][i]).total, out * mobility(x[j][i]).water}};
      f[j][i] = (Balance){-in, x[j][i].saturation - old[j][i].saturation - in};
      for (int k = 0; k < 5; k++) {
        f[j][i].total += flows[k].total;
        f[j][i].water += flows[k].water;
      }
    }
  }
  PetscCall(DMDAVecRestoreArrayRead(at->da, previous, &old));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  DM grid;
  SNES snes;
  Vec x, previous;
  PetscReal water;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                         CELLS, CELLS, PETSC_DECIDE, PETSC_DECIDE, 2, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateGlobalVector(grid, &x));
  PetscCall(VecDuplicate(x, &previous));
  PetscCall(DMDASNESSetFunctionLocal(grid, INSERT_VALUES, residual, previous));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, grid));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESSetFromOptions(snes));
  for (int step = 0; step < STEPS; step++) {
    PetscCall(VecCopy(x, previous));
    PetscCall(SNESSolve(snes, NULL, x));
  }

  /* No water has reached the producer yet. */
  const PetscReal injected = STEPS * injected_per_step;
  PetscCall(VecStrideNorm(x, 1, NORM_1, &water));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Water in place: %.6f of %g\n", water, injected));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&previous));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return fabs(water - injected) < 1e-4 ? 0 : 1;
}
