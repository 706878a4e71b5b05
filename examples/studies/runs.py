"""Runs cams-flow, and keeps each run's result in a file of its own."""

import csv
import hashlib
import json
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path

DIVERGED = 2  # cams-flow's exit status

# The log events of each stage. Two more stages take what is left of PCSetUp and of SNESSolve.
EVENTS = {
    "linear system": ("SNESFunctionEval", "SNESJacobianEval"),
    "basis functions": ("CAMSPartition", "CAMSBasis"),
    "correction functions": ("CAMSCorrection",),
    "multiscale stage": ("CAMSTransfer", "CAMSCoarseSolve"),
    "ILU(0) steps": ("CAMSSmooth",),
}
OTHER_SET_UP = "other set-up"
REST = "AMG cycles, residuals"
STAGES = [*list(EVENTS)[:2], OTHER_SET_UP, *list(EVENTS)[2:], REST]


@dataclass
class Result:
    arguments: list[str]
    converged: bool
    iterations: list[int]  # linear, for each time step
    seconds: list[dict[str, float]]  # by stage, for each time step
    history: list[list[float]]  # linear iteration, error norm, residual norm


def split_by_stage(events: dict[str, float]) -> dict[str, float]:
    seconds = {stage: sum(events[name] for name in names) for stage, names in EVENTS.items()}
    # Correction functions are factored inside PCSetUp, and applied inside PCApply.
    applying = events["PCApply"] - seconds["multiscale stage"] - seconds["ILU(0) steps"]
    factoring = max(0.0, seconds["correction functions"] - max(0.0, applying))
    seconds[OTHER_SET_UP] = max(0.0, events["PCSetUp"] - seconds["basis functions"] - factoring)
    seconds[REST] = max(0.0, events["SNESSolve"] - sum(seconds.values()))
    return seconds


def read_log(path: Path, steps: int) -> list[dict[str, float]]:
    events: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    with path.open() as log:
        for row in csv.DictReader(log):
            if row["Time"]:
                events[row["Stage Name"]][row["Event Name"]] = float(row["Time"])
    return [split_by_stage(events[f"Step {step + 1}"]) for step in range(steps)]


def simulate(program: Path, arguments: list[str]) -> Result:
    with tempfile.TemporaryDirectory() as directory:
        log = Path(directory) / "log.csv"
        run = subprocess.run([program, *arguments, "-log_view", f":{log}:ascii_csv"],
                             capture_output=True, text=True)
        if run.returncode not in (0, DIVERGED):
            raise RuntimeError(f"{program} {' '.join(arguments)} failed:\n{run.stderr}")
        lines = [line.split() for line in run.stdout.splitlines() if line.strip()]
        iterations = [int(words[3]) for words in lines if words[0].isdigit()]
        history = [[float(w) for w in words[3:]] for words in lines if words[0] == "history"]
        seconds = read_log(log, len(iterations)) if run.returncode == 0 else []
    return Result(arguments, run.returncode == 0, iterations, seconds, history)


class Store:
    """A run is known by its arguments, so an interrupted or widened study repeats nothing."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        directory.mkdir(parents=True, exist_ok=True)

    def path(self, arguments: list[str]) -> Path:
        name = hashlib.sha256(" ".join(arguments).encode()).hexdigest()[:16]
        return self.directory / f"{name}.json"

    def load(self, arguments: list[str]) -> Result | None:
        path = self.path(arguments)
        return Result(**json.loads(path.read_text())) if path.exists() else None

    def save(self, result: Result) -> None:
        path = self.path(result.arguments)
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(asdict(result)))
        partial.replace(path)
