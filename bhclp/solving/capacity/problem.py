"""A study within capacity as columns, which may take several units, and groups of people short of room."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, vstack

from bhclp.model.arrays import Ints
from bhclp.model.capacities import capacity_at, expandable, in_units
from bhclp.model.coverage import Mapper, Selection, reach_tables
from bhclp.model.evaluate import as_flags
from bhclp.model.flow import alike
from bhclp.model.limits import Limits, limits_on, must_build
from bhclp.model.rules import KEEP
from bhclp.model.serving import Serving
from bhclp.model.settings import MOST_FACILITIES, Settings
from bhclp.model.study import LEVELS, Status, Study

Units = tuple[int, ...]  # a plan: a column for each unit, in ascending order


class Waiting(NamedTuple):
    """What is left to plan for, once the existing and must-build facilities stand.

    Places that are sure of room then stay so, and their facilities reach no others. So both drop out.
    """

    people: Ints  # by level and place, in units
    base: tuple[int, int]  # the people who are sure of room
    served: tuple[int, int]
    sites: Selection  # of the facilities that are full
    capacity: Ints  # of those, by level of service and facility
    lacking: Ints  # likewise, the most people whom more room there could add


def waiting_in(study: Study, settings: Settings) -> Waiting:
    flows, units = Serving(study, settings, must_build(study)), study.places.units
    sharings = [flows.sharing(level) for level in LEVELS]
    people = np.array([units * (sharing.short | (sharing.served < units)) for sharing in sharings])
    full = sharings[0].full | sharings[1].full
    rows = np.flatnonzero(full)[np.lexsort((flows.sites[full], flows.levels[full]))]
    sites, levels = flows.sites[rows], flows.levels[rows]
    one, two = (int(units.sum() - waiting.sum()) for waiting in people)
    capacity = in_units(study, flows.capacity[:, rows])
    lacking = np.array([sharing.lacking[rows] for sharing in sharings])
    return Waiting(
        people,
        (one, two),
        (flows.served(1), flows.served(2)),
        (sites[levels == 1], sites[levels == 2]),
        capacity,
        lacking,
    )


def allowed_sites(study: Study, settings: Settings) -> Selection:
    """Where some plan could put a unit."""
    fixed = must_build(study)
    small, large = (
        np.union1d(study.having(Status.CANDIDATE, k), expandable(study, k))[
            : None if settings.count(k) > len(fixed[k - 1]) else 0
        ]
        for k in LEVELS
    )
    limits = limits_on(study, settings, (small, large), fixed)
    affordable = np.split(limits.cost <= (np.inf if limits.budget is None else limits.budget), [len(small)])
    return small[affordable[0]], large[affordable[1]]


@dataclass(frozen=True, eq=False)
class CapacitatedProblem:
    """A *provider* is one column's service at one level: all those of level 1 come first."""

    sites: Ints  # of the columns
    limits: Limits
    most: Ints  # the units that each column can use
    unit: Ints  # by provider: the room that a unit adds
    standing: Ints  # by provider: the room that it has with none
    reach: csr_array  # providers by groups
    demand: Ints  # of the groups, those of level 1 first
    level: Ints  # of the groups, from 0
    base: tuple[int, int]
    must_build: Selection

    @cached_property
    def slots(self) -> tuple[int, int]:
        """The most units of each kind in any plan."""
        limits, found = self.limits, []
        for kind, count in enumerate(limits.counts):
            usable = (limits.kind == kind) & (self.most > 0)
            least = int(limits.cost[usable].min(initial=2**62))
            affordable = limits.budget // least if limits.budget is not None and least else count
            found.append(min(count, affordable, int(self.most[usable].sum())))
        return found[0], found[1]

    def allows(self, plan: Units) -> bool:
        columns = np.array(plan, np.int64)
        return self.limits.allows(columns) and bool(
            (np.bincount(columns, minlength=len(self.most)) <= self.most).all()
        )

    def with_budget(self, budget: int | None) -> "CapacitatedProblem":
        return replace(self, limits=self.limits.with_budget(budget))

    def selection(self, plan: Units) -> Selection:
        columns = np.array(plan, np.int64)
        small, large = (
            np.append(self.sites[columns[self.limits.kind[columns] == k]], self.must_build[k]) for k in (0, 1)
        )
        return small, large

    def units(self, selection: Selection) -> Units:
        """As much of it as these columns can take."""
        counts = np.zeros(len(self.sites), np.int64)
        for kind, (sites, fixed) in enumerate(zip(selection, self.must_build, strict=True)):
            rows = self.sites[self.limits.kind == kind]
            sites = np.sort(sites)
            wanted = (
                np.searchsorted(sites, rows, "right") - np.searchsorted(sites, rows) - np.isin(rows, fixed)
            )
            counts[self.limits.kind == kind] = wanted
        return tuple(np.repeat(np.arange(len(counts)), counts.clip(0, self.most)).tolist())


