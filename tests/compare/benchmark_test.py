"""benchmark_test.py BUILD MPIEXEC: the benchmark's arithmetic, and a run on tiny grids."""
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "examples/benchmark"))

import report  # noqa: E402
import scaling  # noqa: E402
import speed  # noqa: E402
import unstructured  # noqa: E402
from peers import Solver  # noqa: E402
from programs import Result  # noqa: E402

BUILD, MPIEXEC = sys.argv[1:3]


def result(name, setup, solve, converged=True):
    return Result(Solver(name, ""), converged, "", 10, setup, solve, 0.01, 1.0, 1.0, 1e-9)


class Arithmetic(unittest.TestCase):
    PEERS = [result("lean", 2, 4), result("rich", 9, 3), result("broken", 1, 1, converged=False)]

    def speed_table(self, ours):
        rows = list(speed.verdict("case", "peer", [ours, *self.PEERS], (4, 2)))
        return report.markdown_tables(rows)["speed"]

    def test_each_measure_meets_its_own_best_peer_and_a_miss_is_marked(self):
        self.assertIn("| 3.00 (missed) | 4 | 3.00 | 2 |", self.speed_table(result("cams", 1, 1)))

    def test_a_failure_of_cams_earns_no_ratio(self):
        table = self.speed_table(result("cams", 0.1, 0.1, converged=False))
        self.assertIn("| 0.00 (missed) | 4 | 0.00 (missed) | 2 |", table)

    def test_projected_counts_follow_the_levels_and_bytes_the_surface(self):
        projected = scaling.project(scaling.Traffic(1e3, 8, 10, 1, 2),
                                    scaling.Traffic(1e6, 8, 16, 100, 2))
        self.assertAlmostEqual(projected.messages, 22)
        self.assertAlmostEqual(projected.message_bytes, 400)
        self.assertAlmostEqual(projected.collectives, 2)

    def test_the_elements_give_a_linear_field_its_exact_energy(self):
        points = unstructured.scattered_points(7, np.random.default_rng(1))
        cells = unstructured.tetrahedra(points, 7)
        volumes = abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) / 6
        conductivity = 1.0 + cells[:, 0]
        field = points @ [1, 2, 2]
        energy = field @ unstructured.stiffness(points, cells, conductivity) @ field
        self.assertAlmostEqual(energy / (9 * volumes @ conductivity), 1)


class QuickRun(unittest.TestCase):
    def test_sections_run_apart_merge_and_fill_every_table_of_the_page(self):
        with tempfile.TemporaryDirectory() as work:
            page = Path(shutil.copy(ROOT / "docs/performance.md", work))
            before = page.read_text()
            for sections in ("paper dmda spe10 unstructured flow front untuned",
                             "growth ranks messages precision unseen kernels"):
                output = subprocess.run(
                    [sys.executable, "-B", ROOT / "examples/benchmark/run.py", "--quick",
                     "--build", BUILD, "--work", work, "--mpiexec", MPIEXEC, *sections.split(),
                     *(["--page", page] if "growth" in sections else [])],
                    check=True, stdout=subprocess.PIPE, text=True).stdout
            self.assertIn("SPE10 is skipped", output)
            self.assertCountEqual(re.findall(r"^## (\w+)", output, re.MULTILINE),
                                  re.findall(r"<!-- table (\w+) -->", before))
            after = page.read_text()
            self.assertIn("| patchy, 14³, DMDA | PFMG |", after)
            self.assertEqual(re.findall(r".*(?:DIVERGED|\| 0\.00 \(missed\)).*", after), [])
            prose = re.compile(r"<!-- table.*?<!-- end -->", re.DOTALL)
            self.assertEqual(prose.sub("", after), prose.sub("", before))
            self.assertTrue(page.with_suffix(".png").read_bytes().startswith(b"\x89PNG"))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
