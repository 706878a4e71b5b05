#!/usr/bin/python3
"""Holds cams-import against OPM Flow, on the cases of field/cases.txt or on decks that are named.

usage: against_flow.py CAMS_IMPORT FLOW [--record | DECK...]

Every cell, connection and completion is compared. The importer does not read Flow's files.
"""
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

import h5py
import numpy as np

sys.dont_write_bytecode = True
sys.path.append(str(pathlib.Path(__file__).resolve().parents[2] / "examples"))
from compare_with_flow import arrays  # noqa: E402

FIELD = pathlib.Path(__file__).parent / "field"
TOLERANCE = 1e-4
BARREL, PSI, ATMOSPHERE = 0.158987294928, 0.0689475729317, 1.01325
# Length, volume and transmissibility in the model's units, by the number in INTEHEAD.
UNITS = {1: (1, 1, 1), 2: (0.3048, BARREL, BARREL / PSI), 3: (0.01, 1e-6, 24e-6 / ATMOSPHERE)}


def read_arrays(path):
    """The first array of each name."""
    return dict(reversed(list(arrays(path))))


def flow_completions(path, nx, ny, unit):
    restart = read_arrays(path)
    places = restart["ICON"].reshape(-1, restart["INTEHEAD"][32])[:, 1:4] - 1
    factors = restart["SCON"].reshape(len(places), -1)[:, 0]
    return {i + nx * (j + ny * k): unit * float(factor)
            for (i, j, k), factor in zip(places, factors) if factor > 0}


def flow_model(stem):
    grid, init = read_arrays(stem.with_suffix(".EGRID")), read_arrays(stem.with_suffix(".INIT"))
    length, volume, unit = UNITS[init["INTEHEAD"][2]]
    nx, ny, _ = grid["GRIDHEAD"][1:4]
    active = grid["ACTNUM"] > 0
    cells = np.flatnonzero(active)
    links = {}
    for name, stride in ("TRANX", 1), ("TRANY", nx), ("TRANZ", nx * ny):
        for cell, value in zip(cells[init[name] > 0], init[name][init[name] > 0]):
            other = cell + stride
            while name == "TRANZ" and not active[other]:
                other += stride
            links[cell, other] = unit * float(value)
    for first, second, value in zip(grid.get("NNC1", []), grid.get("NNC2", []),
                                    init.get("TRANNNC", [])):
        pair = min(first, second) - 1, max(first, second) - 1
        links[pair] = links.get(pair, 0) + unit * float(value)
    model = {"pore volumes": dict(zip(cells, volume * init["PORV"][active].astype(float))),
             "depths": dict(zip(cells, length * init["DEPTH"].astype(float))),
             "connections": {pair: value for pair, value in links.items() if value > 0}}
    if stem.with_suffix(".X0001").exists():
        model["completions"] = flow_completions(stem.with_suffix(".X0001"), nx, ny, unit)
    return model


def cams_model(path):
    with h5py.File(path) as file:
        if "connections" not in file:
            sys.exit("the model is a plain box, which stores no connections to compare")
        volumes, depths = file["pore_volume"][:].ravel(), file["depth"][:].ravel()
        cells = np.flatnonzero(file["active"][:] if "active" in file else np.ones(volumes.size))
        pairs = map(tuple, file["connections/cells"][:])
        model = {"pore volumes": dict(zip(cells, volumes[cells])),
                 "depths": dict(zip(cells, depths[cells])),
                 "connections": dict(zip(pairs, file["connections/transmissibility"][:]))}
        if "wells" in file:
            model["completions"] = dict(zip(file["completions/cell"][:],
                                            file["completions/factor"][:]))
        return model


def digest(model):
    """As in field_test.cpp."""
    total = sum((1 + np.dot(np.append(key, 0)[:2], (3, 7)) % 10 / 10) * np.log(value)
                for values in model.values() for key, value in values.items())
    counts = (len(model.get(kind, ())) for kind in ("pore volumes", "connections", "completions"))
    return "-- Flow gives {} {} {} {:.4f}".format(*counts, total)


def agree(name, ours, theirs):
    figures, passed = [], True
    for kind, expected in theirs.items():
        found = ours.get(kind, {})
        errors = {key: abs(found.get(key, 0) / expected[key] - 1) if key in expected else np.inf
                  for key in expected.keys() | found.keys()}
        worst = max(errors, key=errors.get, default=None)
        figures.append(f"{len(expected)} {kind} within {errors.get(worst, 0):.0e}")
        if errors.get(worst, 0) > TOLERANCE:
            passed = False
            figures[-1] += f" (at {worst}: {found.get(worst)}, Flow {expected.get(worst)})"
    print("ok  " if passed else "FAIL", f"{name}: {', '.join(figures)}", flush=True)
    return passed


def deck_of(lines):
    deck, mark = (FIELD / "FIELD.DATA").read_text(), "-- <GRID>"
    for line in lines.splitlines():
        if " -> " in line:
            deck = deck.replace(*line[3:].split(" -> "))
        elif line.startswith("-- <"):
            mark = line
        else:
            deck = deck.replace(mark, f"{line}\n{mark}")
    return deck


class Programs:
    def __init__(self, importer, flow, folder):
        self.importer, self.flow, self.folder = importer, flow, folder

    def by_cams(self, deck):
        output = self.folder / "model.h5"
        subprocess.run([self.importer, deck, "-o", output], stdout=subprocess.DEVNULL, check=True)
        return cams_model(output)

    def by_flow(self, deck, simulate=False):
        output = self.folder / "flow"
        shutil.rmtree(output, ignore_errors=True)
        ran = subprocess.run([self.flow, deck, f"--enable-dry-run={str(not simulate).lower()}",
                              f"--output-dir={output}", "--threads-per-process=1"],
                             capture_output=True, text=True, errors="replace")
        if ran.returncode:
            sys.exit(ran.stdout[-1000:] + ran.stderr)
        return flow_model(output / deck.name.upper())


def run_cases(programs, record):
    shutil.copytree(FIELD, programs.folder, dirs_exist_ok=True)
    deck = programs.folder / "CASE.DATA"
    text, *cases = (FIELD / "cases.txt").read_text().split("== ")
    passed = True
    for case in cases:
        name, lines = re.sub("-- Flow gives.*\n", "", case).split("\n", 1)
        versions = re.split("-- Flow .*\n", lines)
        deck.write_text(deck_of(versions[-1]))
        theirs = programs.by_flow(deck, simulate="WELSPECS" in lines)
        deck.write_text(deck_of(versions[0]))
        passed &= agree(name, programs.by_cams(deck), theirs)
        text += f"== {name}\n{digest(theirs)}\n{lines}"
    if record:
        (FIELD / "cases.txt").write_text(text)
    return passed


def main(importer, flow, *decks):
    with tempfile.TemporaryDirectory() as scratch:
        programs = Programs(importer, flow, pathlib.Path(scratch))
        if decks in ((), ("--record",)):
            return run_cases(programs, record=bool(decks))
        return all([agree(deck, programs.by_cams(deck), programs.by_flow(deck))
                    for deck in map(pathlib.Path, decks)])


if __name__ == "__main__":
    sys.exit(0 if main(*sys.argv[1:]) else 1)
