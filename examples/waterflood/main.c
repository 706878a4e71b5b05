static const char help[] =
    "A sequential water flood. It runs once with fully converged pressures, then at loose\n"
    "tolerances with conservative fluxes, and compares breakthrough and final saturations.\n";

#include <cams.h>

#include "reservoir.h"

typedef struct {
  PetscInt steps;
  PetscInt lag;       /* steps that one set-up of the preconditioner serves */
  PetscReal injected; /* pore volumes */
  PetscReal tolerance;
  PetscBool conservative;
} Plan;

/* Sums over the steps, but for the imbalance, which is the worst. */
typedef struct {
  PetscInt iterations;
  PetscReal basis_solved, imbalance, breakthrough;
  PetscLogDouble solve_seconds, flux_seconds;
} Record;

/* Darcy's law on the pressure as it is: F_ij = a_ij (p_j - p_i), and F_ii = p_i sum_j a_ij. */
static PetscErrorCode CreateDarcyFluxes(Mat matrix, Vec pressure, Mat* fluxes) {
  Mat by_rows;
  Vec leaving;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(matrix, MAT_COPY_VALUES, fluxes));
  PetscCall(MatDuplicate(matrix, MAT_COPY_VALUES, &by_rows));
  PetscCall(MatDiagonalScale(*fluxes, NULL, pressure));
  PetscCall(MatDiagonalScale(by_rows, pressure, NULL));
  PetscCall(MatAXPY(*fluxes, -1, by_rows, SAME_NONZERO_PATTERN));
  PetscCall(VecDuplicate(pressure, &leaving));
  PetscCall(MatGetRowSum(by_rows, leaving));
  PetscCall(MatDiagonalSet(*fluxes, leaving, INSERT_VALUES));
  PetscCall(VecDestroy(&leaving));
  PetscCall(MatDestroy(&by_rows));
  PetscFunctionReturn(0);
}

/* The largest imbalance of a cell, over the rate at which one cell of the inlet is fed. */
static PetscErrorCode RecordImbalance(const Reservoir* reservoir, Mat fluxes, Record* record) {
  Vec excess;
  PetscReal worst, rate;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(reservoir->injection, &excess));
  PetscCall(MatGetRowSum(fluxes, excess));
  PetscCall(VecAXPY(excess, -1, reservoir->injection));
  PetscCall(VecNorm(excess, NORM_INFINITY, &worst));
  PetscCall(VecMax(reservoir->injection, NULL, &rate));
  record->imbalance = PetscMax(record->imbalance, worst / rate);
  PetscCall(VecDestroy(&excess));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateSolver(Mat matrix, PetscReal tolerance, KSP* ksp) {
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, matrix, matrix));
  PetscCall(KSPSetType(*ksp, KSPCG));
  PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetInitialGuessNonzero(*ksp, PETSC_TRUE));
  PetscCall(KSPSetTolerances(*ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCCAMS));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(0);
}

static PetscErrorCode Flood(const Reservoir* reservoir, Plan plan, Vec saturation, Record* record) {
  Water water = {.saturation = saturation};
  Mat matrix, fluxes = NULL;
  Vec pressure;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  *record = (Record){0};
  PetscCall(VecZeroEntries(saturation));
  PetscCall(DMCreateMatrix(reservoir->grid, &matrix));
  PetscCall(DMCreateGlobalVector(reservoir->grid, &pressure));
  PetscCall(CreateSolver(matrix, plan.tolerance, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  for (PetscInt step = 0; step < plan.steps; ++step) {
    const PetscBool reuse = step % plan.lag ? PETSC_TRUE : PETSC_FALSE;
    PetscLogDouble started, solved, finished;
    PetscInt iterations;
    PetscReal basis_solved;

    /* cams sees the new values, and solves again only the basis functions near the front. */
    PetscCall(AssemblePressure(reservoir, saturation, matrix));
    PetscCall(KSPSetReusePreconditioner(ksp, reuse));
    PetscCall(PetscTime(&started));
    PetscCall(KSPSolve(ksp, reservoir->injection, pressure));
    PetscCall(PetscTime(&solved));
    if (plan.conservative) {
      PetscCall(PCCAMSComputeFluxes(pc, reservoir->injection, pressure,
                                    fluxes ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, &fluxes));
      PetscCall(PetscTime(&finished));
      record->flux_seconds += finished - solved;
    } else {
      PetscCall(MatDestroy(&fluxes));
      PetscCall(CreateDarcyFluxes(matrix, pressure, &fluxes));
    }
    PetscCall(Transport(reservoir, fluxes, plan.injected / plan.steps, &water));

    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(PCCAMSGetLastUpdate(pc, &basis_solved, NULL, NULL));
    PetscCall(RecordImbalance(reservoir, fluxes, record));
    record->iterations += iterations;
    record->basis_solved += reuse ? 0 : basis_solved;
    record->solve_seconds += solved - started;
  }
  record->breakthrough = water.breakthrough;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&pressure));
  PetscCall(MatDestroy(&fluxes));
  PetscCall(MatDestroy(&matrix));
  PetscFunctionReturn(0);
}

