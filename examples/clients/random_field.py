#!/usr/bin/python3
"""A petsc4py program that knows nothing of cams: it solves a SciPy matrix, and checks the answer.

    export PETSC_OPTIONS="-dll_append /path/to/libcams.so -pc_type cams"
    mpiexec -n 2 ./random_field.py
"""

import sys

import numpy as np
from petsc4py import PETSc
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

SIDE = 100


def pressure_matrix() -> sparse.csr_matrix:
    """Two-point fluxes through log-normal rock, with pressure zero on every side."""
    noise = np.random.default_rng(1).normal(size=(SIDE + 1, SIDE + 1))
    log_k = ndimage.gaussian_filter(noise, 3)
    k = np.exp(2 * log_k / log_k.std())
    difference = sparse.diags([1, -1], [0, -1], shape=(SIDE + 1, SIDE))
    gradient = sparse.vstack([sparse.kron(difference, sparse.eye(SIDE)),
                              sparse.kron(sparse.eye(SIDE), difference)])
    faces = sparse.diags(np.concatenate([k[:, 1:].ravel(), k[1:, :].ravel()]))
    return sparse.csr_matrix(gradient.T @ faces @ gradient)


def main() -> int:
    whole = pressure_matrix()
    b = PETSc.Vec().createMPI(SIDE**2)
    b.set(1)
    mine = slice(*b.getOwnershipRange())
    rows = whole[mine]
    matrix = PETSc.Mat().createAIJ((b.getSizes(), b.getSizes()),
                                   csr=(rows.indptr, rows.indices, rows.data))

    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    ksp.setFromOptions()
    x = b.duplicate()
    ksp.solve(b, x)

    direct = b.duplicate()
    direct.array = spsolve(whole, np.ones(SIDE**2))[mine]
    error = (x - direct).norm() / direct.norm()
    PETSc.Sys.Print(f"Distance from the direct solution: {error:.1e}")
    return 0 if error < 1e-5 else 1


if __name__ == "__main__":
    sys.exit(main())
