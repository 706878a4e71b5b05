"""cams with its defaults against each peer's best settings."""
import functools
import math
import statistics
from operator import attrgetter
from typing import Iterator, Sequence

import cases
import peers
from cases import Case
from peers import CAMS, Solver
from programs import Bench, Result
from report import Row

SCREENING_ITERATIONS = 150  # a peer that needs more is no contender


def fastest(results: Sequence[Result], measure: str, count: int = 1) -> list[Result]:
    converged = [result for result in results if result.converged]
    if not converged:
        raise SystemExit(f"no setting of {results[0].solver.title} converged: {results[0].note}")
    return sorted(converged, key=attrgetter(measure))[:count]


def contenders(results: Sequence[Result], measures: Sequence[str], count: int) -> list[Solver]:
    best = (result for measure in measures for result in fastest(results, measure, count))
    return list(dict.fromkeys(result.solver for result in best))


def screen(bench: Bench, case: Case, candidates: Sequence[Solver],
           *options: object) -> list[Result]:
    return bench.compare(case, candidates[:bench.scale.most_candidates],
                         "-ksp_max_it", SCREENING_ITERATIONS, *options)


def time_row(title: str, result: Result) -> Row:
    return Row("times", {
        "Case": title, "Solver": result.solver.title,
        "Iterations": result.iterations if result.converged else result.note,
        "Set-up, s": result.setup, "Solve, s": result.solve,
        "Set-up, MatMults": result.setup / result.matmult,
        "Solve, MatMults": result.solve / result.matmult,
        "Held": result.held or "", "Peak": result.peak or "", "Residual": result.residual})


def ratio_row(title: str, against: str, ratios: Sequence[float], targets: Sequence[float]) -> Row:
    solve = len(targets) > 1
    return Row("speed", {
        "Case": title, "Against": against, "Set-up + solve": ratios[0], "Target": targets[0],
        "Solve alone": ratios[1] if solve else "", "Its target": targets[1] if solve else ""})


def verdict(title: str, against: str, results: Sequence[Result],
            targets: Sequence[float]) -> Iterator[Row]:
    """`results` starts with cams. The targets are for set-up + solve, and maybe for the solve."""
    ours, measures = results[0], ("total", "solve")[:len(targets)]
    best = [fastest(results[1:], measure)[0] for measure in measures]
    ratios = [getattr(peer, measure) / getattr(ours, measure) if ours.converged else 0.0
              for peer, measure in zip(best, measures)]
    yield ratio_row(title, against, ratios, targets)
    yield from (time_row(title, result) for result in dict.fromkeys([ours, *best]))


def paper(bench: Bench) -> Iterator[Row]:
    """The paper's fields from the matrix alone. The small grid's winners run on the large."""
    for family in bench.scale.families:
        small, large = (cases.cube(family, side) for side in bench.scale.sides[:2])
        results = screen(bench, small, peers.BOOMERAMG)
        for case, count in ((small, 2), (large, 1)):
            rivals = contenders(results, ("total", "solve"), count)
            final = bench.compare(case, [CAMS, *rivals], rounds=bench.scale.rounds)
            yield from verdict(case.title, "BoomerAMG", final, (4, 2))
            results = final[1:]


def dmda(bench: Bench) -> Iterator[Row]:
    """The same fields on a DMDA."""
    for family in bench.scale.families:
        small, large = (cases.cube(family, side) for side in bench.scale.sides[:2])
        results = screen(bench, small, peers.PFMG, "-grid", small.grid)
        for case, count in ((small, 2), (large, 1)):
            final = bench.compare(case, [CAMS, *contenders(results, ("total",), count)],
                                  "-grid", case.grid, rounds=bench.scale.rounds)
            yield from verdict(f"{case.title}, DMDA", "PFMG", final, (1.5,))
            results = final[1:]


