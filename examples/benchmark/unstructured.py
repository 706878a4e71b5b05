"""A 3D diffusion system on an unstructured mesh.

P1 elements on the Delaunay tetrahedra of scattered points, a log-normal coefficient, the
pressure fixed at the two ends in x, and rows in reverse Cuthill-McKee order.
"""
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse, spatial
from scipy.sparse.csgraph import reverse_cuthill_mckee

from systems import System

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]

JITTER = 0.25  # of the lattice spacing: enough to give an inner node from 11 to 20 neighbours
MARGIN = 1.5  # lattice spacings trimmed from the hull, where the tetrahedra are flat
WORST_QUALITY = 0.05  # slivers below this are left out, as a mesher would remove them
LOG_VARIANCE = 4.0


def scattered_points(side: int, random: np.random.Generator) -> Reals:
    """A body-centred cubic lattice in [0, side]^3, each point moved at random."""
    corners = np.indices((side, side, side)).reshape(3, -1).T
    lattice = np.vstack([corners + 0.25, corners + 0.75])
    points: Reals = lattice + random.uniform(-JITTER, JITTER, lattice.shape)
    return points


def scaled_gradients(corners: Reals) -> tuple[Reals, Reals]:
    """For each tetrahedron, its four hat functions' gradients times 6 V, and its volume V."""
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, [1, 2, 0]], edges[:, [2, 0, 1]])
    volume = np.abs(np.einsum("ti,ti->t", edges[:, 0], normals[:, 0])) / 6
    return np.concatenate([-normals.sum(axis=1, keepdims=True), normals], axis=1), volume


def tetrahedra(points: Reals, side: int) -> Indices:
    cells: Indices = spatial.Delaunay(points).simplices
    centres = points[cells].mean(axis=1)
    cells = cells[np.all(np.abs(centres - side / 2) < side / 2 - MARGIN, axis=1)]
    normals, volume = scaled_gradients(points[cells])
    area = np.linalg.norm(normals, axis=2).sum(axis=1) / 2
    quality = volume / area**1.5 * 6 * np.sqrt(2) * 3**0.75  # 1 for a regular tetrahedron
    return np.compress(quality > WORST_QUALITY, cells, axis=0)


def coefficient(centres: Reals, side: int, random: np.random.Generator) -> Reals:
    """Log-normal, correlated over about an eighth of the domain."""
    noise = random.standard_normal((side + 1,) * 3)
    field = ndimage.gaussian_filter(noise, side / 32, mode="wrap")
    samples = ndimage.map_coordinates(field, centres.T, order=1)
    values: Reals = np.exp(np.sqrt(LOG_VARIANCE) * samples / samples.std())
    return values


def stiffness(points: Reals, cells: Indices, conductivity: Reals) -> sparse.csr_matrix:
    normals, volume = scaled_gradients(points[cells])
    first, second = np.triu_indices(4, 1)
    products = np.einsum("tei,tei->te", normals[:, first], normals[:, second])
    values = products * (conductivity / (36 * volume))[:, None]
    where = (cells[:, first].ravel(), cells[:, second].ravel())
    couplings = sparse.csr_matrix((values.ravel(), where), shape=(len(points),) * 2)
    couplings += couplings.T
    return couplings - sparse.diags(np.ravel(couplings.sum(axis=1)))


def unstructured(random: np.random.Generator, size: float) -> System:
    """At least `size` times 500,000 unknowns, with the fixed pressures eliminated."""
    side = int(np.ceil((250_000 * size) ** (1 / 3) + 2 * MARGIN))
    points = scattered_points(side, random)
    cells = tetrahedra(points, side)
    matrix = stiffness(points, cells, coefficient(points[cells].mean(axis=1), side, random))
    inlet, outlet = points[:, 0] < MARGIN, points[:, 0] > side - MARGIN
    free = np.flatnonzero((matrix.diagonal() > 0) & ~inlet & ~outlet)
    free = free[reverse_cuthill_mckee(matrix[free][:, free], symmetric_mode=True)]
    return System(matrix[free][:, free], -(matrix @ inlet.astype(float))[free])
