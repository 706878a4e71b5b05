"""The benchmark's generators, against exact solutions and finite differences."""
import sys
import unittest
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import spsolve

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples/benchmark"))

import cases  # noqa: E402
import finite_elements  # noqa: E402
import flaws  # noqa: E402
import network  # noqa: E402
import unstructured  # noqa: E402


def random(seed=1):
    return np.random.default_rng(seed)


def cube(side=8):
    return network.driven_box(network.log_normal(random(), (side,) * 3, 4))[0]


class Discretisations(unittest.TestCase):
    """In layers along x, the pressure falls linearly from 1 to 0."""
    LAYERS = np.broadcast_to([[[1.0]], [[30.0]]], (2, 3, 4))

    def check(self, system, x):
        np.testing.assert_allclose(spsolve(*system), 1 - np.ravel(x) / 4, atol=1e-9)

    def test_two_point_fluxes(self):
        self.check(network.driven_box(self.LAYERS, (1, 2, 5))[0].system(),
                   np.tile(np.arange(4) + 0.5, 6))

    def test_trilinear_elements(self):
        self.check(finite_elements.trilinear_system(self.LAYERS, 100), np.tile([1, 2, 3], 12))

    def test_hybrid_faces(self):
        self.check(finite_elements.hybrid_system(self.LAYERS, np.array([1, 2, 5])),
                   np.append(np.tile([1, 2, 3], 6), np.tile(np.arange(4) + 0.5, 8 + 9)))

    def test_interior_penalty(self):
        self.check(finite_elements.penalty_system(self.LAYERS[:, 0], 10),
                   np.tile(np.add.outer(np.arange(4), [0, 1, 0, 1]), (2, 1)))

    def test_the_tetrahedra_give_a_linear_field_its_exact_energy(self):
        points = unstructured.scattered_points(7, random())
        cells = unstructured.tetrahedra(points, 7)
        volumes = abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) / 6
        conductivity = 1.0 + cells[:, 0]
        field = points @ [1, 2, 2]
        energy = field @ unstructured.stiffness(points, cells, conductivity) @ field
        self.assertAlmostEqual(energy / (9 * volumes @ conductivity), 1)

    def test_the_upstream_jacobian_matches_finite_differences(self):
        box = cube()
        pressure, step = random().random((2, box.size))
        middle, below, above = (box.newton_system(p, 1 + p**2, 2 * p)
                                for p in (pressure + size * step for size in (0, -1e-7, 1e-7)))
        np.testing.assert_allclose((below.rhs - above.rhs) / 2e-7, middle.matrix @ step, atol=1e-5)


class Kinds(unittest.TestCase):
    def test_each_is_definite_follows_its_seed_and_is_symmetric_unless_it_is_a_jacobian(self):
        for kind in cases.KINDS:
            with self.subTest(kind.__name__):
                matrix, rhs = kind(random(), 0.005)
                dense = matrix.toarray()
                symmetric = np.allclose(dense, dense.T, rtol=1e-9, atol=1e-12 * dense.max())
                self.assertEqual(symmetric, kind.__name__ not in ("water_table", "richards"))
                self.assertGreater(np.linalg.eigvals(dense).real.min(), 0)
                self.assertTrue(np.array_equal(rhs, kind(random(), 0.005).rhs))
                other = kind(random(2), 0.005)
                self.assertNotEqual([*other.matrix.data, *other.rhs], [*matrix.data, *rhs])

    def test_each_flaw_is_as_large_as_it_says(self):
        whole = cube().system().matrix
        self.assertEqual(flaws.extra_connections(5, cube(), random()).matrix.nnz, whole.nnz + 10)
        self.assertEqual(flaws.tightest_removed(cube(), random()).matrix.shape[0], 460)
        box, drifting = cube(), flaws.drifting(cube(), random()).matrix
        apart = abs(drifting - drifting.T)[box.first, box.second] / box.transmissibility
        self.assertAlmostEqual(apart.mean(), 0.1, delta=0.02)


if __name__ == "__main__":
    unittest.main()
