"""Tables and plots of a study's results."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from statistics import mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from PIL import Image

from catalogue import Study
from runs import STAGES, Result

COLOURS = dict(zip(STAGES, ("#bbbbbb", "#cc6677", "#ddcc77", "#aa4499", "#332288", "#88ccee",
                            "#44aa99")))


@dataclass
class Sample:
    """The realisations of one method on one case. Means are over those that converged."""

    runs: list[Result]

    def converged(self) -> list[Result]:
        return [run for run in self.runs if run.converged]

    def steps(self) -> range:
        return range(max((len(run.seconds) for run in self.runs), default=0))

    def iterations(self, step: int) -> float:
        return mean(run.iterations[step] for run in self.converged())

    def seconds(self, step: int, stage: str) -> float:
        return mean(run.seconds[step][stage] for run in self.converged())

    def total(self, step: int) -> float:
        return sum(self.seconds(step, stage) for stage in STAGES)

    def success(self) -> str:
        return f"{len(self.converged())}/{len(self.runs)}"


# By case, then by method.
Samples = dict[str, dict[str, Sample]]


def table(study: Study, samples: Samples) -> str:
    lines = [study.title, f"  {'':22}{'':34}{'converged':>9}{'seconds':>9}  iterations by step"]
    for case, methods in samples.items():
        for method, sample in methods.items():
            name = method.replace("\n", " ")
            seconds = f"{sum(map(sample.total, sample.steps())):.2f}" if sample.steps() else "-"
            iterations = " ".join(f"{sample.iterations(step):.0f}" for step in sample.steps())
            lines.append(f"  {case:22}{name:34}{sample.success():>9}{seconds:>9}  {iterations}")
    return "\n".join(lines)


def save(figure: Figure, path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    rendered = BytesIO()
    figure.savefig(rendered, dpi=90)
    Image.open(rendered).convert("RGB").quantize(255).save(path, optimize=True)


def draw_case(axes: Axes, methods: dict[str, Sample]) -> None:
    for position, sample in enumerate(methods.values()):
        if sample.runs and not sample.steps():
            axes.text(position, 0, " diverged", rotation=90, ha="center", va="bottom")
        for step in sample.steps():
            width = 0.84 / len(sample.steps())
            centre = position - 0.42 + (step + 0.5) * width
            top = 0.0
            for stage in STAGES:
                height = sample.seconds(step, stage)
                axes.bar(centre, height, 0.9 * width, bottom=top, color=COLOURS[stage])
                top += height
            axes.text(centre, top, f"{sample.iterations(step):.0f}", ha="center", va="bottom",
                      fontsize=8)
    labels = [f"{name}\n({sample.success()})" for name, sample in methods.items()]
    axes.set_xticks(range(len(methods)), labels, fontsize=8)
    axes.set_xlim(-0.6, len(methods) - 0.4)
    axes.use_sticky_edges = False
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("seconds")
    axes.spines[["top", "right"]].set_visible(False)


def draw_bars(study: Study, samples: Samples, path: Path) -> None:
    columns = min(2, len(samples))
    rows = -(-len(samples) // columns)
    figure = Figure((max(7.5, 5 * columns), 0.9 + 2.7 * rows), layout="constrained")
    for index, (case, methods) in enumerate(samples.items()):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.set_title(case, fontsize=10)
        draw_case(axes, methods)
    bars = "one bar a time step, " if "," in study.times else ""
    figure.suptitle(f"{study.title}\n{bars}iterations above, (converged/run) below", fontsize=10)
    figure.supxlabel("\n")
    figure.legend(handles=[Patch(color=colour, label=stage) for stage, colour in COLOURS.items()],
                  loc="lower center", ncol=4, frameon=False, fontsize=8)
    save(figure, path)


def draw_histories(samples: Samples, path: Path) -> None:
    """Of the first realisation."""
    methods = next(iter(samples.values()))
    figure = Figure((9, 3.2), layout="constrained")
    panels = figure.subplots(1, len(methods), sharex=True, sharey=True)
    for axes, (name, sample) in zip(panels, methods.items()):
        history = sample.runs[0].history if sample.runs else []
        cycles = [sum(row[0] > 0 for row in history[:k + 1]) for k in range(len(history))]
        axes.semilogy(cycles, [row[1] for row in history], ".-", label="nonlinear error")
        axes.semilogy(cycles, [row[2] for row in history], "--", label="linear residual")
        axes.set_title(name, fontsize=10)
        axes.set_xlabel("AMG cycles")
    panels[-1].legend(frameon=False)
    save(figure, path)
