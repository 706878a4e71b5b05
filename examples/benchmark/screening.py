"""The search for a peer's best settings. It goes by processor time, and its outcome is kept."""
import functools
import json
from dataclasses import asdict
from typing import Callable, Sequence

import peers
from cases import Case
from peers import Solver, Space
from programs import Bench, file_stem

MOST_ITERATIONS = (200, 2000)  # the second is for a case that no setting solves within the first
NOISE = 1.15  # a setting this close to the best may be the better of the two
SMALL_ROWS = 50_000  # up to here, a single run is too short to judge by

Timer = Callable[[Sequence[Solver]], dict[Solver, float]]


def remembered(bench: Bench, key: str, find: Callable[[], list[Solver]]) -> list[Solver]:
    path = bench.work / "screening" / f"{file_stem(key)}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(
            [[solver.title, solver.options, solver.in_cpr] for solver in find()], indent=1))
    return [Solver(*fields) for fields in json.loads(path.read_text())]


def search(space: Space, seconds_of: Timer, most: int) -> list[Solver]:
    """Tries each start, then each change on the best start, then all changes that helped at once.

    `seconds_of` leaves out what fails. Gives the fastest, and the next if it is within the noise.
    """
    seconds = seconds_of(space.starts[:most])
    if not seconds:
        return []
    start = min(seconds, key=seconds.__getitem__)

    def beside_start(solvers: Sequence[Solver]) -> dict[Solver, float]:
        """The start runs again with these, which takes out the machine's change of pace."""
        again = seconds_of([*solvers, start]) if solvers else {}
        pace = again.get(start, seconds[start]) / seconds[start]
        return {solver: time / pace for solver, time in again.items()}

    changed = {start.plus(change): change
               for change in space.changes[:most] if change.needs in start.options}
    seconds |= beside_start(list(changed))
    # The change that helped most comes last, so that it wins where two set the same option.
    helped = sorted((solver for solver in changed if seconds.get(solver, 1e99) < seconds[start]),
                    key=seconds.__getitem__, reverse=True)
    changes = {changed[solver].options.split()[0]: changed[solver] for solver in helped}
    if len(changes) > 1:
        seconds |= beside_start([functools.reduce(Solver.plus, changes.values(), start)])
    ranking = sorted(seconds, key=seconds.__getitem__)
    return [solver for solver in ranking[:2] if seconds[solver] < NOISE * seconds[ranking[0]]]


def finalists(bench: Bench, case: Case, space: Space, *options: object) -> list[Solver]:
    """Empty if no setting converges."""
    def seconds_of(limit: int, solvers: Sequence[Solver]) -> dict[Solver, float]:
        small = bench.rows(case) * case.systems <= SMALL_ROWS
        results = bench.compare(case, solvers, *options, "-ksp_max_it", limit,
                                "-clock", "processor", rounds=3 if small else 1)
        return {result.solver: result.total for result in results if result.converged}

    def find() -> list[Solver]:
        searches = (search(space, functools.partial(seconds_of, limit), bench.cases.scale.most)
                    for limit in MOST_ITERATIONS)
        return next(filter(None, searches), [])

    return remembered(bench, f"{case.key} {options} {asdict(space)}", find)


def flow_peer(bench: Bench, amg: Solver, case: Case) -> Solver:
    """Varies how long cams-flow keeps a set-up, and then its Krylov method. Gives their options."""
    def find() -> list[Solver]:
        seconds = functools.cache(lambda choice: bench.flow_seconds(
            amg.plus(choice), *case.flow_options.split(), clock="processor"))
        most = bench.cases.scale.most
        lag = min(peers.FLOW_LAGS[:most], key=seconds)
        return [min((lag.plus(krylov) for krylov in peers.FLOW_KRYLOV[:most]), key=seconds)]

    choices = (amg, peers.FLOW_LAGS, peers.FLOW_KRYLOV)
    return remembered(bench, f"flow {case.key} {choices}", find)[0]
