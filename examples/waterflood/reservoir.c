#include "reservoir.h"

enum { WAVES = 64, STENCIL = 7 };

/* Quadratic relative permeabilities. */
static PetscReal TotalMobility(const Reservoir* reservoir, PetscReal s) {
  return s * s + (1 - s) * (1 - s) / reservoir->viscosity_ratio;
}

static PetscReal WaterFraction(const Reservoir* reservoir, PetscReal s) {
  return s * s / TotalMobility(reservoir, s);
}

static PetscReal SteepestWaterFraction(const Reservoir* reservoir) {
  const int samples = 1000;
  PetscReal steepest = 0;
  for (int n = 0; n < samples; ++n) {
    const PetscReal rise = WaterFraction(reservoir, (n + 1.0) / samples) -
                           WaterFraction(reservoir, (n + 0.0) / samples);
    steepest = PetscMax(steepest, rise * samples);
  }
  return steepest;
}

/* A log-normal field, as a sum of random waves that every rank draws alike. */
static PetscErrorCode FillRock(Reservoir* reservoir, PetscReal variance, PetscReal length) {
  PetscReal wave[WAVES][4];
  PetscRandom random;
  DMDALocalInfo box;
  PetscScalar ***permeability, ***injection;

  PetscFunctionBeginUser;
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &random));
  PetscCall(PetscRandomSetSeed(random, 1));
  PetscCall(PetscRandomSeed(random));
  PetscCall(PetscRandomSetFromOptions(random));
  PetscCall(PetscRandomSetInterval(random, -PETSC_PI, PETSC_PI));
  for (int w = 0; w < WAVES; ++w) PetscCall(PetscRandomGetValuesReal(random, 4, wave[w]));
  PetscCall(PetscRandomDestroy(&random));

  PetscCall(DMDAGetLocalInfo(reservoir->grid, &box));
  PetscCall(DMDAVecGetArray(reservoir->grid, reservoir->permeability, &permeability));
  PetscCall(DMDAVecGetArray(reservoir->grid, reservoir->injection, &injection));
  for (PetscInt k = box.zs; k < box.zs + box.zm; ++k) {
    for (PetscInt j = box.ys; j < box.ys + box.ym; ++j) {
      for (PetscInt i = box.xs; i < box.xs + box.xm; ++i) {
        PetscReal sum = 0;
        for (int w = 0; w < WAVES; ++w) {
          const PetscReal* v = wave[w];
          sum += PetscCosReal((v[0] * i + v[1] * j + v[2] * k) / length + v[3]);
        }
        permeability[k][j][i] = PetscExpReal(sum * PetscSqrtReal(2 * variance / WAVES));
        injection[k][j][i] = i == 0 ? box.mx : 0;
      }
    }
  }
  PetscCall(DMDAVecRestoreArray(reservoir->grid, reservoir->injection, &injection));
  PetscCall(DMDAVecRestoreArray(reservoir->grid, reservoir->permeability, &permeability));
  PetscFunctionReturn(0);
}

PetscErrorCode ReservoirCreate(MPI_Comm comm, Reservoir* reservoir) {
  PetscInt side = 32;
  PetscReal variance = 4, length = 4;

  PetscFunctionBeginUser;
  reservoir->viscosity_ratio = 5;
  PetscOptionsBegin(comm, NULL, "Reservoir", NULL);
  PetscCall(PetscOptionsBoundedInt("-side", "Cells along each edge", NULL, side, &side, NULL, 2));
  PetscCall(PetscOptionsReal("-variance", "Of ln k", NULL, variance, &variance, NULL));
  PetscCall(PetscOptionsReal("-length", "Of a patch, in cells", NULL, length, &length, NULL));
  PetscCall(PetscOptionsReal("-viscosity_ratio", "Oil over water", NULL, reservoir->viscosity_ratio,
                             &reservoir->viscosity_ratio, NULL));
  PetscOptionsEnd();
  PetscCheck(variance >= 0 && length > 0 && reservoir->viscosity_ratio > 0, comm,
             PETSC_ERR_ARG_OUTOFRANGE,
             "-length and -viscosity_ratio must be positive, and -variance not negative");

  PetscCall(DMDACreate3d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                         DMDA_STENCIL_STAR, side, side, side, PETSC_DECIDE, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &reservoir->grid));
  PetscCall(DMSetUp(reservoir->grid));
  PetscCall(DMCreateGlobalVector(reservoir->grid, &reservoir->permeability));
  PetscCall(DMCreateGlobalVector(reservoir->grid, &reservoir->injection));
  PetscCall(FillRock(reservoir, variance, length));
  PetscFunctionReturn(0);
}

PetscErrorCode ReservoirDestroy(Reservoir* reservoir) {
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&reservoir->injection));
  PetscCall(VecDestroy(&reservoir->permeability));
  PetscCall(DMDestroy(&reservoir->grid));
  PetscFunctionReturn(0);
}

/* field = law(saturation), cell by cell. */
static PetscErrorCode Evaluate(const Reservoir* reservoir,
                               PetscReal (*law)(const Reservoir*, PetscReal), Vec saturation,
                               Vec field) {
  const PetscScalar* s;
  PetscScalar* values;
  PetscInt cells;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(saturation, &cells));
  PetscCall(VecGetArrayRead(saturation, &s));
  PetscCall(VecGetArrayWrite(field, &values));
  for (PetscInt c = 0; c < cells; ++c) values[c] = law(reservoir, s[c]);
  PetscCall(VecRestoreArrayWrite(field, &values));
  PetscCall(VecRestoreArrayRead(saturation, &s));
  PetscFunctionReturn(0);
}

