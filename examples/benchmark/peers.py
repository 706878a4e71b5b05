"""The settings among which each peer's best is sought, as option files with further options."""
from dataclasses import dataclass
from pathlib import Path

OPTION_FILES = Path(__file__).resolve().parents[2] / "petsc-options"


@dataclass(frozen=True)
class Solver:
    title: str
    options: str

    def plus(self, title: str, options: str) -> "Solver":
        return Solver(f"{self.title}, {title}", f"{self.options}\n{options}")


def peer(title: str, name: str) -> Solver:
    return Solver(title, (OPTION_FILES / "peers" / f"{name}.opts").read_text())


CAMS = Solver("cams", "-pc_type cams")
PMIS = peer("BoomerAMG PMIS", "boomeramg-pmis")
HMIS = peer("BoomerAMG HMIS", "boomeramg-hmis")
GAMG = peer("GAMG", "gamg")

BOOMERAMG = [
    PMIS,
    HMIS,
    peer("BoomerAMG PMIS, agg_nl 0", "boomeramg-solve"),
    peer("BoomerAMG PMIS, agg_nl 2", "boomeramg-setup"),
    *(base.plus(setting, f"-pc_hypre_boomeramg_{setting}")
      for base in (PMIS, HMIS) for setting in ("strong_threshold 0.5", "truncfactor 0.3")),
]

_PFMG = peer("PFMG", "pfmg")
_JACOBI = _PFMG.plus("Jacobi", "-pc_pfmg_relax_type Weighted-Jacobi")
PFMG = [
    _PFMG,
    _JACOBI,
    _PFMG.plus("skip_relax", "-pc_pfmg_skip_relax 1"),
    _PFMG.plus("2 sweeps", "-pc_pfmg_num_pre_relax 2\n-pc_pfmg_num_post_relax 2"),
    _JACOBI.plus("Galerkin", "-pc_pfmg_rap_type Galerkin"),
]

UNTUNED = [peer("BoomerAMG, PETSc's defaults", "boomeramg-default"), GAMG, peer("ICC(0)", "icc")]


def every(lag: int, solver: Solver) -> Solver:
    return solver.plus(f"set up every {lag}", f"-front_lag {lag}")


_REUSING_GAMG = GAMG.plus("reused interpolation", "-pc_gamg_reuse_interpolation true")
_SOR_GAMG = _REUSING_GAMG.plus(
    "SOR", "-mg_levels_ksp_type richardson\n-mg_levels_ksp_max_it 1\n-mg_levels_pc_type sor")
FRONT = [
    every(2, PMIS),
    _REUSING_GAMG,
    PMIS,
    *(every(lag, base) for base, lag in ((HMIS, 2), (PMIS, 3), (HMIS, 3), (HMIS, 5))),
    every(5, _REUSING_GAMG),
    *(every(lag, _SOR_GAMG) for lag in (5, 10, 25)),
]

# In cams-flow a peer chooses one from each of these lists.
FLOW_AMG = BOOMERAMG[:3]
FLOW_LAGS = [
    Solver("set up once", "-snes_lag_preconditioner -2\n-snes_lag_preconditioner_persists"),
    Solver("set up each step", "-snes_lag_preconditioner 1000"),
    Solver("set up each Jacobian", "-snes_lag_preconditioner 1"),
]
FLOW_KRYLOV = [
    Solver("CG as in fast.opts", ""),
    Solver("CG to 1e-2", "-ksp_type cg\n-ksp_rtol 1e-2"),
    Solver("CG to 1e-4", "-ksp_type cg\n-ksp_rtol 1e-4"),
    Solver("CG, Eisenstat-Walker", "-ksp_type cg\n-snes_ksp_ew"),
    Solver("GMRES", "-ksp_type gmres\n-ksp_pc_side right"),
    Solver("Richardson", "-ksp_type richardson\n-ksp_rtol 0.1"),
]