def formulate(
    study: Study, settings: Settings, waiting: Waiting, sites: Selection, people: Ints, run: Mapper = map
) -> CapacitatedProblem:
    """`people` are those waiting, or a sample that stands for them."""
    columns = [np.union1d(rows, full) for rows, full in zip(sites, waiting.sites, strict=True)]
    # By id, so that the order of the file's rows does not matter.
    columns = [column[np.argsort(study.sites.ids[column].astype(str), kind="stable")] for column in columns]
    small, large = columns
    tables, demands = [], []
    for level, reaches in (1, ((small, settings.r1), (large, settings.t1))), (2, ((large, settings.r2),)):
        places = np.flatnonzero(people[level - 1])
        measure = study.measure(level).towards(places) if len(places) else None
        parts = [csr_array((len(small) * (level - 1), len(places)), dtype=np.uint16)]
        for rows, radius in reaches:
            nobody = [csr_array((len(rows), 0), dtype=np.uint16)]
            parts += reach_tables(measure, len(places), rows, [radius], settings, run) if measure else nobody
        table, demand = _grouped(as_flags(vstack(parts, format="csr")), people[level - 1, places])
        tables.append(table)
        demands.append(demand)
    reach, demand = block_diag(tables, format="csr"), np.concatenate(demands)
    reachable = (reach @ demand).reshape(2, -1)
    each = [
        capacity_at(study, settings.capacities, rows, k, True)
        for k, rows in zip(LEVELS, columns, strict=True)
    ]
    unit, standing = np.minimum(in_units(study, np.hstack(each)), reachable), np.zeros_like(reachable)
    column_of = {
        (kind, site): len(small) * kind + at
        for kind in (0, 1)
        for at, site in enumerate(columns[kind].tolist())
    }
    standing[:, [column_of[kind, site] for kind in (0, 1) for site in waiting.sites[kind].tolist()]] = (
        waiting.capacity
    )
    free = np.concatenate([np.isin(rows, allowed) for rows, allowed in zip(columns, sites, strict=True)])
    priced = limits_on(
        study, settings, (small[free[: len(small)]], large[free[len(small) :]]), must_build(study)
    )
    cost, region = np.zeros(len(free), np.int64), np.full(len(free), -1)
    cost[free], region[free] = priced.cost, priced.region
    limits = replace(priced, small_columns=len(small), cost=cost, region=region).with_budget(priced.budget)
    useful = (-(-np.maximum(reachable - standing, 0) // np.maximum(unit, 1)) * (unit > 0)).max(axis=0)
    most = np.maximum(useful, np.append(limits.need, 0)[region]) * free
    most = np.minimum(
        most, np.array([1 if way == KEEP else MOST_FACILITIES for way in study.rules.where])[limits.kind]
    )
    levels = np.repeat([0, 1], list(map(len, demands)))
    return CapacitatedProblem(
        np.concatenate(columns),
        limits,
        most,
        unit.ravel(),
        standing.ravel(),
        reach,
        demand,
        levels,
        waiting.base,
        must_build(study),
    )


def _grouped(table: csr_array, people: Ints) -> tuple[csr_array, Ints]:
    """Places that the same rows reach become one group, and those that none reaches drop out."""
    group = alike(table.indptr, table.indices, len(people))
    member = np.unique(group, return_index=True)[1]
    reached = np.bincount(table.indices, minlength=len(people))[member] > 0
    return table[:, member[reached]], np.bincount(group, people).astype(np.int64)[reached]
