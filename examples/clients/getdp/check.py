#!/usr/bin/python3
"""Runs an unmodified GetDP on darcy.pro with cams and with a direct solver, and compares them."""
import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

SIDE = 150


def write_mesh(path: Path) -> None:
    """Triangles between scattered points, in Gmsh's format 2."""
    points = np.indices((SIDE, SIDE)).reshape(2, -1).T / (SIDE - 1)
    inner = np.all((points > 0) & (points < 1), axis=1)
    points[inner] += np.random.default_rng(1).uniform(-0.3, 0.3, (inner.sum(), 2)) / SIDE
    elements = [f"2 2 1 1 {a} {b} {c}" for a, b, c in Delaunay(points).simplices + 1]
    for region, first in ((2, 1), (3, SIDE * (SIDE - 1) + 1)):
        elements += [f"1 2 {region} {region} {a} {a + 1}" for a in range(first, first + SIDE - 1)]
    with path.open("w") as file:
        print("$MeshFormat\n2.2 0 8\n$EndMeshFormat", file=file)
        for name, lines in (("Nodes", [f"{x} {y} 0" for x, y in points]), ("Elements", elements)):
            print(f"${name}", len(lines), *(f"{n} {line}" for n, line in enumerate(lines, 1)),
                  f"$End{name}", sep="\n", file=file)


def solve(folder: Path, *options: str) -> tuple[NDArray[np.float64], str]:
    """The pressure at the nodes, and what GetDP printed."""
    log = subprocess.check_output(
        ["getdp", "darcy.pro", "-msh", "square.msh", "-solve", "Darcy", "-pos", "Pressure",
         *options], cwd=folder, text=True)
    return np.loadtxt(folder / "pressure.txt", skiprows=1)[:, 1], log


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plugin", type=Path, help="libcams.so")
    plugin = parser.parse_args().plugin.absolute()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(__file__).with_name("darcy.pro"), folder)
        write_mesh(folder / "square.msh")
        direct, _ = solve(folder, "-ksp_type", "preonly", "-pc_type", "lu")
        pressure, log = solve(folder, "-dll_append", str(plugin), "-ksp_type", "cg", "-pc_type",
                              "cams", "-ksp_rtol", "1e-10", "-ksp_converged_reason", "-ksp_view")
    converged = re.search(r"Linear solve converged due to \w+ iterations (\d+)", log)
    if not converged or "type: cams" not in log:
        sys.exit(f"GetDP did not converge with cams:\n{log}")
    distance = abs(pressure - direct).max()
    print(f"{len(direct)} nodes, {converged[1]} iterations, {distance:.1e} from the direct solve")
    return 0 if np.ptp(direct) > 0.99 and distance < 1e-7 and int(converged[1]) <= 30 else 1


if __name__ == "__main__":
    sys.exit(main())
