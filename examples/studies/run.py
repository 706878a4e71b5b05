#!/usr/bin/python3
"""Reruns the studies of the C-AMS paper with cams-flow, and tabulates and plots them.

Finished runs are kept, so the same command goes on where it stopped, and a larger
--realisations adds to them. After a change to cams, use a new --output.
"""

import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path

from basis_picture import draw_basis
from catalogue import Study, arguments, side_of, studies
from plots import Sample, Samples, draw_bars, draw_histories, table
from runs import Store, simulate

PICTURE = "basis-function"


def positive(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"'{word}' is not a whole number of 1 or more")
    return int(word)


def positives(words: str) -> list[int]:
    return [positive(word) for word in words.split(",")]


def read_command_line() -> argparse.Namespace:
    names = [*studies([64]), PICTURE]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("studies", nargs="*", default=names, metavar="STUDY",
        help=f"any of {', '.join(names)} (default: all)")
    add("--full", action="store_true",
        help="the paper's sides 64,128,256 and 20 realisations, in place of 32 and 2")
    add("--sides", type=positives,
        help="cells along an edge; only coarsening and fields take more than the first")
    add("--realisations", type=positives, help="one number, or one for each side")
    add("--program", type=Path, default=Path("build/bin/cams-flow"), help="default: %(default)s")
    add("--output", type=Path, default=Path("build/studies"), help="default: %(default)s")
    add("--jobs", type=positive, default=1, help="runs at once (default: 1)")
    add("--seconds", type=float, default=float("inf"),
        help="start no run after this long; 0 only reports what is stored")
    command = parser.parse_intermixed_args()
    if unknown := set(command.studies) - set(names):
        parser.error(f"no study is called {min(unknown)}; choose from {', '.join(names)}")
    if not command.program.is_file():
        parser.error(f"{command.program} does not exist; build cams, or give --program")
    command.program = command.program.resolve()
    command.sides = command.sides or ([64, 128, 256] if command.full else [32])
    counts = command.realisations or [20 if command.full else 2]
    if len(counts) not in (1, len(command.sides)):
        parser.error(f"--realisations has {len(counts)} numbers for {len(command.sides)} sides")
    command.realisations = dict(zip(command.sides, cycle(counts)))
    return command


def seeds(name: str, options: str, realisations: dict[int, int]) -> range:
    return range(1, 2 if name == "histories" else realisations[side_of(options)] + 1)


def missing_runs(chosen: dict[str, Study], realisations: dict[int, int],
                 store: Store) -> list[list[str]]:
    """One realisation of everything before the next, so that a part is a fair sample."""
    wanted = {
        tuple(arguments(study, case, method, seed)): seed
        for name, study in chosen.items() for case, options in study.cases.items()
        for seed in seeds(name, options, realisations) for method in study.methods_on(case)
    }
    runs = [list(run) for run in sorted(wanted, key=lambda run: wanted[run])]
    return [run for run in runs if not store.path(run).exists()]


def run_all(runs: list[list[str]], command: argparse.Namespace, store: Store) -> None:
    deadline = time.monotonic() + command.seconds

    def run(words: list[str]) -> bool:
        if time.monotonic() >= deadline:
            return False
        store.save(simulate(command.program, words))
        return True

    done = 0
    with ThreadPoolExecutor(command.jobs) as pool:
        for ran in pool.map(run, runs):
            done += ran
            if sys.stderr.isatty():
                print(f"{done} of {len(runs)} runs", end="\r", file=sys.stderr)
    print(f"{done} runs made, {len(runs) - done} still to make")


def collect(name: str, study: Study, realisations: dict[int, int], store: Store) -> Samples:
    def sample(case: str, method: str) -> Sample:
        wanted = seeds(name, study.cases[case], realisations)
        stored = (store.load(arguments(study, case, method, seed)) for seed in wanted)
        return Sample([result for result in stored if result])

    return {case: {method: sample(case, method) for method in study.methods_on(case)}
            for case in study.cases}


def main() -> None:
    command = read_command_line()
    chosen = {name: s for name, s in studies(command.sides).items() if name in command.studies}
    store = Store(command.output / "runs")
    run_all(missing_runs(chosen, command.realisations, store), command, store)
    for name, study in chosen.items():
        samples = collect(name, study, command.realisations, store)
        print(f"\n{table(study, samples)}")
        path = command.output / f"paper-{name}.png"
        if name == "histories":
            draw_histories(samples, path)
        else:
            draw_bars(study, samples, path)
    if PICTURE in command.studies:
        draw_basis(command.program, command.output / f"paper-{PICTURE}.png")
    print(f"\nThe plots are in {command.output}")


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as error:
        sys.exit(str(error))
