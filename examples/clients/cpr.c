/* A fully implicit water flood in three dimensions, solved with the preconditioner cams_cpr.
 *
 *   mpicc cpr.c $(pkg-config --cflags --libs PETSc) -lm -o cpr
 *   mpiexec -n 2 ./cpr -dll_append /path/to/libcams.so -ksp_type fgmres -pc_type cams_cpr
 *
 * The equations are the mass balances of oil and of water, in SI units. For each phase,
 *
 *   d(porosity density saturation)/dt + div(density velocity) = sources,
 *   velocity = -k kr / viscosity (grad pressure - density g grad depth).
 *
 * None of them is a pressure equation, and nothing here knows of the preconditioner.
 */
#include <math.h>
#include <petscdmda.h>
#include <petscsnes.h>

enum { OIL, WATER, PHASES };
enum { STEPS = 3 };

static const PetscReal extent[3] = {240, 240, 16}; /* m; the third axis points down */
static const PetscReal porosity = 0.2;
static const PetscReal gravity = 9.81;
static const PetscReal top_pressure = 2e7;
static const PetscReal connate_water = 0.2;
static const PetscReal injection = 0.25; /* kg/s */
static const PetscReal time_step = 86400;

static const struct {
  PetscReal density, compressibility, viscosity, immobile;
} fluid[PHASES] = {{850, 1e-9, 5e-3, 0.1}, {1000, 4e-10, 1e-3, 0.2}};

typedef struct {
  PetscScalar pressure, water;
} State;

typedef PetscScalar Balances[PHASES]; /* kg/s */

static PetscScalar density(int phase, State cell) {
  return fluid[phase].density * exp(fluid[phase].compressibility * (cell.pressure - top_pressure));
}

/* In a unit volume of rock. */
static PetscScalar mass(int phase, State cell) {
  return porosity * density(phase, cell) * (phase == WATER ? cell.water : 1 - cell.water);
}

/* Density times relative permeability, over viscosity. */
static PetscScalar mobility(int phase, State cell) {
  const PetscScalar saturation = phase == WATER ? cell.water : 1 - cell.water;
  const PetscScalar mobile = fmax(saturation - fluid[phase].immobile, 0) /
                             (1 - fluid[OIL].immobile - fluid[WATER].immobile);
  return density(phase, cell) * mobile * mobile / fluid[phase].viscosity;
}

static PetscReal width(const DMDALocalInfo* grid, int axis) {
  return extent[axis] / (axis == 0 ? grid->mx : axis == 1 ? grid->my : grid->mz);
}

static PetscReal volume(const DMDALocalInfo* grid) {
  return width(grid, 0) * width(grid, 1) * width(grid, 2);
}

/* Winding channels, from 5 mD to 2 D. */
static PetscReal permeability(const DMDALocalInfo* grid, const PetscInt at[3]) {
  const PetscReal x = at[0] * width(grid, 0), y = at[1] * width(grid, 1);
  return 1e-13 * exp(3 * sin(0.04 * x + 2 * sin(0.03 * y) + 0.5 * at[2] * width(grid, 2)));
}

static PetscReal pressure_at_rest(const DMDALocalInfo* grid, PetscInt layer) {
  return top_pressure + fluid[OIL].density * gravity * layer * width(grid, 2);
}

/* Adds what leaves a cell through one face, with the mobilities of the cell upstream. */
static void add_outflow(const DMDALocalInfo* grid, State*** x, const PetscInt at[3], int axis,
                        int side, Balances balances) {
  const PetscInt cells[3] = {grid->mx, grid->my, grid->mz};
  PetscInt to[3] = {at[0], at[1], at[2]};
  to[axis] += side;
  if (to[axis] < 0 || to[axis] == cells[axis]) return;

  const State here = x[at[2]][at[1]][at[0]], there = x[to[2]][to[1]][to[0]];
  const PetscReal transmissibility = volume(grid) / pow(width(grid, axis), 2) * 2 /
                                     (1 / permeability(grid, at) + 1 / permeability(grid, to));
  const PetscReal descent = (to[2] - at[2]) * width(grid, 2);
  for (int phase = 0; phase < PHASES; phase++) {
    const PetscScalar weight = gravity * (density(phase, here) + density(phase, there)) / 2;
    const PetscScalar drive = here.pressure - there.pressure + weight * descent;
    balances[phase] += transmissibility * mobility(phase, drive > 0 ? here : there) * drive;
  }
}

