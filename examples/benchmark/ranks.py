"""cams on several ranks: iterations, the gain from a second rank, and messages."""
import math
import re
from dataclasses import dataclass
from typing import Iterable, Iterator

from cases import Case
from peers import CAMS, CAMS_CPR
from programs import Bench, Result
from report import Row
from speed import CPR_TIGHT, TIGHT

PROJECTED_CELLS = 1e9
PROJECTED_RANKS = 1000


def spread_cases(bench: Bench) -> list[Case]:
    catalogue = bench.cases
    return [*catalogue.stored_systems(blocks=False), *catalogue.stored_systems(blocks=True),
            *catalogue.kinds_and_flaws()]


def solve_on(bench: Bench, case: Case, ranks: int, rounds: int = 1) -> Result:
    solver, tolerance = (CAMS_CPR, CPR_TIGHT) if case.block_size > 1 else (CAMS, TIGHT)
    return bench.compare(case, [solver], "-ksp_rtol", tolerance, "-ksp_max_it", 300, ranks=ranks,
                         rounds=rounds)[0]


def iteration_row(title: str, counts: Iterable[object]) -> Row:
    """A count for each number of ranks, in ascending order."""
    return Row("ranks", {"Case": title, "Iterations": "/".join(map(str, counts))})


def cuts(bench: Bench) -> Iterator[Row]:
    """Iterations on 1, 2, 3, 8 and 16 ranks, with the rows split evenly. Nothing is timed."""
    for case in spread_cases(bench):
        yield iteration_row(case.title, (solve_on(bench, case, ranks).count
                                         for ranks in (1, *bench.cases.scale.crowds)))


def richardson(bench: Bench) -> Iterator[Row]:
    """Iterations of Richardson in cams-flow on SPE10. Nothing here is timed."""
    def iterations(ranks: int) -> int | str:
        log = bench.cams_flow(CAMS, "-flow_model", bench.cases.spe10_model, "-ksp_type",
                              "richardson", "-pc_cams_cycles", -1, "-ksp_converged_reason",
                              ranks=ranks)
        counts = re.findall(r"Linear solve .* iterations (\d+)", log or "")
        return sum(map(int, counts)) if counts else "does not converge"

    if bench.cases.spe10_model:
        yield iteration_row("SPE10 in cams-flow, Richardson",
                            map(iterations, (1, *bench.cases.scale.crowds)))


def pair(bench: Bench) -> Iterator[Row]:
    """Two ranks against one: the set-up's time and memory, and the speed-up."""
    large = [bench.cases.patchy(bench.cases.scale.large_side), *bench.cases.spe10()]
    for case in (*spread_cases(bench), *large):
        one, two = (solve_on(bench, case, ranks, bench.rounds) for ranks in (1, 2))
        if not (one.converged and two.converged):
            yield Row("ranks", {"Case": case.title, "Set-up time": one.note or two.note})
            continue
        if case in large:
            yield iteration_row(case.title, (one.count, two.count))
        yield Row("ranks", {
            "Case": case.title, "Set-up time": two.setup / one.setup,
            "Peak memory": two.peak / one.peak if one.peak else "",
            "Speed-up": one.total / two.total, "MatMult's": one.matmult / two.matmult})


@dataclass(frozen=True)
class Traffic:
    """What the busiest rank sends in one application."""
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
    """Messages and bytes in an application, counted by PETSc, and their projection."""
    measured = []
    count = bench.cases.scale.message_ranks
    for side in bench.cases.scale.message_sides:
        case = bench.cases.patchy(side)
        cycles = bench.profile(case, *case.grid, ranks=count)[1]["PCApply"]
        measured.append(Traffic(side ** 3, count,
                                max(rank.messages / rank.count for rank in cycles) / 2,
                                max(rank.message_bytes / rank.count for rank in cycles) / 2,
                                max(rank.reductions / rank.count for rank in cycles)))
        yield measured[-1].row("counted")
    yield project(*measured).row("**projection**")
