"""The settings among which each peer's best is sought, as option files with further options."""
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Sequence

OPTION_FILES = Path(__file__).resolve().parents[2] / "petsc-options"


@dataclass(frozen=True)
class Solver:
    title: str
    options: str
    in_cpr: bool = False  # as the first stage of PETSc's own CPR

    def plus(self, other: "Solver") -> "Solver":
        """The other's options win. In them, {amg} stands for the prefix of BoomerAMG's."""
        inner = "hmg_inner_" if "-pc_type hmg" in self.options else ""
        more = other.options.format(amg=f"-{inner}pc_hypre_boomeramg")
        return Solver(f"{self.title}, {other.title}", f"{self.options}\n{more}", self.in_cpr)


@dataclass(frozen=True)
class Change(Solver):
    """Options to add to a solver whose own contain `needs`."""
    needs: str = ""


@dataclass(frozen=True)
class Space:
    """The starting points of a search, and what it tries on the best of them."""
    starts: Sequence[Solver]
    changes: Sequence[Change] = ()


def peer(title: str, name: str) -> Solver:
    return Solver(title, (OPTION_FILES / "peers" / f"{name}.opts").read_text())


def amg(setting: str) -> Change:
    return Change(setting, f"{{amg}}_{setting}", needs="boomeramg")


def lag(period: int | str) -> Change:
    return Change(f"lag {period}", f"-setup_lag {period}")


CAMS = Solver("cams", "-pc_type cams")
CAMS_CPR = Solver("cams_cpr", "-pc_type cams_cpr\n-mat_type baij")
BLOCK_ILU = peer("block ILU", "block-ilu")
GAMG = peer("GAMG", "gamg")
UNTUNED = [peer("BoomerAMG, PETSc's defaults", "boomeramg-default"), GAMG, peer("ICC(0)", "icc")]

GAUSS_SEIDEL = peer("Gauss-Seidel", "boomeramg-pmis")
_ILU = peer("ILU", "boomeramg-ilu")
BOOMERAMG = Space(
    [GAUSS_SEIDEL, _ILU,
     *(base.plus(amg(f"agg_nl {levels}")) for levels in (0, 2) for base in (GAUSS_SEIDEL, _ILU))],
    [Change("HMIS", "{amg}_coarsen_type HMIS", needs="boomeramg"),
     *map(amg, ("strong_threshold 0.5", "strong_threshold 0.8", "truncfactor 0.3", "P_max 2")),
     Change("upwards only", "-pc_mg_type kaskade", needs="-pc_type hmg")])

CPR = Space([replace(start, in_cpr=True) for start in BOOMERAMG.starts], BOOMERAMG.changes)

_KEPT_INTERPOLATION = Change("interpolation kept", "-pc_hmg_reuse_interpolation", needs="type hmg")
_SOR_GAMG = GAMG.plus(Change(
    "SOR, interpolation kept", "-pc_gamg_reuse_interpolation true\n-mg_levels_ksp_type richardson\n"
    "-mg_levels_ksp_max_it 1\n-mg_levels_pc_type sor"))


def lagging(space: Space) -> Space:
    """The same peers, keeping a set-up or its interpolation from one system to the next."""
    kept = [start.plus(_KEPT_INTERPOLATION) for start in space.starts if "hmg" in start.options]
    gamg = replace(_SOR_GAMG, in_cpr=space.starts[0].in_cpr)
    return Space([start.plus(lag("auto")) for start in (*space.starts, *kept, gamg)],
                 [*map(lag, (2, 5, 1000)), *space.changes])


_PFMG = peer("PFMG", "pfmg")
_JACOBI = _PFMG.plus(Change("Jacobi", "-pc_pfmg_relax_type Weighted-Jacobi"))
PFMG = Space(
    [_PFMG, _JACOBI, _JACOBI.plus(Change("Galerkin", "-pc_pfmg_rap_type Galerkin"))],
    [Change("skip_relax", "-pc_pfmg_skip_relax 1"),
     Change("2 sweeps", "-pc_pfmg_num_pre_relax 2\n-pc_pfmg_num_post_relax 2")])

# In cams-flow a peer chooses one from each of these lists.
FLOW_LAGS = [
    Change("set up each step", "-snes_lag_preconditioner 1000"),
    Change("set up once", "-snes_lag_preconditioner -2\n-snes_lag_preconditioner_persists"),
    Change("set up each Jacobian", "-snes_lag_preconditioner 1"),
]
FLOW_KRYLOV = [
    Change("CG as in fast.opts", ""),
    Change("CG to 1e-2", "-ksp_type cg\n-ksp_rtol 1e-2"),
    Change("CG to 1e-4", "-ksp_type cg\n-ksp_rtol 1e-4"),
    Change("CG, Eisenstat-Walker", "-ksp_type cg\n-snes_ksp_ew"),
    Change("GMRES", "-ksp_type gmres\n-ksp_pc_side right"),
    Change("Richardson", "-ksp_type richardson\n-ksp_rtol 0.1"),
]
