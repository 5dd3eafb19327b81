"""The covering model in SCIP. Callers recount whatever plan comes back."""

import ctypes
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pyscipopt import Expr, Model, quicksum
from pyscipopt import scip as bindings
from pyscipopt.scip import PY_SCIP_PARAMSETTING as Emphasis
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints
from bhclp.solving.control import Control

MOST_ENTRIES = 5_000_000  # a larger model would take minutes just to build, and could not be solved
_MEMORY_MB = 4000
_LARGEST_SUM = 1e6  # populations are scaled down to this, where SCIP's tolerances work best
# Floors are loosened by this fraction, so that rounding can only let a wrong plan in, which the recount
# catches, and never shut a right one out, which nothing would.
_LOOSENED = 1e-7


class Floor(NamedTuple):
    """The covered groups' worth must reach `least`."""

    worth: Floats
    least: float


class Program(NamedTuple):
    """Open at most `slots` small and large columns, to cover groups of the most worth."""

    needs: Sequence[csr_array]  # groups by columns; a group needs an open column in each row that has any
    worth: Floats
    small_columns: int
    slots: tuple[int, int]
    floors: Sequence[Floor] = ()
    above: float = 0.0  # plans worth less are of no interest


class Outcome(NamedTuple):
    plan: Ints | None  # the best one found
    finished: bool  # if so, that plan is optimal, or there is none; never true after a time-out


class Run:
    """One program, solved on a thread of the control's pool."""

    def __init__(self, program: Program, control: Control) -> None:
        self._program, self._control = program, control
        self._model: Model | None = None
        self.future: Future[Outcome] = control.pool.submit(self._solve)
        control.on_halt(self.future, self._interrupt)

    def _interrupt(self) -> None:
        model = self._model
        if model is not None and model.getStageName() in ("PRESOLVING", "SOLVING"):
            model.interruptSolve()
            _interrupt_lp(model)

    def _solve(self) -> Outcome:
        program = self._program
        if sum(need.nnz for need in program.needs) > MOST_ENTRIES:
            return Outcome(None, finished=False)
        model = _quiet_model()
        opened = [model.addVar(vtype="B") for _ in range(program.needs[0].shape[1])]
        covered = [model.addVar(vtype="B") for _ in program.worth]
        kinds = opened[: program.small_columns], opened[program.small_columns :]
        for kind, count in zip(kinds, program.slots, strict=True):
            if kind:
                model.addCons(quicksum(kind) <= count)
        for variable in kinds[1]:
            model.chgVarBranchPriority(variable, 1)  # the large facilities decide level 2 on their own
        for need in program.needs:
            for group, columns in enumerate(np.split(need.indices, need.indptr[1:-1])):
                if self._control.halt[0]:
                    return Outcome(None, finished=False)
                if len(columns):
                    model.addCons(quicksum(opened[column] for column in columns) >= covered[group])

        def total(worth: Floats) -> tuple[Expr, float]:
            scale = max(1.0, worth.sum() / _LARGEST_SUM)
            return quicksum(worth[group] / scale * covered[group] for group in np.flatnonzero(worth)), scale

        for floor in program.floors:
            if floor.least > 0:
                worth, scale = total(floor.worth)
                model.addCons(worth >= floor.least / scale * (1 - _LOOSENED))
        objective, scale = total(program.worth)
        model.setObjective(objective, "maximize")
        if program.above > 0:
            model.setObjlimit(program.above / scale * (1 - _LOOSENED) - 1e-4)
        model.setParam("limits/time", min(self._control.seconds_left, 1e20))
        self._model = model
        model.optimizeNogil()
        self._model = None
        plan = None
        if model.getNSols():
            plan = np.flatnonzero([model.getVal(variable) > 0.5 for variable in opened])
        # What SCIP concludes from an interrupted linear program is not taken as a proof.
        status = "interrupted" if self._control.halt[0] else model.getStatus()
        if status == "infeasible":
            return Outcome(None, finished=True)
        return Outcome(plan, status == "optimal")


def _interrupt_lp(model: Model) -> None:
    """SCIP looks for an interrupt only between linear programs, and one of those can take minutes.

    PySCIPOpt does not wrap the call that reaches inside. Where it cannot be found, the time limit remains.
    """
    with suppress(AttributeError, OSError):
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        pointer = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(model.to_ptr(False), b"scip")
        ctypes.CDLL(bindings.__file__).SCIPinterruptLP(ctypes.c_void_p(pointer), 1)


def _quiet_model() -> Model:
    model = Model()
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/memory": _MEMORY_MB})
    # The heuristic has found the plans already; what is left is proving, which plain branching does fastest:
    # with SCIP's cutting planes a frontier takes several times as long.
    model.setHeuristics(Emphasis.OFF)
    model.setSeparating(Emphasis.OFF)
    model.setPresolve(Emphasis.FAST)
    model.setParam("branching/pscost/priority", 100_000)
    return model
