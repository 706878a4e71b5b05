#!/usr/bin/python3
"""Draw a slice of permeability and of pressure, and the well curves, from cams-flow's results."""

import argparse
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib import colors, cycler, rcParams
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]


def attribute(dataset: h5py.Dataset, name: str) -> str:
    value = dataset.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def label(name: str, dataset: h5py.Dataset) -> str:
    units = attribute(dataset, "units")
    return f"{name} ({literal(units)})" if units else name


class Slice:
    """One plane of cells, such as z=3, counted from 1."""

    def __init__(self, results: h5py.File, where: str) -> None:
        self.results = results
        size = results["permx"].shape[::-1]
        name, _, number = where.partition("=")
        if name not in ("x", "y", "z") or (number and not number.isdecimal()):
            raise ValueError(f"--slice {where}: give x, y or z, or a plane such as z=3")
        axis = "xyz".index(name)
        plane = int(number) if number else (size[axis] + 1) // 2
        if not 1 <= plane <= size[axis]:
            raise ValueError(f"--slice {where}: the planes are 1 to {size[axis]}")
        self.title = f"{name} = {plane}"
        self.index = tuple(plane - 1 if a == axis else slice(None) for a in (2, 1, 0))
        self.axes = [a for a in range(3) if a != axis]

    def edges(self, axis: int) -> Array:
        widths = np.full(self.results["permx"].shape[2 - axis], self.results["spacing"][axis])
        if axis == 2 and "thickness" in self.results:
            widths = self.results["thickness"][:]
        return np.concatenate(([0.0], np.cumsum(widths)))

    def values(self, name: str, *step: int) -> Array:
        """NaN marks the cells that take no part in the flow."""
        values = np.array(self.results[name][step + self.index], dtype=float)
        if "active" in self.results:
            values[self.results["active"][self.index] == 0] = np.nan
        return values

    def draw(self, axes: Any, values: Array, title: str, legend: str, **style: Any) -> None:
        across, up = self.axes
        mesh = axes.pcolormesh(self.edges(across), self.edges(up), values, rasterized=True, **style)
        axes.figure.colorbar(mesh, ax=axes, label=legend)
        axes.set(title=title, xlabel=f"{'xyz'[across]} (m)")
        axes.set_ylabel("depth (m)" if up == 2 else "y (m)")
        if up == 2:
            axes.invert_yaxis()
        else:
            axes.set_aspect("equal")


def draw_fields(row: Any, cut: Slice, step: int) -> None:
    results = cut.results
    permeability = cut.values("permx")
    scale = colors.LogNorm() if (permeability > 0).any() else colors.Normalize()
    cut.draw(row[0], permeability, f"Permeability, {cut.title}", "permx (mD)", norm=scale)
    title = f"Pressure at t = {results['time'][step]:g} {attribute(results['time'], 'units')}"
    legend = label("pressure", results["pressure"])
    cut.draw(row[1], cut.values("pressure", step), title, legend, cmap="magma")


def draw_curves(row: Any, results: h5py.File) -> None:
    times = results["time"][:]
    for axes, quantity in zip(row, ("rate", "pressure")):
        dataset = results[f"boundary_{quantity}"]
        axes.set_prop_cycle(colors_and_dashes())
        curves = axes.plot(times, dataset[: len(times)], marker=".")
        axes.set(xlabel=label("time", results["time"]), ylabel=label(quantity, dataset))
        axes.set_title("Rates, positive inwards" if quantity == "rate" else "Pressures")
        if times[-1] >= 100 * times[0] > 0:
            axes.set_xscale("log")
        axes.grid(alpha=0.3)
    # The space keeps a name that starts with an underscore in the legend.
    names = [" " + literal(name) for name in attribute(dataset, "names").split(",")]
    axes.legend(curves, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
                ncols=1 + len(names) // 15, fontsize="small")


def colors_and_dashes() -> Any:
    return cycler(linestyle=["-", "--", ":"]) * rcParams["axes.prop_cycle"]


def plot(results: h5py.File, where: str, step: int | None) -> Figure:
    steps = len(results["time"]) if "time" in results else 0
    if steps == 0:
        raise ValueError(f"{results.filename} holds no step; give the output of cams-flow")
    if step is not None and not 1 <= step <= steps:
        raise ValueError(f"--step {step}: the steps are 1 to {steps}")
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    fields, curves = (part.subplots(1, 2) for part in figure.subfigures(2, height_ratios=(4, 3)))
    draw_fields(fields, Slice(results, where), (step or steps) - 1)
    draw_curves(curves, results)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the HDF5 file of -flow_output")
    parser.add_argument("-o", "--output", type=Path, help="the picture (default: RESULTS.png)")
    parser.add_argument("--slice", default="z", help="x, y or z, or a plane such as z=3")
    parser.add_argument("--step", type=int, help="counted from 1 (default: the last)")
    arguments = parser.parse_args()
    output = arguments.output or arguments.results.with_suffix(".png")
    try:
        if output.exists() and output.samefile(arguments.results):
            raise ValueError(f"{output} is the input; give another name with -o")
        with h5py.File(arguments.results, "r") as results:
            plot(results, arguments.slice, arguments.step).savefig(output, dpi=90)
    except (OSError, KeyError, ValueError) as error:
        sys.exit(f"{parser.prog}: {error}")
    print(output)


if __name__ == "__main__":
    main()
