"""Is there a plan that serves so many? SCIP sees a looser program, and its plans are recounted."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Expr, Variable, quicksum

from bhclp.model.arrays import Ints
from bhclp.model.frontier import Corner
from bhclp.solving.capacity.loads import Loads
from bhclp.solving.capacity.problem import CapacitatedProblem
from bhclp.solving.control import Control
from bhclp.solving.proving.program import Verdict
from bhclp.solving.proving.scip_model import LAST, BareModel

_ROW = 2.0**20  # what each coverage row's people are scaled to, as for plans by reach
_MOST_ENTRIES = 300_000


class ServingModel(BareModel):
    """A variable for each possible unit, and for each edge the share of its most that it carries."""

    def __init__(self, problem: CapacitatedProblem, corner: Corner, cheapest: bool, control: Control) -> None:
        super().__init__(control)
        self._problem, self._corner, self._cheapest = problem, corner, cheapest
        self._copies = np.minimum(problem.most, np.array(problem.slots)[problem.limits.kind])
        self._size = 4 * (problem.reach.nnz + int(self._copies.sum())) + len(problem.demand)

    def solve(self) -> Verdict:
        model, problem, limits = self._model, self._problem, self._problem.limits
        if self._size > 4 * _MOST_ENTRIES:
            return Verdict()
        column = np.repeat(np.arange(len(self._copies)), self._copies)
        opened = [model.addVar(vtype="B") for _ in column]
        for at in np.flatnonzero(column[1:] == column[:-1]):
            model.addCons(opened[at] >= opened[at + 1])
        small = int((column < limits.small_columns).sum())
        of_units = replace(
            limits, small_columns=small, cost=limits.cost[column], region=limits.region[column]
        )
        if any(np.minimum(row.coefficients, 0).sum() > row.most for row in of_units.rows()):
            return Verdict(empty=True)
        self._add_limits(opened, of_units, self._size)
        served = self._add_flows(np.split(np.array(opened, object), np.cumsum(self._copies)[:-1]))
        if self._cheapest:
            cost = of_units.cost / max(1, of_units.cost.max(initial=0))
            model.setObjective(
                quicksum(price * unit for price, unit in zip(cost.tolist(), opened, strict=True))
            )
        else:
            model.setObjective(served, "maximize")
        recount = _ServedRecount(problem, self._corner, opened, column)
        model.includeConshdlr(recount, "recount", "", enfopriority=LAST, chckpriority=LAST, needscons=False)
        model.setParam("limits/time", min(self._control.seconds_left, 1e20))
        model.optimizeNogil()
        if recount.passed:
            return Verdict(recount.passed[-1])
        return Verdict(empty=model.getStatus() == "infeasible" and not self._control.halt[0])

    def _add_flows(self, units: list[np.ndarray]) -> Expr:
        """Whatever is too small for SCIP to tell from nothing is rounded in the plan's favour."""
        model, problem, reach = self._model, self._problem, self._problem.reach
        light, slack = 100 * max(self._tolerances), 1 + 4 * self._tolerances.feastol
        capacity = problem.standing + problem.unit * np.tile(self._copies, 2).astype(float)
        provider = np.repeat(np.arange(len(capacity)), np.diff(reach.indptr))
        most = np.minimum(problem.demand[reach.indices], capacity[provider])
        carried = {edge: model.addVar(ub=1) for edge in np.flatnonzero(most).tolist()}

        def weighed(edges: Ints, whole: float) -> Expr:
            return quicksum(
                most[edge] / whole * carried[edge] for edge in edges[most[edges] > light * whole].tolist()
            )

        for giver in np.flatnonzero(capacity * np.diff(reach.indptr)).tolist():
            edges, copies = np.arange(*reach.indptr[giver : giver + 2]), units[giver % len(units)]
            whole, unit, standing = (
                capacity[giver] / 1024,
                float(problem.unit[giver]),
                float(problem.standing[giver]),
            )
            if min(unit, standing or unit) > light * whole:
                model.addCons(weighed(edges, whole) <= slack / whole * (standing + unit * quicksum(copies)))
            else:
                model.addCons(weighed(edges, whole) <= slack * 1024 + Expr())
            for edge in () if standing else edges.tolist():
                model.addCons(carried[edge] <= copies[0])
        order = np.argsort(reach.indices, kind="stable")
        for group, edges in enumerate(np.split(order, np.cumsum(np.bincount(reach.indices))[:-1])):
            if len(edges) > 1:
                model.addCons(weighed(edges, problem.demand[group] / 1024) <= slack * 1024)
        served = Expr()
        for level, least in enumerate(self._corner):
            edges = np.flatnonzero(problem.level[reach.indices] == level)
            whole = max(1, problem.demand[problem.level == level].sum()) / _ROW
            required = (least - problem.base[level] - most[edges][most[edges] <= light * whole].sum()) / whole
            if (required := required - self._tolerances.margin(self._size)) > 0:
                model.addCons(weighed(edges, whole) >= required)
            served += weighed(edges, whole)
        return served


class _ServedRecount(Conshdlr):
    """Counts each plan in whole numbers, and cuts off those that only the margins let in."""

    def __init__(
        self, problem: CapacitatedProblem, corner: Corner, opened: list[Variable], column: Ints
    ) -> None:
        self._problem, self._corner, self._opened, self._column = problem, corner, opened, column
        self._loads, self.passed = Loads(problem), list[Ints]()

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if self._cut(solution) is None else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, _: Any, __: Any, infeasible: bool) -> dict[str, Any]:
        if infeasible:  # another handler has yet to deal with this solution
            return {"result": SCIP_RESULT.INFEASIBLE}
        if (cut := self._cut(None)) is None:
            return {"result": SCIP_RESULT.FEASIBLE}
        factors, least = cut
        self.model.addCons(
            quicksum(int(factors[k]) * self._opened[k] for k in np.flatnonzero(factors)) >= least
        )
        return {"result": SCIP_RESULT.CONSADDED}

    def consenfops(self, _: Any, __: Any, infeasible: bool, ___: Any) -> dict[str, Any]:
        return self.consenfolp(_, __, infeasible)

    def conslock(self, _: Any, kind: Any, down: int, up: int) -> None:
        for variable in self._opened:
            self.model.addVarLocksType(variable, kind, down + up, down + up)

    def _cut(self, solution: Any) -> tuple[Ints, int] | None:
        """A row that this plan breaks and every answer keeps to. None if it is an answer."""
        problem, column = self._problem, self._column
        is_open = np.array([self.model.getSolVal(solution, unit) > 0.5 for unit in self._opened], bool)
        if (
            problem.limits.budget is not None
            and problem.limits.spent(column[is_open]) > problem.limits.budget
        ):
            return -1 * is_open, 1 - int(is_open.sum())
        self._loads.become(tuple(column[is_open].tolist()))
        level = next((k for k in (0, 1) if self._loads.point[k] < self._corner[k]), None)
        if level is None:
            self.passed += [column[is_open]] * problem.limits.allows(column[is_open])
            return None
        # To serve more, the people who are short need more room. Units that can bring them equally much are
        # alike, so the cut asks for one more of the commonest kind, or for any other that is not open.
        providers = column + level * len(problem.most)
        brings = np.minimum(problem.unit, problem.reach @ (problem.demand * self._loads.short_groups))[
            providers
        ]
        sizes, counts = np.unique(brings[is_open & (brings > 0)], return_counts=True)
        alike = brings == (sizes[counts.argmax()] if len(sizes) else -1)
        least = 1 + int((alike & is_open).sum())
        return np.where(alike, 1, least * ((brings > 0) & ~is_open)), least
