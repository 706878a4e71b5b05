"""cams as the grid, the ranks and the accuracy grow, and its distance from the hardware."""
import dataclasses
import math
import re
import statistics
import timeit
from typing import Iterator

import numpy as np

import cases
import peers
from cases import Case
from peers import CAMS
from programs import Bench, Result
from report import Row

UNSEEN_SEED = 20151
PROJECTED_CELLS = 1e9
PROJECTED_RANKS = 1000


def iterations(result: Result) -> int | str:
    return result.iterations if result.converged else result.note


def large_cases(bench: Bench) -> list[Case]:
    real = [cases.spe10(bench.spe10_model)] if bench.spe10_model else []
    return [cases.cube("patchy", bench.scale.sides[1]), *real]


def growth(bench: Bench) -> Iterator[Row]:
    """From the paper's smallest grid to its largest."""
    first = None
    for side in bench.scale.sides:
        case = cases.cube("patchy", side)
        result, = bench.compare(case, [CAMS], rounds=bench.scale.rounds)
        cost = result.total / result.matmult
        first = first or cost
        yield Row("growth", {
            "Case": case.title, "Iterations": iterations(result), "Set-up + solve, s": result.total,
            "In MatMults": cost, "Over the first row's": cost / first, "Held": result.held,
            "Peak": result.peak})


def ranks(bench: Bench) -> Iterator[Row]:
    """The speed-up on two ranks, and the iterations on many."""
    for case in large_cases(bench):
        pairs = [[bench.compare(case, [CAMS], ranks=count)[0] for count in (1, 2)]
                 for _ in range(bench.scale.rounds)]
        ours = statistics.median(one.total / two.total for one, two in pairs)
        matmult = statistics.median(one.matmult / two.matmult for one, two in pairs)
        crowded = [bench.compare(case, [CAMS], ranks=count)[0] for count in bench.scale.crowds]
        counts = zip((1, 2, *bench.scale.crowds), pairs[0] + crowded)
        yield Row("ranks", {
            "Case": case.title, "Speed-up on 2 ranks": ours, "MatMult's": matmult,
            "Their ratio": ours / matmult,
            **{f"Iterations on {count}": iterations(result) for count, result in counts}})


def precision(bench: Bench) -> Iterator[Row]:
    """A tolerance of 1e-12, in mixed and in double precision."""
    solvers = [CAMS.plus(name, f"-pc_cams_precision {name}") for name in ("mixed", "double")]
    small = [cases.cube(family, bench.scale.sides[0]) for family in bench.scale.families]
    for case in small + large_cases(bench):
        mixed, double = bench.compare(case, solvers, "-ksp_rtol", 1e-12, "-ksp_max_it", 200)
        yield Row("precision", {
            "Case": case.title, "Iterations, mixed": mixed.iterations,
            "Iterations, double": double.iterations, "Residual, mixed": mixed.residual,
            "Residual, double": double.residual})


def unseen(bench: Bench) -> Iterator[Row]:
    """Seeds and sizes that played no part in choosing the defaults."""
    grids = bench.scale.unseen_grids
    for index, family in enumerate(bench.scale.families):
        seed = UNSEEN_SEED + index
        case = cases.generated(family, grids[index % len(grids)], f"-flow_seed {seed}")
        ours, theirs = bench.compare(case, [CAMS, peers.PMIS], rounds=bench.scale.rounds)
        yield Row("unseen", {
            "Case": case.title, "Seed": seed, "Iterations": iterations(ours),
            "Set-up + solve": theirs.total / ours.total if ours.converged else 0.0,
            "Solve alone": theirs.solve / ours.solve if ours.converged else 0.0})


@dataclasses.dataclass(frozen=True)
class Traffic:
    """What the busiest rank sends in one cycle."""
    cells: float
    ranks: int
    messages: float
    message_bytes: float
    collectives: float

    def row(self, source: str) -> Row:
        return Row("messages", {
            "Cells": f"{self.cells:,.0f}", "Ranks": self.ranks, "Messages": self.messages,
            "kB": self.message_bytes / 1e3, "Collectives": self.collectives, "Source": source})


def project(small: Traffic, large: Traffic) -> Traffic:
    """Counts grow with the levels, so with the log of the cells; bytes with a rank's surface."""
    steps = math.log(PROJECTED_CELLS / large.cells) / math.log(large.cells / small.cells)
    surface = (PROJECTED_CELLS / PROJECTED_RANKS / (large.cells / large.ranks)) ** (2 / 3)
    return Traffic(PROJECTED_CELLS, PROJECTED_RANKS,
                   large.messages + steps * max(large.messages - small.messages, 0),
                   large.message_bytes * surface,
                   large.collectives + steps * max(large.collectives - small.collectives, 0))


def messages(bench: Bench) -> Iterator[Row]:
    """Messages and bytes in a cycle, counted by PETSc, and their projection."""
    measured = []
    count = bench.scale.message_ranks
    for side in bench.scale.message_sides:
        case = cases.cube("patchy", side)
        cycles = bench.profile(case, "-grid", case.grid, ranks=count)[1]["PCApply"]
        measured.append(Traffic(side ** 3, count,
                                max(rank.messages / rank.count for rank in cycles) / 2,
                                max(rank.message_bytes / rank.count for rank in cycles) / 2,
                                max(rank.reductions / rank.count for rank in cycles)))
        yield measured[-1].row("counted")
    yield project(*measured).row("**projection**")


def memory_bandwidth(length: int) -> float:
    """Bytes a second on one core for x += y, which reads two arrays and writes one of them."""
    x, y = np.ones(length), np.ones(length)
    return 3 * x.nbytes / min(timeit.repeat(lambda: np.add(x, y, out=x), number=1, repeat=7))


def kernels(bench: Bench) -> Iterator[Row]:
    """The main kernels against the memory bandwidth."""
    bandwidth = memory_bandwidth(2 * bench.scale.sides[2] ** 3)
    yield Row("kernels", {"Case": "", "Kernel": "memory bandwidth", "MB a cycle": "",
                          "ms a cycle": "", "GB/s": bandwidth / 1e9, "Of the bandwidth": 1.0})
    for case in (*large_cases(bench), cases.UNSTRUCTURED):
        view, events = bench.profile(case, "-repeat", bench.scale.rounds)
        streamed = re.search(r"bytes streamed per cycle: smoother (\S+), transfer (\S+)", view)
        if not streamed:
            raise SystemExit(f"-ksp_view gives no streamed bytes:\n{view}")
        for event, size in zip(("CAMSSmooth", "CAMSTransfer"), map(float, streamed.groups())):
            seconds = events[event][0].seconds / events["PCApply"][0].count
            rate = size / seconds if seconds else 0.0
            yield Row("kernels", {
                "Case": case.title, "Kernel": event, "MB a cycle": size / 1e6,
                "ms a cycle": 1e3 * seconds, "GB/s": rate / 1e9,
                "Of the bandwidth": rate / bandwidth})
