"""The one evaluator: every coverage figure that a user sees is counted here, from a plan's sites."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.coverage import Coverage, Mapper, Selection, cover, estimate_pairs, existing_cover
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study

_PAIRS_AT_ONCE = 30_000_000  # more plans than need so many are counted in groups
_CELLS_AT_ONCE = 200_000  # plans times places, or their entries: what stays in a processor's cache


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
    if not any(len(study.existing_today(level)) for level in LEVELS):
        return None
    return study.derived.get(("today", settings), lambda: evaluate(study.as_today(), settings))


def served(study: Study, settings: Settings, plan: Plan | None) -> Flags:
    """Which places get each service, as two rows: under a plan, or today if that is None."""
    if plan is None:
        return existing_cover(study.as_today(), settings)
    coverage, flags = cover(study, settings, selection_of(study, plan)), existing_cover(study, settings)
    flags[0, coverage.level1.indices] = flags[1, coverage.level2.indices] = True
    return flags


def selection_of(study: Study, plan: Plan) -> Selection:
    """Its new facilities. One that exists in this study is in every plan, and so in no selection."""
    return _new_only(study, units_of(study, plan))


def units_of(study: Study, plan: Plan) -> Selection:
    """A site for each of its units, those that expand an existing facility too."""
    return study.sites.rows(plan.level1_sites), study.sites.rows(plan.level2_sites)


def service(study: Study, settings: Settings, plan: Plan) -> Service:
    """Who is served by which of the plan's facilities; level-1 facilities come first."""
    new = selection_of(study, plan)
    small, large = (np.union1d(new[level - 1], study.having(Status.EXISTING, level)) for level in LEVELS)
    _, level1, level2 = cover(study, settings, (small, large))
    levels = np.repeat(LEVELS, [len(small), len(large)])
    return Service(np.concatenate([small, large]), levels, as_flags(level1), as_flags(level2))


def as_flags(table: csr_array) -> csr_array:
    return csr_array((np.ones(table.nnz, bool), table.indices, table.indptr), table.shape)