/* Water is injected down one corner. The opposite corner produces, 10 bar below its pressure at
 * rest. */
static void add_wells(const DMDALocalInfo* grid, State cell, const PetscInt at[3],
                      Balances balances) {
  if (at[0] == 0 && at[1] == 0) balances[WATER] -= injection / grid->mz;
  if (at[0] < grid->mx - 1 || at[1] < grid->my - 1) return;
  const PetscReal well_index = 2 * permeability(grid, at) * width(grid, 2);
  const PetscScalar drawdown = cell.pressure - (pressure_at_rest(grid, at[2]) - 1e6);
  for (int phase = 0; phase < PHASES; phase++) {
    balances[phase] += well_index * mobility(phase, cell) * drawdown;
  }
}

static PetscErrorCode residual(DMDALocalInfo* grid, void* states, void* balances, void* previous) {
  State ***x = states, ***old;
  Balances*** f = balances;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArrayRead(grid->da, previous, &old));
  for (PetscInt k = grid->zs; k < grid->zs + grid->zm; k++) {
    for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
      for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
        const PetscInt at[3] = {i, j, k};
        for (int phase = 0; phase < PHASES; phase++) {
          f[k][j][i][phase] =
              volume(grid) * (mass(phase, x[k][j][i]) - mass(phase, old[k][j][i])) / time_step;
        }
        for (int face = 0; face < 6; face++) {
          add_outflow(grid, x, at, face / 2, face % 2 ? 1 : -1, f[k][j][i]);
        }
        add_wells(grid, x[k][j][i], at, f[k][j][i]);
      }
    }
  }
  PetscCall(DMDAVecRestoreArrayRead(grid->da, previous, &old));
  PetscFunctionReturn(0);
}

static PetscErrorCode start_at_rest(const DMDALocalInfo* grid, Vec states) {
  State* x;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(states, (PetscScalar**)&x));
  for (PetscInt cell = 0; cell < grid->xm * grid->ym * grid->zm; cell++) {
    const PetscInt layer = grid->zs + cell / (grid->xm * grid->ym);
    x[cell] = (State){pressure_at_rest(grid, layer), connate_water};
  }
  PetscCall(VecRestoreArray(states, (PetscScalar**)&x));
  PetscFunctionReturn(0);
}

static PetscErrorCode weigh_water(const DMDALocalInfo* grid, Vec states, PetscScalar* total) {
  const State* x;

  PetscFunctionBeginUser;
  *total = 0;
  PetscCall(VecGetArrayRead(states, (const PetscScalar**)&x));
  for (PetscInt cell = 0; cell < grid->xm * grid->ym * grid->zm; cell++) {
    *total += volume(grid) * mass(WATER, x[cell]);
  }
  PetscCall(VecRestoreArrayRead(states, (const PetscScalar**)&x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 1, MPIU_SCALAR, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  DM dm;
  DMDALocalInfo grid;
  SNES snes;
  Vec x, previous;
  PetscScalar before, after;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                         DMDA_STENCIL_STAR, 20, 20, 6, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE,
                         PHASES, 1, NULL, NULL, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMCreateGlobalVector(dm, &x));
  PetscCall(VecDuplicate(x, &previous));
  PetscCall(DMDASNESSetFunctionLocal(dm, INSERT_VALUES, residual, previous));

  /* PETSc finds the Jacobian by differences. Pascals and saturations each need their own step. */
  PetscCall(PetscOptionsSetValue(NULL, "-mat_fd_type", "ds"));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESSetTolerances(snes, 1e-7 * injection, 0, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESSetFromOptions(snes));

  PetscCall(start_at_rest(&grid, x));
  PetscCall(weigh_water(&grid, x, &before));
  for (int step = 0; step < STEPS; step++) {
    PetscCall(VecCopy(x, previous));
    PetscCall(SNESSolve(snes, NULL, x));
  }
  PetscCall(weigh_water(&grid, x, &after));

  /* No water has reached the producer yet. */
  const PetscReal injected = STEPS * time_step * injection;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Water gained: %.1f kg of %.1f kg injected\n",
                        after - before, injected));

  PetscCall(SNESDestroy(&snes));
  PetscCall(VecDestroy(&previous));
  PetscCall(VecDestroy(&x));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return fabs(after - before - injected) < 1e-4 * injected ? 0 : 1;
}
