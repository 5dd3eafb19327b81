"""The limits on a plan. Counts, money and regions' quotas are all linear rows over its facilities.

The check of a plan, the relaxation, the search and SCIP all read them from here.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.settings import Settings
from bhclp.model.status import Status
from bhclp.model.study import Study

NO_SITES: tuple[Ints, Ints] = np.zeros(0, np.int64), np.zeros(0, np.int64)


class Row(NamedTuple):
    """The open ones of these columns, each times its coefficient, add up to at most `most`."""

    columns: Ints
    coefficients: Ints
    most: int


@dataclass(frozen=True, eq=False)
class Limits:
    """Over a list of possible facilities, the *columns*, of which the level-1 ones come first."""

    small_columns: int
    counts: tuple[int, int]  # the most of each kind
    cost: Ints  # of each column, in whole units; all 0 where there are no costs
    budget: int | None
    region: Ints  # whose quota each column counts towards, or -1
    need: Ints  # the least to open in each region

    @cached_property
    def kind(self) -> Ints:
        """Of each column: 0 for small and 1 for large."""
        return (np.arange(len(self.cost)) >= self.small_columns).astype(np.int8)

    @cached_property
    def slots(self) -> tuple[int, int]:
        """The most of each kind that any plan can open."""
        most = []
        for cost, count in zip(np.split(self.cost, [self.small_columns]), self.counts, strict=True):
            sums = np.cumsum(np.sort(cost))
            affordable = len(cost) if self.budget is None else np.searchsorted(sums, self.budget, "right")
            most.append(max(0, min(count, int(affordable))))
        return most[0], most[1]

    @cached_property
    def usual_counts(self) -> tuple[int, int]:
        """Roughly how many of each kind a plan has, for sizing a search."""
        if self.budget is None:
            return self.slots
        small, large = (
            min(slots, 1 + int(self.budget / 2 / max(float(np.median(cost)), 1))) if slots else 0
            for cost, slots in zip(np.split(self.cost, [self.small_columns]), self.slots, strict=True)
        )
        return small, large

    @cached_property
    def cost_step(self) -> int:
        """Every plan costs a multiple of this."""
        return int(np.gcd.reduce(self.cost, initial=0)) or 1

    def of(self, keep: Flags) -> "Limits":
        """With only these columns."""
        small_columns = int(keep[: self.small_columns].sum())
        return replace(self, small_columns=small_columns, cost=self.cost[keep], region=self.region[keep])

    def with_budget(self, budget: int | None) -> "Limits":
        """Less the odd money that could buy nothing, which would only weaken the bounds."""
        return replace(self, budget=None if budget is None else budget - budget % self.cost_step)

    def rows(self) -> list[Row]:
        columns, ones = np.arange(len(self.cost)), np.ones(len(self.cost), np.int64)
        rows = [Row(columns[self.kind == k], ones[self.kind == k], self.counts[k]) for k in (0, 1)]
        rows += [] if self.budget is None else [Row(columns, self.cost, self.budget)]
        for region in np.flatnonzero(self.need > 0):
            inside = self.region == region
            rows.append(Row(columns[inside], -ones[inside], -int(self.need[region])))
        return rows

    def spent(self, columns: Ints) -> int:
        return int(self.cost[columns].sum())

    def shortage(self, columns: Ints) -> Ints:
        """By region, how many more it needs; negative where it has some to spare."""
        return self.need - np.bincount(self.region[columns] + 1, minlength=len(self.need) + 1)[1:]

    def allows(self, columns: Ints) -> bool:
        """Whether opening these distinct columns keeps to all the rows."""
        large = int(self.kind[columns].sum())
        return (
            len(columns) - large <= self.counts[0]
            and large <= self.counts[1]
            and (self.budget is None or self.spent(columns) <= self.budget)
            and bool((self.shortage(columns) <= 0).all())
        )

    def cheapest(self) -> Ints:
        """Columns that meet the quotas for the least money, given that the counts can meet them.

        A region's cost is convex in how many of its facilities are large. So where one kind is over its
        count, exchanging it for the other wherever that costs least is exact.
        """
        order = np.lexsort((self.cost, self.region))
        runs = np.split(order, np.searchsorted(self.region[order], np.arange(len(self.need))))[1:]
        chosen = np.zeros(len(order), bool)
        for run, need in zip(runs, self.need, strict=True):
            chosen[run[:need]] = True
        for kind in (0, 1):
            exchanges = []
            if (excess := np.count_nonzero(chosen & (self.kind == kind)) - self.counts[kind]) > 0:
                for run in runs:
                    leaving = run[chosen[run] & (self.kind[run] == kind)][::-1]
                    joining = run[~chosen[run] & (self.kind[run] != kind)]
                    exchanges += list(zip(leaving, joining, strict=False))
            for old, new in sorted(exchanges, key=lambda swap: self.cost[swap[1]] - self.cost[swap[0]])[
                :excess
            ]:
                chosen[old], chosen[new] = False, True
        return np.flatnonzero(chosen)


def must_build(study: Study) -> tuple[Ints, Ints]:
    return study.having(Status.MUST_BUILD, 1), study.having(Status.MUST_BUILD, 2)


def free_sites(study: Study, settings: Settings) -> tuple[Ints, Ints]:
    """The candidates of each level whose count the must-build facilities have not used up."""
    small, large = (
        study.having(Status.CANDIDATE, level)[: None if settings.count(level) > len(fixed) else 0]
        for level, fixed in enumerate(must_build(study), 1)
    )
    return small, large


def limits_on(
    study: Study, settings: Settings, sites: tuple[Ints, Ints], standing: tuple[Ints, Ints] = NO_SITES
) -> Limits:
    """Those on facilities at these site rows, by level, once the `standing` ones are built and paid for."""
    columns = len(sites[0]) + len(sites[1])
    counts = settings.count(1) - len(standing[0]), settings.count(2) - len(standing[1])
    cost: Ints = np.zeros(columns, np.int64)
    budget = None
    if settings.costs is not None:
        costs = study.site_costs(settings.costs)
        cost = costs.of(sites)
        if settings.budget is not None:
            budget = costs.to_units(settings.budget) - int(costs.of(standing).sum())
    region, need = np.full(columns, -1), np.zeros(0, np.int64)
    if (needs := study.region_needs) is not None:
        need = needs.need - needs.counted(standing)
        number = np.append(np.where(need > 0, np.cumsum(need > 0) - 1, -1), -1)
        region, need = number[np.append(needs.region[sites[0], 0], needs.region[sites[1], 1])], need[need > 0]
    return Limits(len(sites[0]), counts, cost, budget, region, need)