static PetscErrorCode AssembleRow(const DMDALocalInfo* box, PetscScalar*** mobility,
                                  MatStencil cell, Mat matrix) {
  const PetscScalar mine = mobility[cell.k][cell.j][cell.i];
  MatStencil columns[STENCIL] = {cell};
  PetscScalar values[STENCIL] = {cell.i == box->mx - 1 ? 2 * mine : 0};
  PetscInt count = 1;

  PetscFunctionBeginUser;
  for (int face = 0; face < STENCIL - 1; ++face) {
    MatStencil next = cell;
    PetscInt* along[] = {&next.i, &next.j, &next.k};
    *along[face / 2] += face % 2 ? 1 : -1;
    if (*along[face / 2] < 0 || *along[face / 2] == box->mx) continue;
    const PetscScalar transmissibility = 2 / (1 / mine + 1 / mobility[next.k][next.j][next.i]);
    values[0] += transmissibility;
    columns[count] = next;
    values[count++] = -transmissibility;
  }
  PetscCall(MatSetValuesStencil(matrix, 1, &cell, count, columns, values, INSERT_VALUES));
  PetscFunctionReturn(0);
}

PetscErrorCode AssemblePressure(const Reservoir* reservoir, Vec saturation, Mat matrix) {
  DM grid = reservoir->grid;
  DMDALocalInfo box;
  Vec owned, ghosted;
  PetscScalar*** mobility;

  PetscFunctionBeginUser;
  PetscCall(DMGetGlobalVector(grid, &owned));
  PetscCall(DMGetLocalVector(grid, &ghosted));
  PetscCall(Evaluate(reservoir, TotalMobility, saturation, owned));
  PetscCall(VecPointwiseMult(owned, owned, reservoir->permeability));
  PetscCall(DMGlobalToLocal(grid, owned, INSERT_VALUES, ghosted));
  PetscCall(DMDAGetLocalInfo(grid, &box));
  PetscCall(DMDAVecGetArrayRead(grid, ghosted, &mobility));
  for (PetscInt k = box.zs; k < box.zs + box.zm; ++k) {
    for (PetscInt j = box.ys; j < box.ys + box.ym; ++j) {
      for (PetscInt i = box.xs; i < box.xs + box.xm; ++i) {
        PetscCall(AssembleRow(&box, mobility, (MatStencil){.i = i, .j = j, .k = k}, matrix));
      }
    }
  }
  PetscCall(DMDAVecRestoreArrayRead(grid, ghosted, &mobility));
  PetscCall(DMRestoreLocalVector(grid, &ghosted));
  PetscCall(DMRestoreGlobalVector(grid, &owned));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The matrix that takes each cell's water fraction to its net outflow of water. */
static PetscErrorCode CreateUpwindMatrix(Mat fluxes, Mat* upwind) {
  PetscInt begin, end;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(fluxes, MAT_DO_NOT_COPY_VALUES, upwind));
  PetscCall(MatGetOwnershipRange(fluxes, &begin, &end));
  for (PetscInt row = begin; row < end; ++row) {
    const PetscInt* columns;
    const PetscScalar* flows;
    PetscScalar values[STENCIL], outflow = 0;
    PetscInt count, diagonal = 0;
    PetscCall(MatGetRow(fluxes, row, &count, &columns, &flows));
    for (PetscInt n = 0; n < count; ++n) {
      if (columns[n] == row) diagonal = n;
      if (columns[n] == row || flows[n] > 0) outflow += flows[n];
      values[n] = PetscMin(flows[n], 0);
    }
    values[diagonal] = outflow;
    PetscCall(MatSetValues(*upwind, 1, &row, count, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(fluxes, row, &count, &columns, &flows));
  }
  PetscCall(MatAssemblyBegin(*upwind, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*upwind, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The flows between cells cancel in the sum of `outflow`, and the inlet takes one unit a cell. */
static PetscErrorCode WatchOutlet(Vec outflow, PetscReal dt, Water* water) {
  const PetscReal mark = 0.01, before = water->water_cut;

  PetscFunctionBeginUser;
  PetscCall(VecMean(outflow, &water->water_cut));
  if (water->water_cut >= mark) {
    water->breakthrough =
        water->time - dt * (water->water_cut - mark) / (water->water_cut - before);
  }
  PetscFunctionReturn(0);
}

PetscErrorCode Transport(const Reservoir* reservoir, Mat fluxes, PetscReal duration, Water* water) {
  Mat upwind;
  Vec fraction, outflow;
  PetscReal fastest;

  PetscFunctionBeginUser;
  PetscCall(CreateUpwindMatrix(fluxes, &upwind));
  PetscCall(MatCreateVecs(upwind, &fraction, &outflow));
  PetscCall(MatGetDiagonal(upwind, outflow));
  PetscCall(VecMax(outflow, NULL, &fastest));
  const PetscInt steps = 1 + (PetscInt)(duration * fastest * SteepestWaterFraction(reservoir));
  const PetscReal dt = duration / steps;
  for (PetscInt step = 0; step < steps; ++step) {
    PetscCall(Evaluate(reservoir, WaterFraction, water->saturation, fraction));
    PetscCall(MatMult(upwind, fraction, outflow));
    if (water->breakthrough == 0) PetscCall(WatchOutlet(outflow, dt, water));
    PetscCall(VecAXPBYPCZ(water->saturation, dt, -dt, 1, reservoir->injection, outflow));
    water->time += dt;
  }
  PetscCall(VecDestroy(&outflow));
  PetscCall(VecDestroy(&fraction));
  PetscCall(MatDestroy(&upwind));
  PetscFunctionReturn(0);
}
