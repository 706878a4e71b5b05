"""A basis function and the sum of all, with and without accumulation."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse import csr_matrix

from catalogue import FORMULATIONS, field, read_options
from plots import save

SIDE = 40
BLOCK = 8
MATRIX_CLASS = 1211216


def read_matrix(path: Path) -> csr_matrix:
    """PETSc's binary format, with indices of either width."""
    with path.open("rb") as file:
        index = ">i4" if int.from_bytes(file.read(4), "big") == MATRIX_CLASS else ">i8"
        file.seek(0)
        _, rows, columns, entries = np.fromfile(file, index, 4)
        starts = np.append(0, np.cumsum(np.fromfile(file, index, rows)))
        indices = np.fromfile(file, index, entries).astype(int)
        values = np.fromfile(file, ">f8", entries).astype(float)
    return csr_matrix((values, indices, starts), (rows, columns))


def prolongation(program: Path, formulation: str) -> csr_matrix:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "prolongation"
        options = f"{read_options('paper.opts')} {field(SIDE)} -flow_times 0.4 -snes_atol 1e-2"
        subprocess.run([program, *options.split(), "-flow_basis", formulation,
                        "-pc_cams_view_prolongation", f"binary:{path}"],
                       check=True, stdout=subprocess.DEVNULL)
        return read_matrix(path)


def draw_basis(program: Path, path: Path) -> None:
    figure = Figure((10, 2.9), layout="constrained")
    panels = iter(figure.subplots(1, 3))
    for name in ("B4", "B1"):
        basis = prolongation(program, FORMULATIONS[name])
        central = basis[np.ravel_multi_index((SIDE // 2,) * 3, (SIDE,) * 3)].argmax()
        function = basis[:, central].toarray().reshape((SIDE,) * 3)
        z, y, x = np.unravel_index(function.argmax(), function.shape)
        window = np.s_[z, y - BLOCK:y + BLOCK + 1, x - BLOCK:x + BLOCK + 1]
        total = np.asarray(basis.sum(axis=1)).reshape(function.shape)
        views = {f"Sum of all {name} functions": total[window]}
        if name == "B4":
            views = {"One B4 function, through its vertex": function[window]} | views
        for title, values in views.items():
            axes = next(panels)
            figure.colorbar(axes.imshow(values, origin="lower", vmin=0, vmax=1))
            axes.set_title(title, fontsize=10)
            axes.set_axis_off()
    save(figure, path)
