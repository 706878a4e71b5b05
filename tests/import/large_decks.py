#!/usr/bin/python3
"""Times cams-import on faulted corner-point decks of growing size.

usage: large_decks.py CAMS_IMPORT [LAYERS...]    (of 200 x 200 cells each; default: 6 25 100)
"""
import os
import pathlib
import subprocess
import sys
import tempfile
import time

import numpy as np

SIDE = 200
REST = """PINCH\n 0.05 /\nMINPV\n 20 /\nCOPY\n PERMX PERMY /\n PERMX PERMZ /\n/
FAULTS\n F 20 20 1 200 1 {layers} X /\n/\nMULTFLT\n F 0.1 /\n/
PROPS\nPVTW\n 200 1 4E-5 0.5 /\nDENSITY\n 800 1000 1 /\nROCK\n 200 3E-5 /
SOLUTION\nEQUIL\n 2000 200 /
SCHEDULE\nWELSPECS\n P G 90 90 1* WATER /\n/\nCOMPDAT\n P 2* 1 {layers} OPEN 2* 0.2 /\n/
WCONPROD\n P OPEN BHP 5* 150 /\n/\nTSTEP\n 10 /\n"""


def write_deck(path, layers):
    """Folded layers that pinch out, on sloping pillars, with a fault every 20 columns."""
    random = np.random.default_rng(1)
    y, x = 50.0 * np.mgrid[:SIDE + 1, :SIDE + 1]
    coord = np.stack([x, y, 0 * x + 1900, x + 30 * np.sin(y / 900), y + 20, 0 * x + 2400], -1)
    thickness = random.uniform(-0.3, 4, (layers, SIDE + 1, SIDE + 1)).clip(0)
    surfaces = 2000 + 40 * np.sin(x / 1500) * np.cos(y / 1100) + np.cumsum(
        np.concatenate([0 * x[None], thickness]), axis=0)
    pillar, block = np.arange(1, 2 * SIDE + 1) // 2, np.arange(2 * SIDE) // 40
    zcorn = surfaces[np.ix_(np.arange(1, 2 * layers + 1) // 2, pillar, pillar)]
    zcorn += random.uniform(-10, 10, (SIDE // 20, SIDE // 20))[np.ix_(block, block)]
    cells = layers * SIDE**2
    arrays = {"COORD": coord, "ZCORN": zcorn, "PORO": random.uniform(0.01, 0.3, cells),
              "PERMX": random.lognormal(4, 1.5, cells)}
    with path.open("w") as deck:
        deck.write(f"RUNSPEC\nDIMENS\n {SIDE} {SIDE} {layers} /\nMETRIC\nWATER\nGRID\n")
        for name, values in arrays.items():
            np.savetxt(deck, values.reshape(-1, 6 if name == "COORD" else 8), "%.3f",
                       header=name, footer="/", comments="")
        deck.write(REST.format(layers=layers))


def main(importer, *layer_counts):
    print("cells      deck (MB)  time (s)  memory (MB)")
    for layers in map(int, layer_counts or (6, 25, 100)):
        with tempfile.TemporaryDirectory() as scratch:
            deck = pathlib.Path(scratch) / "LARGE.DATA"
            # A child's peak memory starts at its parent's, so the deck is made in a third process.
            subprocess.run([sys.executable, __file__, "--write", deck, str(layers)], check=True)
            start = time.perf_counter()
            child = subprocess.Popen([importer, deck, "-o", deck.with_suffix(".h5")],
                                     stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                sys.exit("the import failed")
            print(f"{layers * SIDE**2:<10} {deck.stat().st_size / 1e6:<10.0f} "
                  f"{time.perf_counter() - start:<9.1f} {usage.ru_maxrss / 1e3:.0f}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_deck(pathlib.Path(sys.argv[2]), int(sys.argv[3]))
    else:
        main(*sys.argv[1:])
