"""Turns the benchmark's rows into Markdown tables and a plot."""
import re
from pathlib import Path
from typing import Mapping, NamedTuple, Sequence

Cell = str | int | float
TARGETS = {"Set-up + solve": "Target", "Solve alone": "Its target"}


class Row(NamedTuple):
    table: str
    cells: Mapping[str, Cell]


def format_number(value: float) -> str:
    if value >= 99.5:
        return f"{value:.0f}"
    return f"{value:.1e}" if 0 < value < 1e-4 else f"{value:#.3g}"


def format_cell(cells: Mapping[str, Cell], column: str) -> str:
    value, target = cells[column], cells.get(TARGETS.get(column, ""), "")
    if isinstance(value, (str, int)):
        return str(value)
    missed = not isinstance(target, str) and value < target
    if column in TARGETS.values():
        return f"{value:g}"
    return format_number(value) + (" (missed)" if missed else "")


def markdown_tables(rows: Sequence[Row]) -> dict[str, str]:
    tables: dict[str, list[list[str]]] = {}
    for table, cells in rows:
        lines = tables.setdefault(table, [list(cells), ["---"] * len(cells)])
        lines.append([format_cell(cells, column) for column in cells])
    return {table: "".join(f"| {' | '.join(line)} |\n" for line in lines)
            for table, lines in tables.items()}


def fill_page(page: str, tables: Mapping[str, str]) -> str:
    """Puts each table between `<!-- table NAME -->` and `<!-- end -->`. Others stay as they are."""
    def replacement(match: re.Match[str]) -> str:
        if match[1] not in tables:
            return match[0]
        return f"<!-- table {match[1]} -->\n\n{tables[match[1]]}\n<!-- end -->"

    return re.sub(r"<!-- table (\w+) -->.*?<!-- end -->", replacement, page, flags=re.DOTALL)


def plot_speed(rows: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure  # slow to load, and only this needs it

    cases = [row.cells for row in rows if row.table == "speed"]
    figure = Figure(figsize=(10, 1.4 + 0.27 * len(cases)), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    colours = {"BoomerAMG": "#2a6f97", "PFMG": "#e08e45", "GAMG": "#6a994e"}
    for panel, (measure, target) in zip(panels, TARGETS.items()):
        for place, case in enumerate(cases):
            if case[measure] == "":
                continue
            ratio, against = float(case[measure]), str(case["Against"])
            panel.barh(place, ratio, color=colours[against], label=f"against {against}")
            panel.plot(case[target], place, "k|", markersize=13, label="target")
            panel.annotate(f"{ratio:.1f}×", (ratio, place), (4, 0),
                           textcoords="offset points", va="center", fontsize=8)
        panel.axvline(1, color="0.4", linestyle=":")
        panel.set(title=measure, xlabel="best peer's time over that of cams", xmargin=0.1)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(cases)), [case["Case"] for case in cases])
    panels[0].set_ylim(len(cases) - 0.4, -0.6)
    handles, labels = panels[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles))
    panels[1].legend(legend.values(), legend.keys(), loc="lower right", frameon=False)
    figure.savefig(path, dpi=100)
