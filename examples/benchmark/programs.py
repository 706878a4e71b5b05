"""Runs the project's programs for the benchmark, and keeps their files in one directory."""
import csv
import hashlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Sequence

from cases import Case, Scale
from peers import OPTION_FILES, Solver

ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_ess_singleton_isolated": "1",
}


@dataclass(frozen=True)
class Result:
    """A row of cams-solve's CSV."""
    solver: Solver
    converged: bool
    note: str
    iterations: int
    setup: float
    solve: float
    matmult: float
    held: float  # over the bytes of the AIJ matrix, as is the peak
    peak: float
    residual: float

    @property
    def total(self) -> float:
        return self.setup + self.solve


@dataclass(frozen=True)
class Event:
    """One rank's sums for an event of PETSc's log. Messages count where sent and where received."""
    count: int
    seconds: float
    messages: float
    message_bytes: float
    reductions: float


def read_results(lines: Iterable[str], solvers: Sequence[Solver]) -> list[Result]:
    return [
        Result(solver, row["converged"] == "1", row["note"], int(row["iterations"]),
               float(row["setup_seconds"]), float(row["solve_seconds"]),
               float(row["matmult_seconds"]), float(row["held_bytes"]) / float(row["matrix_bytes"]),
               float(row["peak_bytes"]) / float(row["matrix_bytes"]), float(row["residual"]))
        for solver, row in zip(solvers, csv.DictReader(lines), strict=True)
    ]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Bench:
    build: Path
    work: Path
    scale: Scale
    mpiexec: str
    spe10_model: Path | None

    def run(self, *command: object, ranks: int = 1,
            statuses: Sequence[int] = (0,)) -> "subprocess.CompletedProcess[str]":
        launcher = [*self.mpiexec.split(), "-n", ranks] if ranks > 1 else []
        words = [str(word) for word in (*launcher, *command)]
        done = subprocess.run(words, cwd=self.work, env=ENVIRONMENT | dict(os.environ),
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        with (self.work / "commands.log").open("a") as log:
            print("$", *words, f"\n{done.stdout}{done.stderr}", file=log)
        if done.returncode not in statuses:
            sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
        return done

    def option_file(self, solver: Solver) -> str:
        slug = "-".join("".join(c if c.isalnum() else " " for c in solver.title).split())
        name = f"options/{slug}.opts"
        (self.work / "options").mkdir(exist_ok=True)
        (self.work / name).write_text(solver.options + "\n")
        return name

    def system_file(self, case: Case) -> str:
        """Generates the case's system, unless an earlier run has."""
        rows = self.scale.unstructured_rows
        name = f"systems/{digest(case.flow_options or str(rows))}.bin"
        if not (self.work / name).exists():
            (self.work / "systems").mkdir(exist_ok=True)
            if case.flow_options:
                self.run(self.build / "examples/benchmark_first_step", "new.bin", case.flow_options)
            else:
                self.run(sys.executable, Path(__file__).resolve().with_name("unstructured.py"),
                         "new.bin", "--rows", rows, "--index-bytes", self.index_bytes())
            (self.work / "new.bin").replace(self.work / name)
        return name

    def index_bytes(self) -> int:
        """PETSc's binary files start with a small number, as wide as its indices."""
        sample = self.system_file(Case("sample", flow_options="-flow_grid 2,2,2"))
        return 8 if (self.work / sample).read_bytes().startswith(bytes(4)) else 4

    def compare(self, case: Case, solvers: Sequence[Solver], *options: object, ranks: int = 1,
                rounds: int = 1) -> list[Result]:
        self.cams_solve(case, "-compare", ",".join(map(self.option_file, solvers)),
                        "-repeat", rounds, "-csv", "last.csv", *options, ranks=ranks)
        table = self.work / "last.csv"
        results = read_results(table.read_text().splitlines(keepends=True), solvers)
        table.unlink()
        return results

    def cams_solve(self, case: Case, *options: object, ranks: int = 1) -> str:
        return self.run(self.build / "bin/cams-solve", self.system_file(case), *options,
                        ranks=ranks, statuses=(0, 1)).stdout

    def profile(self, case: Case, *options: object,
                ranks: int = 1) -> tuple[str, dict[str, list[Event]]]:
        """Solves with cams. Gives what -ksp_view printed, and each event on each rank."""
        view = self.cams_solve(case, "-ksp_view", "-log_view", ":events.csv:ascii_csv", *options,
                               ranks=ranks)
        events: dict[str, list[Event]] = {}
        with (self.work / "events.csv").open() as lines:
            for row in csv.DictReader(lines):
                if row["Stage Name"] != "Main Stage":
                    continue
                events.setdefault(row["Event Name"], []).append(
                    Event(int(row["Count"]), float(row["Time"]), float(row["Num Messages"]),
                          float(row["Message Length"]), float(row["Num Reductions"])))
        return view, events

    def displace(self, side: int, solvers: Sequence[Solver]) -> list[Result]:
        done = self.run(self.build / "examples/benchmark_moving_front", side,
                        self.scale.front_systems, *map(self.option_file, solvers))
        return read_results(done.stdout.splitlines(keepends=True), solvers)

    def simulate(self, flow_options: Sequence[object], solver: Solver) -> float:
        """The seconds of a whole cams-flow process; infinite if it does not converge."""
        start = time.perf_counter()
        done = self.run(self.build / "bin/cams-flow", "-options_file", OPTION_FILES / "fast.opts",
                        "-options_file", self.option_file(solver), *flow_options, statuses=(0, 2))
        return time.perf_counter() - start if done.returncode == 0 else float("inf")
