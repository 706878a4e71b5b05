"""The functions of cams.h for a PC of type "cams_cpr"."""
from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, Literal, cast, get_args

from ._plugin import Int, ask, call, choice, handle, integer, lent

if TYPE_CHECKING:
    from petsc4py import PETSc
else:
    from ._plugin import PETSc

__all__ = ["WeightsType", "get_pressure_index", "get_stages", "get_weights", "get_weights_type",
           "set_pressure_index", "set_weights", "set_weights_type"]

WeightsType = Literal["quasi_impes", "sum", "none", "user"]


def set_pressure_index(pc: PETSc.PC, index: int | None) -> None:
    """Which unknown of a cell is the pressure, from 0. None has it found from the matrix."""
    call("PCCAMSCPRSetPressureIndex", pc, integer(PETSc.DECIDE if index is None else index))


def get_pressure_index(pc: PETSc.PC) -> int | None:
    """The one that was set or found; None until then."""
    index, = ask("PCCAMSCPRGetPressureIndex", pc, Int)
    return None if index == PETSc.DECIDE else int(index)


def set_weights_type(pc: PETSc.PC, name: WeightsType) -> None:
    call("PCCAMSCPRSetWeightsType", pc, choice(name, WeightsType))


def get_weights_type(pc: PETSc.PC) -> WeightsType:
    value, = ask("PCCAMSCPRGetWeightsType", pc, ctypes.c_int)
    return cast(WeightsType, get_args(WeightsType)[value])


def set_weights(pc: PETSc.PC, weights: PETSc.Vec) -> None:
    """One for each row: a cell's pressure equation is the weighted sum of its equations.

    The vector is read again at each set-up.
    """
    call("PCCAMSCPRSetWeights", pc, handle(weights, PETSc.Vec))


def get_weights(pc: PETSc.PC) -> PETSc.Vec | None:
    return lent("PCCAMSCPRGetWeights", pc)[0]


def get_stages(pc: PETSc.PC) -> tuple[PETSc.KSP, PETSc.KSP]:
    """The solvers of the pressure system and of the whole one, to be configured or replaced."""
    first, second = lent("PCCAMSCPRGetStages", pc, 2)
    return first, second