static PetscErrorCode Report(Plan plan, Record record, Vec saturation, Vec reference) {
  PetscReal highest, error, water;
  Vec difference;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(saturation, &difference));
  PetscCall(VecWAXPY(difference, -1, reference, saturation));
  PetscCall(VecNorm(difference, NORM_1, &error));
  PetscCall(VecNorm(reference, NORM_1, &water));
  PetscCall(VecMax(saturation, NULL, &highest));
  PetscCall(VecDestroy(&difference));
  PetscCall(PetscPrintf(
      PETSC_COMM_WORLD, "%-12s %9.0e %10.1f %5.0f%% %8.3f %8.3f %9.1e %9.1e %9.4f %12.6f\n",
      plan.conservative ? "conservative" : "darcy", (double)plan.tolerance,
      (double)record.iterations / plan.steps, 100.0 * record.basis_solved / plan.steps,
      record.solve_seconds, record.flux_seconds, (double)record.imbalance, (double)(error / water),
      (double)highest, (double)record.breakthrough));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Reservoir reservoir;
  Plan plan = {
      .steps = 20, .lag = 1, .injected = 0.3, .tolerance = 1e-10, .conservative = PETSC_FALSE};
  PetscReal loose[16] = {1e-1, 1e-2, 1e-3};
  PetscInt count = 16;
  PetscBool given, darcy_too = PETSC_FALSE;
  Vec reference, saturation;
  Record record;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PCCAMSRegister());
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Water flood", NULL);
  PetscCall(
      PetscOptionsBoundedInt("-steps", "Pressure solves", NULL, plan.steps, &plan.steps, NULL, 1));
  PetscCall(PetscOptionsBoundedInt("-lag", "Steps between set-ups of the preconditioner", NULL,
                                   plan.lag, &plan.lag, NULL, 1));
  PetscCall(PetscOptionsRealArray("-tolerances", "The loose ones", NULL, loose, &count, &given));
  PetscCall(PetscOptionsBool("-darcy", "Also run each without conservative fluxes", NULL, darcy_too,
                             &darcy_too, NULL));
  PetscOptionsEnd();
  if (!given) count = 3;
  PetscCall(ReservoirCreate(PETSC_COMM_WORLD, &reservoir));
  PetscCall(DMCreateGlobalVector(reservoir.grid, &reference));
  PetscCall(DMCreateGlobalVector(reservoir.grid, &saturation));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-12s %9s %10s %6s %8s %8s %9s %9s %9s %12s\n", "fluxes",
                        "tolerance", "iterations", "basis", "solve/s", "fluxes/s", "imbalance",
                        "S-error", "highest-S", "breakthrough"));
  PetscCall(Flood(&reservoir, plan, reference, &record));
  PetscCall(Report(plan, record, reference, reference));
  for (PetscInt run = 0; run < (darcy_too ? 2 : 1) * count; ++run) {
    plan.tolerance = loose[run % count];
    plan.conservative = run < count ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(Flood(&reservoir, plan, saturation, &record));
    PetscCall(Report(plan, record, saturation, reference));
  }

  PetscCall(VecDestroy(&saturation));
  PetscCall(VecDestroy(&reference));
  PetscCall(ReservoirDestroy(&reservoir));
  PetscCall(PetscFinalize());
  return 0;
}
