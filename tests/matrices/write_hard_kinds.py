"""Writes the benchmark's hard kinds of system at a quarter of their size, for hard_kinds_test.cpp.

usage: write_hard_kinds.py DIRECTORY BYTES_OF_AN_INDEX
"""
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples/benchmark"))

import cases  # noqa: E402
import flaws  # noqa: E402
from network import driven_box, gaussian_field, log_normal  # noqa: E402
from systems import write_systems  # noqa: E402

SIZE = 0.25


def patchy_box(random):
    return driven_box(log_normal(random, (30, 30, 30), 4))[0]


def one_connection(random, _):
    return flaws.extra_connections(1, patchy_box(random), random)


def drifting_jacobian(random, _):
    return flaws.drifting(patchy_box(random), random)


def five_spot(random, _):
    """Channels in tight rock that change from layer to layer, with some cells of no porosity."""
    shape = (15, 60, 30)
    sand = gaussian_field(random, shape, (0.3, 10, 2)) > 0.3
    k = np.where(sand, 500, 0.1) * np.exp(1.5 * gaussian_field(random, shape, 1))
    rock = {"permx": k, "permy": k, "permz": k * np.where(sand, 0.3, 1e-3),
            "poro": np.where(k > np.quantile(k, 0.025), 0.2, 0)}
    with tempfile.TemporaryDirectory() as directory:
        with h5py.File(model := Path(directory) / "rock.h5", "w") as file:
            file.update(rock)
        return flaws.five_spot(model)


def main(directory, index_bytes):
    directory.mkdir(exist_ok=True)
    for kind in (*cases.KINDS, one_connection, drifting_jacobian, five_spot):
        write_systems(directory / f"{kind.__name__}.bin", [kind(np.random.default_rng(1), SIZE)],
                      f">i{index_bytes}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
