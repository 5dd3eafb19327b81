"""The one evaluator: every coverage figure that a user sees is counted here, from a plan's sites."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import helper, kernel
from bhclp.model.coverage import Coverage, cover
from bhclp.model.plan import Plan
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study

Selection = tuple[Ints, Ints]  # site rows of the new level-1 and level-2 facilities


class Service(NamedTuple):
    """What each open facility (existing ones too) covers: a row a facility, a column a place."""

    sites: Ints
    levels: Ints
    level1: csr_array
    level2: csr_array

    def served(self, level: int) -> Flags:
        """The places that get this level's service."""
        table = self.level1 if level == 1 else self.level2
        return np.bincount(table.indices, minlength=table.shape[1]) > 0


def evaluate(
    study: Study, settings: Settings, level1_sites: Iterable[str] = (), level2_sites: Iterable[str] = ()
) -> Plan:
    """The plan that opens exactly these new facilities, whatever the counts and marks allow."""
    selection = study.sites.rows(level1_sites), study.sites.rows(level2_sites)
    return evaluate_all(study, settings, [selection])[0]


def today(study: Study, settings: Settings) -> Plan | None:
    """What all the existing facilities cover, whatever the rules would close; None if there are none."""
    exists = (study.sites.status == Status.EXISTING).any()
    return evaluate(study.with_rules(Rules()), settings) if exists else None


def served(study: Study, settings: Settings, plan: Plan | None) -> Flags:
    """Which places get each service, as two rows: under a plan, or today if that is None."""
    if plan is None:
        study, plan = study.with_rules(Rules()), Plan(0, 0, 0, (), ())
    return np.array([service(study, settings, plan).served(level) for level in LEVELS])


def selection_of(study: Study, plan: Plan) -> Selection:
    return study.sites.rows(plan.level1_sites), study.sites.rows(plan.level2_sites)


def service(study: Study, settings: Settings, plan: Plan) -> Service:
    """Who is served by which of the plan's facilities; level-1 facilities come first."""
    new = selection_of(study, plan)
    small, large = (
        np.union1d(new[level - 1], study.sites.having(Status.EXISTING, level)) for level in LEVELS
    )
    coverage = cover(study, settings, np.concatenate([small, large]))
    rows = _facilities(coverage, (small, large))
    levels = np.repeat(LEVELS, [len(small), len(large)])
    return Service(np.concatenate([small, large]), levels, coverage.level1[rows], coverage.level2[rows])


def evaluate_all(
    study: Study,
    settings: Settings,
    selections: Sequence[Selection],
    *,
    coverage: Coverage | None = None,
    drop_idle: bool = False,
) -> list[Plan]:
    """Many plans at once; quickest when neighbours in the list are alike.

    `drop_idle` leaves out each facility that adds nobody at either level, unless it must be built.
    """
    existing = study.sites.having(Status.EXISTING, 1), study.sites.having(Status.EXISTING, 2)
    if coverage is None:
        coverage = cover(study, settings, np.concatenate([*existing, *(a for s in selections for a in s)]))
    status = study.sites.status[coverage.sites].T.ravel()
    always = _facilities(coverage, existing)
    lists = [np.union1d(_facilities(coverage, selection), always) for selection in selections]
    starts = np.cumsum([0, *map(len, lists)])
    facilities = np.concatenate([always[:0], *lists])
    kept = np.ones(len(facilities), bool)
    totals = np.zeros((len(lists), 3), np.int64)
    _count(
        (_rows_of(coverage.level1), _rows_of(coverage.level2)),
        study.places.units.copy(),  # a writable array, so that one compiled version serves
        starts,
        facilities,
        (status == Status.CANDIDATE) & drop_idle,
        np.zeros((2, len(study.places)), np.int32),
        np.full(len(status), -1),
        kept,
        totals,
    )
    kept &= status[facilities] != Status.EXISTING
    ids = np.tile(study.sites.ids[coverage.sites], 2)
    plans = []
    for first, last, total in zip(starts, starts[1:], totals.tolist(), strict=False):
        new = facilities[first:last][kept[first:last]]
        small = int(np.searchsorted(new, len(coverage.sites)))
        level1, level2, both = map(study.places.to_people, total)
        plans.append(Plan(level1, level2, both, tuple(ids[new[:small]]), tuple(ids[new[small:]])))
    return plans


def _facilities(coverage: Coverage, selection: Selection) -> Ints:
    return np.concatenate([coverage.facilities(selection[level - 1], level) for level in LEVELS])


Rows = tuple[Ints, Ints]  # the start of each row, and the places in all rows


def _rows_of(table: csr_array) -> Rows:
    return table.indptr.astype(np.int64), table.indices.astype(np.int32, copy=False).view(np.uint32)


@kernel
def _count(
    tables: tuple[Rows, Rows],
    units: Ints,
    starts: Ints,
    facilities: Ints,
    droppable: Flags,
    providers: Ints,
    open_in: Ints,
    kept: Flags,
    totals: Ints,
) -> None:
    """Step from each plan to the next by their difference; whole units keep that exact."""
    for plan in range(len(totals)):
        total = totals[plan]
        for k in range(starts[plan], starts[plan + 1]):
            if open_in[facilities[k]] < 0:
                _switch(tables, units, facilities[k], 1, providers, total)
            open_in[facilities[k]] = plan
        if plan > 0:
            for column in range(3):
                total[column] += totals[plan - 1, column]
            for k in range(starts[plan - 1], starts[plan]):
                if open_in[facilities[k]] == plan - 1:
                    _switch(tables, units, facilities[k], -1, providers, total)
                    open_in[facilities[k]] = -1
        for k in range(starts[plan], starts[plan + 1]):
            if droppable[facilities[k]] and _is_idle(tables, units, facilities[k], providers):
                _switch(tables, units, facilities[k], -1, providers, total)
                open_in[facilities[k]] = -1
                kept[k] = False


@helper
def _switch(
    tables: tuple[Rows, Rows], units: Ints, facility: int, change: int, providers: Ints, total: Ints
) -> None:
    for level in range(2):
        starts, places = tables[level]
        for place in places[starts[facility] : starts[facility + 1]]:
            before = providers[level, place]
            providers[level, place] = before + change
            if before == 0 or before + change == 0:
                total[level] += change * units[place]
                if providers[1 - level, place]:
                    total[2] += change * units[place]


@helper
def _is_idle(tables: tuple[Rows, Rows], units: Ints, facility: int, providers: Ints) -> bool:
    for level in range(2):
        starts, places = tables[level]
        for place in places[starts[facility] : starts[facility + 1]]:
            if providers[level, place] == 1 and units[place] > 0:
                return False
    return True