def evaluate_all(
    study: Study,
    settings: Settings,
    selections: Sequence[Selection],
    *,
    coverage: Coverage | None = None,
    drop_idle: bool = False,
    run: Mapper = map,
) -> list[Plan]:
    """Many plans at once.

    `drop_idle` leaves out each facility that adds nobody at either level, unless a mark or a rule wants it.
    """
    if not selections:
        return []
    if settings.within_capacity:
        return _served_plans(study, settings, selections, coverage, run)
    if coverage is None:
        selections = [_new_only(study, selection) for selection in selections]
        small, large = (np.unique(np.concatenate(rows)) for rows in zip(*selections, strict=True))
        if len(selections) > 1 and estimate_pairs(study, settings, (small, large)) > _PAIRS_AT_ONCE:
            halves = selections[: len(selections) // 2], selections[len(selections) // 2 :]
            return [
                plan
                for half in halves
                for plan in evaluate_all(study, settings, half, drop_idle=drop_idle, run=run)
            ]
        coverage = cover(study, settings, (small, large), run)
    lists = [np.sort(coverage.facilities(selection)) for selection in selections]
    tally = _Tally(study, settings, coverage, np.unique(np.concatenate(lists)), drop_idle)
    return [plan for batch in run(tally.plans, list(tally.batches(lists))) for plan in batch]


def _served_plans(
    study: Study, settings: Settings, selections: Sequence[Selection], coverage: Coverage | None, run: Mapper
) -> list[Plan]:
    from bhclp.model.serving import Serving  # compiled, so a wait where it is not needed

    small, large = (np.unique(np.concatenate(rows)) for rows in zip(*selections, strict=True))
    if coverage is None and estimate_pairs(study, settings, (small, large)) <= _PAIRS_AT_ONCE:
        coverage = cover(study, settings, (small, large), run)

    def counted(units: Selection) -> Plan:
        flows = Serving(study, settings, units, coverage)
        level1, level2, both = map(
            study.places.to_people, (*map(flows.served, LEVELS), flows.served_with_both)
        )
        small, large = (tuple(study.sites.ids[np.sort(rows)]) for rows in units)
        cost = None if settings.costs is None else study.site_costs(settings.costs).total(units)
        return Plan(level1, level2, both, small, large, cost)

    return list(run(counted, selections))


def _new_only(study: Study, selection: Selection) -> Selection:
    small, large = (
        np.unique(rows[study.status[rows, k] != Status.EXISTING]) for k, rows in enumerate(selection)
    )
    return small, large


class _Tally:
    """Counts what some facilities add to the existing ones. Floats add whole units exactly, to 15 digits."""

    def __init__(
        self, study: Study, settings: Settings, coverage: Coverage, rows: Ints, drop_idle: bool
    ) -> None:
        self._study, self._rows, self._drop_idle = study, rows, drop_idle
        self._sites, self._large = np.concatenate(coverage.sites)[rows], rows >= len(coverage.sites[0])
        self._costs = None if settings.costs is None else study.site_costs(settings.costs)
        everything = self._selection(np.arange(len(rows)))
        self._cost = np.zeros(len(rows), np.int64) if self._costs is None else self._costs.of(everything)
        tables = [table if len(rows) == table.shape[0] else table[rows] for table in coverage[1:]]
        has, units = existing_cover(study, settings), study.places.units
        self._today = np.array([np.dot(units, flags) for flags in (has[0], has[1], has[0] & has[1])])
        touched = np.zeros(len(units), bool)
        touched[tables[0].indices] = touched[tables[1].indices] = True
        self._demand = demand = study.demand(settings.priorities)
        counts = (units > 0) | (demand.units[1] > 0) if demand.is_weighted else units > 0
        places = np.flatnonzero(touched & ~(has[0] & has[1]) & counts)
        self._wanted = demand.units[:, places].astype(float) if demand.is_weighted else ()
        if demand.is_weighted:
            self._today = np.append(self._today, list(map(np.dot, demand.units, has)))
        self._table = hstack([as_flags(table)[:, places] for table in tables], format="csr")
        self._has, self._units = has[:, places], units[places].astype(float)

    def batches(self, lists: list[Ints]) -> Iterator[list[Ints]]:
        lists = [np.searchsorted(self._rows, rows) for rows in lists]
        size = max(1, _CELLS_AT_ONCE // max(1, self._table.shape[1], self._table[lists[0]].nnz))
        return (lists[first : first + size] for first in range(0, len(lists), size))

    def plans(self, lists: list[Ints]) -> list[Plan]:
        width, sizes = self._table.shape[1], [len(rows) for rows in lists]
        opened = self._table[np.concatenate(lists)]
        owner = np.repeat(np.arange(len(lists)), sizes)
        cells = opened.indices + np.repeat(owner * width, np.diff(opened.indptr))
        providers = (
            np.bincount(cells, minlength=len(lists) * width).reshape(len(lists), 2, width // 2) + self._has
        )
        has, had = providers > 0, self._has
        gained = has[:, 0] > had[0], has[:, 1] > had[1], (has[:, 0] & has[:, 1]) > (had[0] & had[1])
        sums = [_sum_where(flags, self._units) for flags in gained]
        sums += map(_sum_where, gained, self._wanted)
        totals = self._today + np.column_stack(sums).astype(np.int64)
        if self._drop_idle:
            alone = np.append(0, np.cumsum((providers == 1).ravel()[cells]))
            idle = np.split(np.diff(alone[opened.indptr]) == 0, np.cumsum(sizes)[:-1])
            lists = [self._needed(*plan) for plan in zip(lists, idle, providers, strict=True)]
        return [self._plan(*plan) for plan in zip(lists, totals.tolist(), strict=True)]

    def _needed(self, rows: Ints, idle: Flags, providers: Ints) -> Ints:
        """Of facilities that make each other idle, the costlier goes, then the small, then the later id."""
        if not idle.any():
            return rows
        study, sites, large = self._study, self._sites[rows], self._large[rows].astype(int)
        needs, kept, providers = study.region_needs, np.ones(len(rows), bool), providers.ravel()
        regions = np.full(len(rows), -1) if needs is None else needs.region[sites, large]
        spare = np.append([] if needs is None else needs.counted(self._selection(rows)) - needs.need, np.inf)
        droppable = np.flatnonzero(idle & (study.status[sites, large] == Status.CANDIDATE))
        cost, ids = self._cost[rows], study.sites.ids[sites]
        for k in sorted(droppable, key=lambda k: (cost[k], -large[k], ids[k]), reverse=True):
            reached = self._table.indices[slice(*self._table.indptr[rows[k] : rows[k] + 2])]
            if spare[regions[k]] > 0 and (providers[reached] > 1).all():
                providers[reached] -= 1
                spare[regions[k]] -= 1
                kept[k] = False
        return rows[kept]

    def _selection(self, rows: Ints) -> Selection:
        return self._sites[rows[~self._large[rows]]], self._sites[rows[self._large[rows]]]

    def _plan(self, rows: Ints, totals: list[int]) -> Plan:
        level1, level2, both = map(self._study.places.to_people, totals[:3])
        small, large = (tuple(self._study.sites.ids[sites]) for sites in self._selection(rows))
        cost = None if self._costs is None else self._costs.to_money(self._cost[rows].sum())
        weighted = self._demand.to_point(totals[3:]) if totals[3:] else None
        return Plan(level1, level2, both, small, large, cost, weighted)


def _sum_where(flags: Flags, units: Floats) -> Floats:
    return np.einsum("ij,j->i", flags, units)  # not by BLAS, whose threads would spin beside ours
