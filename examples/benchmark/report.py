"""Turns the benchmark's rows into Markdown tables and a plot."""
import math
import re
from pathlib import Path
from typing import Mapping, NamedTuple, Sequence

Cell = str | int | float

# The tables that are plotted, with what the legend calls each, and its colour.
PLOTTED = {"stored": ("a simulator's pressure systems", "#e08e45"),
           "cpr": ("its Jacobians (left: to 1e-6)", "#6a994e"),
           "generated": ("generated systems", "#2a6f97")}


class Row(NamedTuple):
    table: str
    cells: Mapping[str, Cell]


def format_cell(value: Cell) -> str:
    if isinstance(value, (str, int)):
        return str(value)
    if math.isinf(value):
        return "∞"
    if value >= 99.5:
        return f"{value:.0f}"
    return f"{value:.1e}" if 0 < value < 1e-4 else f"{value:#.3g}"


def markdown_tables(rows: Sequence[Row], page: str = "") -> dict[str, str]:
    """Rows of one table that start alike become one line, so sections can share a table.

    A table that `page` already has gets only the columns that it has there.
    """
    headings = dict(re.findall(r"<!-- table (\w+) -->\s*(\|.*)", page))
    tables: dict[str, dict[Cell, dict[str, Cell]]] = {}
    for table, cells in rows:
        tables.setdefault(table, {}).setdefault(next(iter(cells.values())), {}).update(cells)
    texts = {}
    for table, merged in tables.items():
        columns = list(dict.fromkeys(column for line in merged.values() for column in line))
        if table in headings:
            columns = [column for column in columns if f"| {column} |" in headings[table]]
        lines = [columns, ["---"] * len(columns),
                 *([format_cell(line.get(column, "")) for column in columns]
                   for line in merged.values())]
        texts[table] = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return texts


def fill_page(page: str, rows: Sequence[Row]) -> str:
    """Puts each table between `<!-- table NAME -->` and `<!-- end -->`. Others stay as they are."""
    tables = markdown_tables(rows, page)

    def replacement(match: re.Match[str]) -> str:
        if match[1] not in tables:
            return match[0]
        return f"<!-- table {match[1]} -->\n\n{tables[match[1]]}\n<!-- end -->"

    return re.sub(r"<!-- table (\w+) -->.*?<!-- end -->", replacement, page, flags=re.DOTALL)


def plot_ratios(rows: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure  # slow to load, and only this needs it

    bars = [row for row in rows if row.table in PLOTTED and "Rows" in row.cells]
    figure = Figure(figsize=(10, 1.4 + 0.27 * len(bars)), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for place, (table, cells) in enumerate(bars):
        ratios = (float(value) for column, value in cells.items() if column.startswith("Ratio"))
        for panel, ratio in zip(panels, ratios):
            length = ratio if math.isfinite(ratio) else 0
            panel.barh(place, length, label=PLOTTED[table][0], color=PLOTTED[table][1])
            panel.annotate(f"{ratio:.1f}×", (length, place), (4, 0), textcoords="offset points",
                           va="center", fontsize=8)
    for panel, title in zip(panels, ("To 1e-8", "To 1e-2")):
        panel.axvline(1, color="0.4", linestyle=":")
        panel.set(title=title, xlabel="best peer's time over that of cams", xmargin=0.1)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(bars)), [row.cells["Case"] for row in bars])
    panels[0].set_ylim(len(bars) - 0.4, -0.6)
    handles, labels = panels[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles))
    panels[1].legend(legend.values(), legend.keys(), loc="upper right", frameon=False)
    figure.savefig(path, dpi=100)
