"""The paper's studies, as options of cams-flow. Every run starts from petsc-options/paper.opts."""

from dataclasses import dataclass
from pathlib import Path

OPTION_FILES = Path(__file__).resolve().parents[2] / "petsc-options"

# Options by label. A later option overrides an earlier one.
Choices = dict[str, str]


@dataclass(frozen=True)
class Study:
    """Each method on each case. A case is a panel of the plot, and a method is a bar."""

    title: str
    cases: Choices
    methods: Choices
    times: str = "0.4"
    left_out: frozenset[tuple[str, str]] = frozenset()  # as (case, method)

    def methods_on(self, case: str) -> list[str]:
        return [method for method in self.methods if (case, method) not in self.left_out]


def read_options(name: str) -> str:
    lines = (OPTION_FILES / name).read_text().splitlines()
    return " ".join(line for line in lines if line.startswith("-"))


def field(side: int, layered: bool = False) -> str:
    """The paper's set of this size, or its smallest set on a grid of another size."""
    number = {128: 2, 256: 3}.get(side, 1) + (3 if layered else 0)
    return f"-flow_set {number} -flow_grid {side},{side},{side}"


THREE_STEPS = "0.4,1,2"
# The coarse system is factored, at a cost that grows with the sixth power of its side. This is the
# largest that the paper names: blocks of 8³ on 256³, where it compares them with 16³.
MOST_BLOCKS_A_SIDE = 32
FORMULATIONS = {
    "B1": "compressible_accumulation",
    "B2": "compressible",
    "B3": "incompressible_accumulation",
    "B4": "incompressible",
}
FV = "-pc_cams_restriction fv"
RESTRICTIONS = {"FE": "", "FV": FV}
CONVERGED_LINEAR = "-ksp_rtol 0 -ksp_atol 1e-6"
MUCH_SMOOTHING = "-pc_cams_post_smooth 20"
WITH_CORRECTIONS = f"{MUCH_SMOOTHING} -flow_correction {FORMULATIONS['B1']}"
# The built-in ILU(0) raises some pivots. PETSc's does not, and is the paper's.
PLAIN_ILU = "-pc_cams_smoother_ksp_type richardson -pc_cams_smoother_pc_type ilu"

# Stands for "leave out the -pc_cams options of paper.opts".
NO_PAPER_CYCLE = "no-paper-cycle"
AMG = f"{NO_PAPER_CYCLE} {read_options('peers/boomeramg-hmis.opts')}"
# The paper's AMG keeps its grids and forms new Galerkin operators for each linear system.
# BoomerAMG can only set up from nothing, and is quickest if it does so once in each time step.
AGAINST_AMG = {
    "C-AMS FE": "",
    "C-AMS FV": FV,
    "AMG": f"{AMG} -snes_lag_preconditioner 1000",
    "cams\ndefault": f"{NO_PAPER_CYCLE} -flow_basis {FORMULATIONS['B1']} -flow_closed_basis false",
}

HISTORIES = {
    "Each linear system solved to 1e-6": f"{AMG} {CONVERGED_LINEAR} -flow_monitor",
    "Each residual lowered tenfold": f"{AMG} -flow_monitor",
}