def screened_on_itself(bench: Bench, case: Case, rank_counts: Sequence[int],
                       targets: Sequence[float]) -> Iterator[Row]:
    rivals = contenders(screen(bench, case, peers.BOOMERAMG), ("total", "solve"), 1)
    for ranks in rank_counts:
        final = bench.compare(case, [CAMS, *rivals], ranks=ranks, rounds=bench.scale.rounds)
        title = case.title + (f", {ranks} ranks" if ranks > 1 else "")
        yield from verdict(title, "BoomerAMG", final, targets)


def spe10(bench: Bench) -> Iterator[Row]:
    """SPE10 from the matrix alone, on one rank and on two."""
    if bench.spe10_model:
        yield from screened_on_itself(bench, cases.spe10(bench.spe10_model), (1, 2), (2.5, 1.5))


def unstructured(bench: Bench) -> Iterator[Row]:
    """P1 elements on tetrahedra."""
    yield from screened_on_itself(bench, cases.UNSTRUCTURED, (1,), (2, 1))


def untuned(bench: Bench) -> Iterator[Row]:
    """The peers as they come."""
    case = cases.cube("patchy", bench.scale.sides[0])
    ours, *others = bench.compare(case, [CAMS, *peers.UNTUNED])
    for other in others:
        yield Row("untuned", {
            "Case": case.title, "Solver": other.solver.title,
            "Iterations": other.iterations if other.converged else other.note,
            "Set-up + solve, MatMults": other.total / other.matmult,
            "Over that of cams": other.total / ours.total if ours.converged else 0.0})


def flow_peer(choice: Sequence[Solver]) -> Solver:
    lag, krylov, amg = choice
    return amg.plus(lag.title, lag.options).plus(krylov.title, krylov.options)


def best_flow_choice(bench: Bench, flow_options: Sequence[object],
                     axes: Sequence[Sequence[Solver]]) -> list[Solver]:
    """Varies the lag, the Krylov method and the AMG in turn, keeping the best of each."""
    seconds = functools.cache(lambda solver: bench.simulate(flow_options, solver))
    best = [axis[0] for axis in axes]
    for index, axis in enumerate(axes):
        choices = ([*best[:index], value, *best[index + 1:]]
                   for value in axis[:bench.scale.most_candidates])
        best = min(choices, key=lambda choice: seconds(flow_peer(choice)))
    return best


def flow_verdict(bench: Bench, title: str, flow_options: Sequence[object],
                 rival: Solver) -> Iterator[Row]:
    rounds = [[bench.simulate(flow_options, solver) for solver in (CAMS, rival)]
              for _ in range(bench.scale.rounds)]
    ours, theirs = (statistics.median(seconds) for seconds in zip(*rounds))
    if math.isinf(theirs):
        raise SystemExit(f"cams-flow does not converge on {title} with {rival.title}")
    yield ratio_row(f"cams-flow, {title}", "BoomerAMG", (theirs / ours,), (2,))
    yield Row("flow", {"Case": title, "cams, s": ours, "Peer, s": theirs, "Peer": rival.title})


def flow(bench: Bench) -> Iterator[Row]:
    """Whole runs of cams-flow."""
    small, large = (cases.cube("patchy", side) for side in bench.scale.sides[:2])
    choice = best_flow_choice(bench, small.flow_options.split(),
                              [peers.FLOW_LAGS, peers.FLOW_KRYLOV, peers.FLOW_AMG])
    yield from flow_verdict(bench, large.title, large.flow_options.split(), flow_peer(choice))
    if bench.spe10_model:
        options = ["-flow_model", bench.spe10_model]
        choice = best_flow_choice(bench, options, [choice[:1], choice[1:2], peers.FLOW_AMG])
        yield from flow_verdict(bench, "SPE10", options, flow_peer(choice))


def front(bench: Bench) -> Iterator[Row]:
    """A sequence of systems with a moving mobility front."""
    side = bench.scale.sides[0]
    screened = bench.displace(side // 2, peers.FRONT[:bench.scale.most_candidates])
    final = bench.displace(side, [CAMS, *contenders(screened, ("total",), 2)])
    yield from verdict(f"moving front, {bench.scale.front_systems} × {side}³",
                       fastest(final[1:], "total")[0].solver.title.split()[0].rstrip(","),
                       final, (3,))
