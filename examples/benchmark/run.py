#!/usr/bin/python3
"""Runs the benchmark of docs/performance.md, and writes its tables and its plot."""
import argparse
import json
import os
import platform
import re
import time
from pathlib import Path

import cases
import report
import scaling
import speed
from programs import Bench
from report import Row

SECTIONS = {section.__name__: section for section in (
    speed.paper, speed.dmda, speed.spe10, speed.unstructured, speed.flow, speed.front,
    speed.untuned, scaling.growth, scaling.ranks, scaling.messages, scaling.precision,
    scaling.unseen, scaling.kernels)}


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:13} {section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"sections:\n{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help="run these again, and keep the others' results (default: all)")
    parser.add_argument("--build", type=Path, default=Path("build"), help="CMake's build directory")
    parser.add_argument("--work", type=Path, help="for systems and results (BUILD/benchmark)")
    parser.add_argument("--spe10", type=Path, help="SPE10 model 2, as cams-import writes it")
    parser.add_argument("--page", type=Path, help="a Markdown page whose tables are to be replaced")
    parser.add_argument("--mpiexec", default="mpiexec", help="the launcher, with its own options")
    parser.add_argument("--quick", action="store_true", help="tiny grids, to try the machinery")
    parser.add_argument("--report", action="store_true", help="only write the results out again")
    options = parser.parse_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section '{name}'; choose from {', '.join(SECTIONS)}")
    for path in (options.build / "bin/cams-solve", options.spe10, options.page):
        if path and not path.is_file():
            parser.error(f"{path} does not exist")
    return options


def machine(bench: Bench) -> Row:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    banner = bench.run(bench.build / "bin/cams-solve", "-help", "intro").stdout
    petsc = re.search(r"Version ([\d.]*\d)", banner)
    return Row("machine", {
        "Processor": model[1] if model else platform.machine(), "Cores": os.cpu_count() or "",
        "Memory, GB": round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9),
        "PETSc": petsc[1] if petsc else "a development version"})


def write_results(bench: Bench, page: Path | None) -> None:
    stored = [path for name in SECTIONS if (path := bench.work / f"{name}.json").exists()]
    rows = [machine(bench), *(Row(*row) for path in stored for row in json.loads(path.read_text()))]
    tables = report.markdown_tables(rows)
    summary = "\n".join(f"## {name}\n\n{table}" for name, table in tables.items())
    (bench.work / "results.md").write_text(summary)
    print(summary)
    if page:
        page.write_text(report.fill_page(page.read_text(), tables))
    if "speed" in tables:
        report.plot_speed(rows, (page or bench.work / "results.md").with_suffix(".png"))


def main() -> None:
    options = parse_arguments()
    work = options.work or options.build / ("benchmark-quick" if options.quick else "benchmark")
    work.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.build.resolve(), work.resolve(),
                  cases.QUICK if options.quick else cases.FULL, options.mpiexec,
                  options.spe10 and options.spe10.resolve())
    if not options.spe10 and not options.report:
        print("SPE10 is skipped: give its model with --spe10.")
    for name in [] if options.report else options.sections or SECTIONS:
        start = time.monotonic()
        if rows := list(SECTIONS[name](bench)):
            (work / f"{name}.json").write_text(json.dumps(rows, indent=1))
            print(f"{name}: done in {time.monotonic() - start:.0f} s", flush=True)
    write_results(bench, options.page)


if __name__ == "__main__":
    main()
