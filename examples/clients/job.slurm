#!/bin/bash
# Runs a PETSc application with cams:  sbatch job.slurm ./application [ITS_ARGUMENT...]
#SBATCH --job-name=cams
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=01:00:00
set -euo pipefail

# Load here the modules for the MPI and the PETSc that the application and cams were built with.
# Every node must see the plugin at the same path. One build serves nodes with different CPUs.
plugin=$(pkg-config --variable=plugin cams)
export PETSC_OPTIONS="-dll_append $plugin -pc_type cams -ksp_converged_reason ${PETSC_OPTIONS:-}"

# cams has no threads: give it one rank for each core.
export OMP_NUM_THREADS=1
srun --cpu-bind=cores "$@" -log_view ":cams-$SLURM_JOB_ID.log"
