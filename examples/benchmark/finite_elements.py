"""Hard kinds of element system, with positive off-diagonals. Rows are in proportion to `size`."""
import itertools
from typing import Sequence

import numpy as np
from scipy import sparse

from network import Random, Shape, gaussian_field, log_normal, picker, resized
from systems import Array, System

GAUSS_POINTS = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


def corners(dimension: int) -> Array:
    return np.array(list(itertools.product((0, 1), repeat=dimension)))


def shape_functions(point: Sequence[float]) -> tuple[Array, Array]:
    """The values of the unit cube's multilinear functions, and their gradients by axis."""
    ends = corners(len(point))
    factors = np.where(ends, point, np.subtract(1, point))
    gradients = [(2 * ends[:, axis] - 1) * np.delete(factors, axis, axis=1).prod(axis=1)
                 for axis in range(len(point))]
    return factors.prod(axis=1), np.array(gradients)


def cube_stiffness(tensor: Array) -> Array:
    gradients = np.array([shape_functions(point)[1]
                          for point in itertools.product(GAUSS_POINTS, repeat=len(tensor))])
    return np.asarray(np.einsum("qai,ab,qbj->ij", gradients, tensor, gradients) / len(gradients))


def sum_of_elements(unknowns: Array, k: Array, local: Array) -> sparse.csr_matrix:
    """Element e adds k[e] times `local` at `unknowns[e]`."""
    gather = picker(unknowns.ravel(), unknowns.max() + 1)
    return sparse.csr_matrix(gather.T @ sparse.kron(sparse.diags(k.ravel()), local) @ gather)


def lattice(cells: Shape) -> tuple[Array, Array]:
    """The numbers of a grid's nodes, and those of each cell's corners."""
    nodes = np.arange(np.prod(np.add(cells, 1))).reshape(np.add(cells, 1))
    lowest = nodes[(np.s_[:-1],) * len(cells)]
    return nodes, lowest.reshape(-1, 1) + nodes[tuple(corners(len(cells)).T)]


def with_fixed(matrix: sparse.csr_matrix, source: Array, fixed: Array) -> System:
    free = np.setdiff1d(np.arange(len(source)), fixed)
    return System(matrix[free][:, free], source[free])


def between(matrix: sparse.csr_matrix, inlet: Array, outlet: Array) -> System:
    """The unknowns that are left once those of the inlet are 1 and those of the outlet 0."""
    return with_fixed(matrix, -np.ravel(matrix[:, inlet.ravel()].sum(axis=1)),
                      np.append(inlet, outlet))


def trilinear_system(k: Array, aspect: float) -> System:
    nodes, elements = lattice(k.shape)
    matrix = sum_of_elements(elements, k, cube_stiffness(np.diag([aspect**2, 1, 1])))
    return between(matrix, nodes[..., 0], nodes[..., -1])


def hybrid_system(k: Array, spacing: Array) -> System:
    """Lowest-order Raviart-Thomas on bricks, with each cell's fluxes and pressure eliminated."""
    mass = np.kron(np.diag(spacing**2 / spacing.prod()), np.array([[2, -1], [-1, 2]]) / 6)
    saddle = np.block([[mass, np.ones((6, 1))], [np.ones((1, 6)), np.zeros((1, 1))]])
    faces: dict[int, Array] = {}
    for axis in (2, 1, 0):
        shape = k.shape + np.eye(3, dtype=int)[axis]
        faces[axis] = sum(map(np.size, faces.values())) + np.arange(shape.prod()).reshape(shape)
    sides = [np.delete(faces[axis], end, axis).ravel() for axis in range(3) for end in (-1, 0)]
    matrix = sum_of_elements(np.transpose(sides), k, np.linalg.inv(saddle)[:6, :6])
    return between(matrix, faces[2][..., 0], faces[2][..., -1])


def penalty_system(k: Array, penalty: float) -> System:
    """Symmetric interior penalty on unit squares, with 1 and 0 imposed weakly on the x faces."""
    cells = np.arange(k.size).reshape(k.shape)

    def traces(of: Array, axis: int, end: int) -> Array:
        """From the unknowns to the value, and the outward slope, at a side's Gauss points."""
        at = [shape_functions((end, along) if axis == 0 else (along, end))
              for along in GAUSS_POINTS]
        rows = ([value for value, _ in at], [(2 * end - 1) * slope[axis] for _, slope in at])
        return np.array([sparse.kron(picker(of.ravel(), k.size), row, "csr") for row in rows])

    def weights(face_k: Array) -> sparse.dia_matrix:
        return sparse.diags(np.repeat(face_k.ravel() / 2, 2))

    def face_terms(jump: sparse.csr_matrix, slope: sparse.csr_matrix,
                   face_k: Array) -> sparse.csr_matrix:
        half = jump.T @ weights(face_k) @ (penalty / 2 * jump - slope)
        return half + half.T

    matrix = sparse.kron(sparse.diags(k.ravel()), cube_stiffness(np.eye(2)), "csr")
    for axis in (0, 1):
        low, high = (np.delete(cells, end, axis) for end in (-1, 0))
        jump, slopes = traces(low, axis, 1) - traces(high, axis, 0)
        matrix += face_terms(jump, slopes / 2, 2 / (1 / k.flat[low] + 1 / k.flat[high]))
    value, slope = traces(cells[:, -1], 1, 1)
    matrix += face_terms(value, slope, k[:, -1])
    value, slope = traces(cells[:, 0], 1, 0)
    matrix += face_terms(value, slope, k[:, 0])
    return System(matrix, (penalty * value - slope).T @ weights(k[:, 0]).diagonal())


def flat_hexahedra(random: Random, size: float) -> System:
    """Trilinear elements, a hundred times as wide as they are thick."""
    return trilinear_system(log_normal(random, resized((40, 40, 40), size), 1), 100)


def hybrid_faces(random: Random, size: float) -> System:
    """The face pressures of a hybridised mixed method: those across x first, then y, then z."""
    return hybrid_system(log_normal(random, resized((30, 30, 30), size), 4), np.array([4, 10, 10]))


def interior_penalty(random: Random, size: float) -> System:
    """Bilinear discontinuous Galerkin, with each cell's four unknowns together."""
    return penalty_system(log_normal(random, resized((140, 140), size), 2), 10)


def rotated_tensor(random: Random, size: float) -> System:
    """Bilinear elements in rock that conducts a thousand times as well at 30° to the grid."""
    shape = resized((280, 280), size)
    strong = np.array([np.sin(np.pi / 6), np.cos(np.pi / 6)])
    nodes, elements = lattice(shape)
    matrix = sum_of_elements(elements, np.ones(shape),
                             cube_stiffness(1e-3 * np.eye(2) + 0.999 * np.outer(strong, strong)))
    return with_fixed(matrix, gaussian_field(random, nodes.shape, 3, smoothness=2.5).ravel(),
                      np.setdiff1d(nodes, nodes[1:-1, 1:-1]))
