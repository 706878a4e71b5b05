#!/usr/bin/python3
"""Darcy flow in FEniCSx, with P2 elements on an unstructured mesh, around tight inclusions.

    export PETSC_OPTIONS="-dll_append /path/to/libcams.so -pc_type cams"
    mpiexec -n 2 ./darcy_fenicsx.py
"""

import sys
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import Delaunay


def unstructured_square(side: int) -> Any:
    """The Delaunay triangulation of scattered points."""
    points = np.indices((side, side)).reshape(2, -1).T.copy() / (side - 1)
    inner = np.all((points > 0) & (points < 1), axis=1)
    points[inner] += np.random.default_rng(1).uniform(-0.45, 0.45, (inner.sum(), 2)) / side
    cells = Delaunay(points).simplices.astype(np.int64)
    if MPI.COMM_WORLD.rank != 0:
        cells, points = cells[:0], points[:0]
    element = ufl.VectorElement("Lagrange", ufl.triangle, 1)
    return mesh.create_mesh(MPI.COMM_WORLD, cells, points, ufl.Mesh(element))


def solve(matrix: Any, rhs: Any, ksp: Any) -> Any:
    pressure = rhs.duplicate()
    ksp.setOperators(matrix)
    ksp.solve(rhs, pressure)
    return pressure


def main() -> int:
    domain = unstructured_square(60)
    permeability = fem.Function(fem.FunctionSpace(domain, ("DG", 0)))
    permeability.interpolate(
        lambda x: np.where(np.sin(17 * x[0]) * np.sin(13 * x[1] + 5 * x[0]) > 0.3, 1e-4, 1.0))

    space = fem.FunctionSpace(domain, ("Lagrange", 2))
    p, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    flow = fem.form(permeability * ufl.dot(ufl.grad(p), ufl.grad(v)) * ufl.dx)
    outlet = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 1))
    conditions = [fem.dirichletbc(np.array(0.0), outlet, space)]
    matrix = fem.petsc.assemble_matrix(flow, bcs=conditions)
    matrix.assemble()
    rhs = fem.petsc.assemble_vector(fem.form(permeability * v * ufl.dx))
    rhs.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    fem.petsc.set_bc(rhs, conditions)

    ksp = PETSc.KSP().create()
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    ksp.setFromOptions()
    pressure = solve(matrix, rhs, ksp)

    lu = PETSc.KSP().create()
    lu.setOptionsPrefix("check_")
    lu.setType("preonly")
    lu.getPC().setType("redundant")
    direct = solve(matrix, rhs, lu)
    error = (pressure - direct).norm() / direct.norm()
    PETSc.Sys.Print(f"{rhs.size} unknowns; distance from the direct solution: {error:.1e}")
    return 0 if error < 1e-5 else 1


if __name__ == "__main__":
    sys.exit(main())
