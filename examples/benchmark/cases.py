"""The benchmark's linear systems, and the sizes at which it runs them."""
from dataclasses import dataclass
from pathlib import Path

Cells = tuple[int, int, int]

SPE10_CELLS = (60, 220, 85)
SPE10_FACES = "-flow_ylow_pressure 1 -flow_yhigh_pressure 0"

# cams-flow's options for each family. The paper's layered sets differ in more than their size.
FAMILIES = {
    "patchy": "-flow_set 1",
    "layered": "-flow_set {layered_set}",
    "variance 8": "-flow_set 1 -flow_variance 8",
    "stretched ×10": "-flow_set 1 -flow_aspect 10 -flow_lines",
}


@dataclass(frozen=True)
class Scale:
    families: tuple[str, ...]
    sides: tuple[int, int, int]  # small, large and largest
    unstructured_rows: int
    front_systems: int
    unseen_grids: tuple[Cells, ...]
    crowds: tuple[int, ...]  # numbers of oversubscribed ranks
    message_ranks: int  # of 3×3×3, one has neighbours all round
    message_sides: tuple[int, int]
    rounds: int
    most_candidates: int


FULL = Scale(tuple(FAMILIES), (64, 128, 256), 500_000, 50,
             ((75, 75, 75), (50, 70, 110), (210, 45, 37)), (8, 16), 27, (72, 144), 3, 99)
QUICK = Scale(("patchy",), (10, 14, 18), 500, 3, ((9, 11, 13),), (3,), 2, (10, 14), 1, 2)


@dataclass(frozen=True)
class Case:
    title: str
    cells: Cells | None = None
    flow_options: str = ""  # none for the unstructured case

    @property
    def grid(self) -> str:
        return ",".join(map(str, self.cells or ()))


def generated(family: str, cells: Cells, extra: str = "") -> Case:
    size = f"{cells[0]}³" if len(set(cells)) == 1 else "×".join(map(str, cells))
    options = FAMILIES[family].format(layered_set=5 if cells == (128, 128, 128) else 4)
    grid = ",".join(map(str, cells))
    return Case(f"{family}, {size}", cells, f"{options} -flow_grid {grid} {extra}".strip())


def cube(family: str, side: int, extra: str = "") -> Case:
    return generated(family, (side, side, side), extra)


def spe10(model: Path) -> Case:
    return Case("SPE10", SPE10_CELLS, f'-flow_model "{model}" -flow_eta 0 {SPE10_FACES}')


UNSTRUCTURED = Case("unstructured")
