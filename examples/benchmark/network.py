"""What the generators share: random rock, and cells joined by two-point fluxes.

An array on a grid has its axes in the order z, y, x, and so have a grid's shape and spacing.
"""
from dataclasses import dataclass
from typing import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse
from scipy.sparse import csgraph

from systems import Array, System

Random = np.random.Generator
Shape = tuple[int, ...]


def resized(shape: Shape, size: float) -> Shape:
    """The shape with about `size` times as many cells, in the same proportions."""
    return tuple(max(2, round(side * size ** (1 / len(shape)))) for side in shape)


def gaussian_field(random: Random, shape: Shape, lengths: ArrayLike,
                   smoothness: float = 0.5) -> Array:
    """Matérn noise with mean 0 and variance 1, correlated over `lengths` cells along each axis.

    A smoothness of 1/2 gives an exponential variogram, as rough as the paper's spherical one.
    """
    waves = np.meshgrid(*(np.pi * length * np.arange(side) / side for side, length
                          in zip(shape, np.broadcast_to(lengths, len(shape)))),
                        indexing="ij", sparse=True)
    amplitude = (1 + sum(wave**2 for wave in waves)) ** -(smoothness / 2 + len(shape) / 4)
    noise = fft.idctn(amplitude * random.standard_normal(shape), norm="ortho")
    return np.asarray((noise - noise.mean()) / noise.std())


def log_normal(random: Random, shape: Shape, variance: float) -> Array:
    """Patches about an eighth of the domain across, with this variance of the logarithm."""
    return np.asarray(np.exp(variance**0.5 * gaussian_field(random, shape, np.divide(shape, 24))))


def picker(columns: Array, width: int) -> sparse.csr_matrix:
    """The matrix that takes the entries at `columns` from a vector of `width`."""
    count = len(columns)
    return sparse.csr_matrix((np.ones(count), columns, np.arange(count + 1)), (count, width))


@dataclass
class Network:
    """Flow T (p_first - p_second) in each connection, and storage p = source in each cell."""
    first: Array
    second: Array
    transmissibility: Array
    storage: Array
    source: Array

    @staticmethod
    def of_cells(count: int) -> "Network":
        return Network(np.empty(0, int), np.empty(0, int), np.empty(0), np.zeros(count),
                       np.zeros(count))

    @staticmethod
    def of_system(system: System) -> "Network":
        upper = sparse.triu(system.matrix, 1, format="coo")
        return Network(upper.row, upper.col, -upper.data, np.ravel(system.matrix.sum(axis=1)),
                       np.array(system.rhs))

    @property
    def size(self) -> int:
        return len(self.storage)

    def add_cells(self, *shape: int) -> Array:
        """The numbers of new cells, which come after all others."""
        cells = self.size + np.arange(np.prod(shape)).reshape(shape)
        self.storage, self.source = (np.pad(old, (0, cells.size))
                                     for old in (self.storage, self.source))
        return np.asarray(cells)

    def connect(self, first: ArrayLike, second: ArrayLike, transmissibility: ArrayLike) -> None:
        self.first, self.second, self.transmissibility = (
            np.append(old, new) for old, new in zip(
                (self.first, self.second, self.transmissibility),
                np.broadcast_arrays(first, second, transmissibility)))

    def add_box(self, permeability: Sequence[Array], spacing: Sequence[float]) -> Array:
        """A grid of new cells, with a permeability for each axis. Gives their numbers."""
        cells = self.add_cells(*permeability[0].shape)
        for axis, (k, step) in enumerate(zip(permeability, spacing)):
            low, high = ((slice(None),) * axis + (side,) for side in (np.s_[:-1], np.s_[1:]))
            resistance = step**2 / 2 / np.prod(spacing) / k
            self.connect(cells[low], cells[high], 1 / (resistance[low] + resistance[high]))
        return cells

    def hold(self, cells: Array, conductance: Array | float, pressure: float) -> None:
        self.storage[cells] += conductance
        self.source[cells] += conductance * pressure

    def drive(self, cells: Array, k: Array, spacing: Sequence[float],
              pressures: tuple[float, float] = (1, 0)) -> None:
        """Fixes the pressure on a box's two x faces."""
        for end, pressure in zip((0, -1), pressures):
            self.hold(cells[..., end], 2 * k[..., end] * spacing[0] * spacing[1] / spacing[2],
                      pressure)

    def only(self, kept: Array) -> "Network":
        """Without the other cells, and with no flow to them."""
        number = np.cumsum(kept) - 1
        inside = kept[self.first] & kept[self.second]
        return Network(number[self.first[inside]], number[self.second[inside]],
                       self.transmissibility[inside], self.storage[kept], self.source[kept])

    def without_sealed_pockets(self) -> "Network":
        _, region = csgraph.connected_components(self.system().matrix, directed=False)
        return self.only(np.isin(region, region[self.storage > 0]))

    def differences(self) -> sparse.csr_matrix:
        return picker(self.first, self.size) - picker(self.second, self.size)

    def system(self) -> System:
        drop = self.differences()
        laplacian = drop.T.tocsr() @ (sparse.diags(self.transmissibility) @ drop)
        return System(sparse.csr_matrix(laplacian + sparse.diags(self.storage)), self.source)

    def newton_system(self, potential: Array, mobility: Array, derivative: Array) -> System:
        """Newton's step from `potential`, where a connection has its upstream cell's mobility."""
        drop = self.differences()
        fall = drop @ potential
        upstream = picker(np.where(fall > 0, self.first, self.second), self.size)
        conductance = self.transmissibility * (upstream @ mobility)
        flux_jacobian = (sparse.diags(conductance) @ drop + sparse.diags(
            self.transmissibility * fall * (upstream @ derivative)) @ upstream)
        return System(sparse.csr_matrix(drop.T @ flux_jacobian + sparse.diags(self.storage)),
                      self.source - self.storage * potential - drop.T @ (conductance * fall))


def driven_box(k: Array, spacing: Sequence[float] = (1, 1, 1), vertical_ratio: float = 1,
               pressures: tuple[float, float] = (1, 0)) -> tuple[Network, Array]:
    """A box between two fixed pressures, and the numbers of its cells."""
    network = Network.of_cells(0)
    cells = network.add_box((vertical_ratio * k, k, k), spacing)
    network.drive(cells, k, spacing, pressures)
    return network, cells
