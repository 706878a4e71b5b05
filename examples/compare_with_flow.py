#!/usr/bin/python3
"""Compare the wells in cams-flow's results with those in a summary that OPM Flow wrote.

The deck must have UNIFOUT and metric units, and ask for WBHP, WWPR and WWIR of all wells.

The figures in docs/simulator.md are for WATER.DATA, which does not come with cams. It is Reek
(Equinor; in the tests of https://github.com/equinor/res2df) without its oil and gas. The water
starts at rest from the deck's datum, and all wells open at time 0 with these controls:

    Well           OP_1, OP_2  OP_3     OP_4, OP_5  WI_1    WI_2     WI_3
    Rate, m3/day   4000        <= 4000              5000    <= 8000
    Pressure, bar  >= 200      >= 265   260         <= 500  330      340

    flow WATER.DATA --enable-tuning=true       # with TUNING 0.001 0.5 1e-5 1e-5 1.015
    cams-import WATER.DATA -o water.h5
    cams-flow water.h5 -o run.h5 -flow_step_tolerance 1e-4
    examples/compare_with_flow.py run.h5 WATER.SMSPEC
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

TYPES = {b"INTE": ">i4", b"REAL": ">f4", b"DOUB": ">f8", b"LOGI": ">i4"}


def text_type(name: bytes) -> str:
    """C056 has 56 letters, and CHAR has 8."""
    return f"S{int(name[1:]) if name[1:].isdigit() else 8}"


def arrays(path: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    """The named arrays of an Eclipse binary file, each a heading and then Fortran records."""
    with path.open("rb") as file:
        def record() -> bytes:
            return file.read(int.from_bytes(file.read(4), "big") + 4)[:-4]

        while heading := record():
            kind = np.dtype(TYPES.get(heading[12:]) or text_type(heading[12:]))
            data = b""
            while len(data) < int.from_bytes(heading[8:12], "big") * kind.itemsize:
                if not (more := record()):
                    raise ValueError(f"{path} is cut short")
                data += more
            yield heading[:8].decode().strip(), np.frombuffer(data, kind)


def read_summary(path: Path) -> dict[tuple[str, str], NDArray[np.float64]]:
    """Curves by keyword and well."""
    layout = dict(arrays(path))
    rows = [values for name, values in arrays(path.with_suffix(".UNSMRY")) if name == "PARAMS"]
    names = zip(layout["KEYWORDS"], layout["WGNAMES"], np.array(rows, dtype=float).T)
    return {(key.decode().strip(), well.decode().strip() if key.startswith(b"W") else ""): curve
            for key, well, curve in names}


def compare(results: h5py.File, summary: dict[tuple[str, str], NDArray[np.float64]]) -> None:
    times = results["time"][:]
    rows = np.abs(summary["TIME", ""][:, None] - times).argmin(axis=0)
    if not np.allclose(summary["TIME", ""][rows], times, rtol=1e-5):
        raise ValueError("the summary lacks some of the times of the results")
    print(f"{'':10}{'last pressure (bar)':>22}{'largest':>10}{'last rate (m3/day)':>22}"
          f"{'largest':>10}\n{'well':10}" + f"{'cams':>11}{'Flow':>11}{'gap':>10}" * 2)
    for column, well in enumerate(results["boundary_rate"].attrs["names"].decode().split(",")):
        line = f"{well:10}"
        for name, theirs in (("pressure", summary["WBHP", well][rows]),
                             ("rate", (summary["WWIR", well] - summary["WWPR", well])[rows])):
            ours = results[f"boundary_{name}"][:len(times), column]
            gap = np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1e-30)
            line += f"{ours[-1]:11.2f}{theirs[-1]:11.2f}{gap.max():10.3%}"
        print(line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path, help="the HDF5 file of -flow_output")
    parser.add_argument("summary", type=Path, help="Flow's CASE.SMSPEC, with CASE.UNSMRY beside it")
    arguments = parser.parse_args()
    try:
        with h5py.File(arguments.results, "r") as results:
            compare(results, read_summary(arguments.summary))
    except KeyError as error:
        sys.exit(f"{parser.prog}: {error} is missing; see --help")
    except (OSError, ValueError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
