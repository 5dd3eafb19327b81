"""The loosened program in SCIP. Only its verdict "infeasible" is a proof: docs/proofs.md says why."""

import ctypes
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
    Conshdlr,
    Eventhdlr,
    Expr,
    Model,
    Variable,
    quicksum,
)
from pyscipopt import scip as bindings

from bhclp.model.arrays import Ints
from bhclp.model.limits import Limits
from bhclp.model.machine import PROGRAM_BYTES, available_memory
from bhclp.solving.control import Control
from bhclp.solving.proving.program import CoverageRow, Program, Tolerances, Verdict, loosened_row

_LEAST_MEGABYTES, _MOST_MEGABYTES = 100, 4000
LAST = -5_000_000  # a priority below that of each of SCIP's own constraint handlers


class BareModel:
    """An empty model, set up for proofs, that another thread can interrupt."""

    def __init__(self, control: Control) -> None:
        self._control, self._model = control, _new_model(memory_limit(control.threads))
        self._tolerances = Tolerances(
            *(float(self._model.getParam(f"numerics/{name}")) for name in Tolerances._fields)
        )
        self._alive, self._lock = True, threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._alive = False
            self._model.free()

    def interrupt(self) -> None:
        """For another thread to call."""
        with self._lock:
            if self._alive and self._model.getStageName() in ("PRESOLVING", "SOLVING"):
                self._model.interruptSolve()
                _interrupt_lp(self._model)

    def solve(self) -> Verdict:
        raise NotImplementedError

    def _add_limits(self, opened: list[Variable], limits: Limits, size: int) -> None:
        model = self._model
        for row in limits.rows():
            if np.maximum(row.coefficients, 0).sum() > row.most:
                coefficients, most = loosened_row(row, self._tolerances, size)
                terms = zip(coefficients.tolist(), row.columns.tolist(), strict=True)
                model.addCons(quicksum(factor * opened[column] for factor, column in terms) <= most)
        kinds = opened[: limits.small_columns], opened[limits.small_columns :]
        for variable in kinds[1]:
            model.chgVarBranchPriority(variable, 1)  # the large facilities decide level 2 on their own
        for priority, (kind, slots) in enumerate(zip(kinds, limits.slots, strict=True), 2):
            if limits.budget is not None and kind:  # settling the mix first leaves little to fractions
                count = model.addVar(vtype="I", ub=slots)
                model.addCons(quicksum(kind) == count)
                model.chgVarBranchPriority(count, priority)


class ScipModel(BareModel):
    def __init__(self, program: Program, control: Control) -> None:
        super().__init__(control)
        self._program, self._size = program, program.columns + 2 * len(program.goal.worth) + program.entries

    def solve(self) -> Verdict:
        model, program = self._model, self._program
        opened = [model.addVar(vtype="B") for _ in range(program.columns)]
        covered = [model.addVar(vtype="B") for _ in program.goal.worth]
        self._add_limits(opened, program.limits, self._size)
        for need in program.needs:
            for group, columns in enumerate(np.split(need.indices, need.indptr[1:-1])):
                if self._control.halt[0]:
                    return Verdict()
                if len(columns):
                    model.addCons(_sum(opened, columns) >= covered[group])
        self._add_coverage_rows(opened, covered)
        recount = _Recount(program, opened, covered)
        model.includeConshdlr(recount, "recount", "", enfopriority=LAST, chckpriority=LAST, needscons=False)
        model.setParam("limits/time", min(self._control.seconds_left, 1e20))
        if program.most_iterations is not None:
            model.includeEventhdlr(_IterationLimit(program.most_iterations), "iterations", "")
        model.optimizeNogil()
        if recount.passed and program.cheapest:
            return Verdict(min(recount.passed, key=program.limits.spent))
        if recount.passed:
            return Verdict(
                min(recount.passed, key=lambda plan: program.goal.shortfall(program.covered(plan)))
            )
        # What SCIP concludes from an interrupted linear program is not taken as a proof.
        return Verdict(empty=model.getStatus() == "infeasible" and not self._control.halt[0])

    def _add_coverage_rows(self, opened: list[Variable], covered: list[Variable]) -> None:
        model, program = self._model, self._program

        def loosened(row: CoverageRow) -> tuple[Expr, float]:
            worth, least = row.loosened(self._tolerances, self._size)
            return quicksum(worth[group] * covered[group] for group in np.flatnonzero(worth)), least

        for worth, least in map(loosened, program.coverage_rows):
            if least > 0:
                model.addCons(worth >= least)
        if program.cheapest:  # the goal follows from the coverage rows
            steps = program.limits.cost // program.limits.cost_step
            cost = steps / 2.0 ** max(0, int(steps.max(initial=0)).bit_length() - 20)
            model.setObjective(
                quicksum(price * variable for price, variable in zip(cost.tolist(), opened, strict=True))
            )
            return
        worth, least = loosened(program.goal)
        model.setObjective(worth, "maximize")
        if least > 0:
            model.setObjlimit(least)


