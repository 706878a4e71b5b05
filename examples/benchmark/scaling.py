"""cams as the systems and the accuracy grow, and its distance from the hardware."""
import re
import timeit
from typing import Iterator

import numpy as np

import cases
from cases import Case
from peers import CAMS
from programs import Bench
from report import Row


def small_and_large(bench: Bench) -> Iterator[tuple[Case, Case]]:
    """Pairs of which the second has ten times the rows."""
    catalogue = bench.cases
    small, seed = catalogue.scale.side, catalogue.seed
    large = round(small * 10 ** (1 / 3))
    for name in catalogue.families():
        yield cases.cube(name, small, seed), cases.cube(name, large, seed)
    for name in catalogue.flaws():
        yield cases.flawed(name, small, seed), cases.flawed(name, large, seed)
    yield from zip(catalogue.spe10_with_wells(), catalogue.spe10_with_wells(copies=(2, 5)))
    yield catalogue.unstructured(0.1), catalogue.unstructured()


def growth(bench: Bench) -> Iterator[Row]:
    """Iterations, and the cost of a row, at ten times the size."""
    for pair in small_and_large(bench):
        small, large = (bench.compare(case, [CAMS], rounds=rounds)[0]
                        for case, rounds in zip(pair, (bench.rounds, 1)))
        rows = [bench.rows(case) for case in pair]
        yield Row("growth", {
            "Case": pair[0].title, "Rows": f"{rows[0]:,} → {rows[1]:,}",
            "Iterations": f"{small.count} → {large.count}",
            "µs a row": f"{1e6 * small.total / rows[0]:.2f} → {1e6 * large.total / rows[1]:.2f}",
            "Peak memory": f"{small.peak:.1f} → {large.peak:.1f}"})


def precision(bench: Bench) -> Iterator[Row]:
    """A tolerance of 1e-12. Nothing here is timed."""
    generated = [small for small, _ in small_and_large(bench)]
    for case in (*generated, *bench.cases.spe10(), *bench.cases.stored_systems(blocks=False)):
        result, = bench.compare(case, [CAMS], "-ksp_rtol", 1e-12, "-ksp_max_it", 100)
        yield Row("growth", {"Case": case.title, "Iterations to 1e-12": round(result.iterations),
                             "True residual": result.residual})


def memory_bandwidth(length: int) -> float:
    """Bytes a second on one core for x += y, which reads two arrays and writes one of them."""
    x, y = np.ones(length), np.ones(length)
    return 3 * x.nbytes / min(timeit.repeat(lambda: np.add(x, y, out=x), number=1, repeat=7))


def kernels(bench: Bench) -> Iterator[Row]:
    """The main kernels against the memory bandwidth."""
    bandwidth = memory_bandwidth(16 * bench.cases.scale.large_side ** 3)
    yield Row("kernels", {"Kernel": "memory bandwidth", "MB": "", "ms": "",
                          "GB/s": bandwidth / 1e9, "Of the bandwidth": 1.0})
    for case in (bench.cases.patchy(bench.cases.scale.large_side), *bench.cases.spe10(),
                 bench.cases.unstructured()):
        view, events = bench.profile(case, "-repeat", bench.rounds)
        streamed = re.search(r"streamed per application: smoother (\S+), transfer (\S+)", view)
        if not streamed:
            raise SystemExit(f"-ksp_view gives no streamed bytes:\n{view}")
        for event, size in zip(("CAMSSmooth", "CAMSTransfer"), map(float, streamed.groups())):
            seconds = events[event][0].seconds / events["PCApply"][0].count
            rate = size / seconds if seconds else 0.0
            yield Row("kernels", {
                "Kernel": f"{event}, {case.title}", "MB": size / 1e6,
                "ms": 1e3 * seconds, "GB/s": rate / 1e9,
                "Of the bandwidth": rate / bandwidth})