def component_studies(side: int) -> dict[str, Study]:
    patchy = {f"patchy {side}³": field(side)}
    by_restriction = {
        f"patchy {side}³, {name}": f"{field(side)} {options}"
        for name, options in RESTRICTIONS.items()
    }
    compressible = f"{WITH_CORRECTIONS} -flow_basis {FORMULATIONS['B1']}"
    solve_all = "-pc_cams_update_threshold 0"
    return {
        "histories": Study("Error and residual histories", patchy, HISTORIES),
        "adaptivity": Study("Adaptivity (basis and correction B1)", patchy, {
            "none": f"{compressible} {CONVERGED_LINEAR} {solve_all}",
            "linear system": f"{compressible} {solve_all}",
            "operators": f"{compressible} {CONVERGED_LINEAR}",
            "both": compressible,
        }),
        "basis": Study("Basis functions (correction B1, 20 ILU steps)", by_restriction, {
            name: f"{WITH_CORRECTIONS} -flow_basis {form}" for name, form in FORMULATIONS.items()
        }),
        "corrections": Study("Correction functions (basis B4, 20 ILU steps)", by_restriction, {
            name: f"{WITH_CORRECTIONS} -flow_correction {form}"
            for name, form in (FORMULATIONS | {"none": "none"}).items()
        }),
        "smoothing": Study("ILU(0) steps (FV)", {
            "cams's ILU": f"{field(side)} {FV}",
            "PETSc's ILU": f"{field(side)} {FV} {PLAIN_ILU}",
        }, {
            str(steps): f"-pc_cams_post_smooth {steps}" for steps in (2, 5, 10, 20, 40)
        }),
        "faces": Study("Vertices and basis functions at the faces of fixed pressure", {
            "FV": f"{field(side)} {FV}",
            "B3, correction B1": f"{field(side)} {WITH_CORRECTIONS} "
                                 f"-flow_basis {FORMULATIONS['B3']}",
        }, {
            "on the faces,\nclosed": "",
            "inside,\nclosed": "-pc_cams_partition cartesian",
            "inside,\nopen": "-pc_cams_partition cartesian -flow_closed_basis false",
        }),
    }


def studies(sides: list[int]) -> dict[str, Study]:
    """The studies of size take every side. The others take the first, as the paper does."""
    side = sides[0]
    stretched = {
        f"aspect {aspect}": f"{field(side)} -flow_lines -flow_aspect {aspect} "
                            f"-pc_cams_coarsening {8 if aspect == 1 else 2},8,8"
        for aspect in (1, 5, 10)
    }
    contrasts = {
        "patchy, variance 2": f"{field(side)} -flow_variance 2",
        "patchy, variance 4": field(side),
        "patchy, variance 8": f"{field(side)} -flow_variance 8",
        "layered, variance 8": f"{field(side, True)} -flow_variance 8",
    }
    fields = {
        f"{'layered' if layered else 'patchy'} {n}³": field(n, layered)
        for n in sides for layered in (False, True)
    }
    blocks = [n for n in (4, 8, 16) if n < side]
    ratios = {f"{n}³": f"-pc_cams_coarsening {n},{n},{n}" for n in blocks}
    too_fine = frozenset((f"patchy {n}³", f"{block}³") for n in sides for block in blocks
                         if n > MOST_BLOCKS_A_SIDE * block)
    patchy = {f"patchy {n}³": f"{field(n)} {FV}" for n in sides}
    return component_studies(side) | {
        "coarsening": Study("Coarsening ratio (FV)", patchy, ratios, THREE_STEPS, too_fine),
        "fields": Study("Against AMG: patchy and layered", fields, AGAINST_AMG, THREE_STEPS),
        "stretched": Study(f"Against AMG: stretched {side}³ with two fixed-pressure lines",
                           stretched, AGAINST_AMG, THREE_STEPS),
        "contrast": Study(f"Against AMG: contrast on {side}³", contrasts, AGAINST_AMG, THREE_STEPS),
    }


def parse(options: str) -> dict[str, str]:
    parsed: dict[str, str] = {}
    name = ""
    for word in options.split():
        if word.startswith("-"):
            name = word
            parsed[name] = ""
        elif word != NO_PAPER_CYCLE:
            parsed[name] = word
    return parsed


def side_of(options: str) -> int:
    return int(parse(options)["-flow_grid"].split(",")[0])


def arguments(study: Study, case: str, method: str, seed: int) -> list[str]:
    """In one spelling, so that studies share the runs that they have in common."""
    limits = f"-ksp_max_it 500 -snes_max_it 50 -flow_times {study.times} -flow_seed {seed}"
    options = parse(f"{read_options('paper.opts')} {limits} {study.cases[case]}")
    if NO_PAPER_CYCLE in study.methods[method]:
        options = {name: value for name, value in options.items() if "pc_cams" not in name}
    options |= parse(study.methods[method])
    return [word for option in sorted(options.items()) for word in option if word]
