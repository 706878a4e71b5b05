/* Incompressible oil and water in a box of unit cells with unit pore volumes. Water enters evenly
 * through the x-low face, one pore volume of the box in unit time. The x-high face has p = 0. */
#ifndef WATERFLOOD_RESERVOIR_H
#define WATERFLOOD_RESERVOIR_H

#include <petscdmda.h>

typedef struct {
  DM grid;
  Vec permeability;
  Vec injection;
  PetscReal viscosity_ratio; /* oil over water */
} Reservoir;

PetscErrorCode ReservoirCreate(MPI_Comm comm, Reservoir* reservoir);
PetscErrorCode ReservoirDestroy(Reservoir* reservoir);

/* The two-point pressure matrix for the total mobility at this water saturation. */
PetscErrorCode AssemblePressure(const Reservoir* reservoir, Vec saturation, Mat matrix);

typedef struct {
  Vec saturation;
  PetscReal time;         /* in pore volumes injected */
  PetscReal water_cut;    /* at the outlet, until the breakthrough */
  PetscReal breakthrough; /* when that reached 1%; 0 before */
} Water;

/* Moves the water for `duration` by explicit upwind steps. `fluxes` is laid out as
 * PCCAMSComputeFluxes() gives it. */
PetscErrorCode Transport(const Reservoir* reservoir, Mat fluxes, PetscReal duration, Water* water);

#endif