class _Recount(Conshdlr):
    """Counts each plan that SCIP meets in whole numbers, and cuts off those that only the margin let in."""

    def __init__(self, program: Program, opened: list[Variable], covered: list[Variable]) -> None:
        self._program, self._opened, self._covered = program, opened, covered
        self.passed: list[Ints] = []

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        plan = self._plan(solution)
        if self._program.cuts(plan) or self._program.overspends(plan):
            return {"result": SCIP_RESULT.INFEASIBLE}
        self._keep(plan)
        return {"result": SCIP_RESULT.FEASIBLE}

    def consenfolp(self, _: Any, __: Any, infeasible: bool) -> dict[str, Any]:
        if infeasible:  # another handler has yet to deal with this solution
            return {"result": SCIP_RESULT.INFEASIBLE}
        plan = self._plan(None)
        if self._program.overspends(plan):
            paid = plan[self._program.limits.cost[plan] > 0]
            self.model.addCons(_sum(self._opened, paid) <= len(paid) - 1)
            return {"result": SCIP_RESULT.CONSADDED}
        cuts = self._program.cuts(plan)
        if not cuts:
            self._keep(plan)
            return {"result": SCIP_RESULT.FEASIBLE}
        for groups in cuts:
            self.model.addCons(_sum(self._covered, groups) >= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def consenfops(self, _: Any, __: Any, infeasible: bool, ___: Any) -> dict[str, Any]:
        return self.consenfolp(_, __, infeasible)

    def conslock(self, _: Any, kind: Any, down: int, up: int) -> None:
        """Tells SCIP that lowering any variable can break a coverage row, and raising a column the budget."""
        for variable in (*self._opened, *self._covered):
            self.model.addVarLocksType(variable, kind, down, up)
        for variable in self._opened if self._program.limits.budget is not None else ():
            self.model.addVarLocksType(variable, kind, up, down)

    def _keep(self, plan: Ints) -> None:
        if self._program.limits.allows(plan):
            self.passed.append(plan)

    def _plan(self, solution: Any) -> Ints:
        return np.flatnonzero([self.model.getSolVal(solution, variable) > 0.5 for variable in self._opened])


class _IterationLimit(Eventhdlr):
    """SCIP limits the iterations of one linear program, and not those of a whole search."""

    def __init__(self, most: int) -> None:
        self._most = most

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODESOLVED, self)

    def eventexec(self, _: Any) -> None:
        if self.model.getNLPIterations() > self._most:
            self.model.interruptSolve()


def _sum(variables: list[Variable], which: Iterable[int]) -> Expr:
    return quicksum(variables[k] for k in which)


def memory_limit(runs: int) -> float:
    """Megabytes for each of so many runs at once. SCIP does not count all that it uses, so half is spare.

    The dashboard runs it in a second process, so the program is there twice.
    """
    return min(
        _MOST_MEGABYTES, max(_LEAST_MEGABYTES, (available_memory() - 2 * PROGRAM_BYTES) / 2**20 / 2) / runs
    )


def _new_model(megabytes: float) -> Model:
    model = Model()
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/memory": megabytes})
    # The heuristic has found the plans already; what is left is proving, which plain branching does fastest:
    # with SCIP's cutting planes a frontier takes several times as long.
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("branching/pscost/priority", 100_000)
    # Each of these would rewrite the rows or the objective, and the margins hold for them as they are given.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setParams({"misc/scaleobj": False, "misc/usesymmetry": 0, "conflict/enable": False})
    model.setParam("misc/allowstrongdualreds", False)
    return model


def _interrupt_lp(model: Model) -> None:
    """SCIP looks for an interrupt only between linear programs, and one of those can take minutes.

    PySCIPOpt does not wrap the call that reaches inside. Where it cannot be found, the time limit remains.
    """
    if (interrupt := lp_interrupter(Path(bindings.__file__))) is not None:
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        pointer = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(model.to_ptr(False), b"scip")
        interrupt(ctypes.c_void_p(pointer), 1)


@cache
def lp_interrupter(extension: Path) -> Callable[..., int] | None:
    """Linux and macOS find it through the extension. Windows has to be shown the wheel's DLL."""
    beside = extension.parent.with_name("pyscipopt.libs").glob("libscip*.dll")
    for library in (extension, *beside, "libscip.dll"):
        with suppress(AttributeError, OSError):
            return ctypes.CDLL(str(library)).SCIPinterruptLP
    return None
