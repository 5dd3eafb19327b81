"""The covering problem as the solvers see it: columns (facilities) that cover elements of demand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from bhclp.model.arrays import Floats, Ints
from bhclp.model.coverage import Selection
from bhclp.model.limits import Limits
from bhclp.solving.starts import in_slots, keeping_to

NO_BUDGET = 2**62


class Lists(NamedTuple):
    """Sorted lists in two parts: list k is items[start[k]:start[k + 1]], and part two begins at middle[k]."""

    start: Ints
    middle: Ints
    items: Ints


def lists_of(table: csr_array, second_part: int) -> Lists:
    """A table's rows as lists, split before the column `second_part`."""
    table.sort_indices()
    start = table.indptr.astype(np.int64)
    middle = start[:-1] + np.diff(table[:, :second_part].indptr)
    return Lists(start, middle, table.indices.astype(np.int32, copy=False).view(np.uint32))


class Cover(NamedTuple):
    """A `Problem` as plain arrays, for the kernels."""

    elements: Lists  # of each column: level-1 elements, then level-2 elements
    columns: Lists  # of each element: small facilities, then large ones
    demand: Ints
    level1_elements: int
    small_columns: int
    small_slots: int
    overlap: Ints  # for each column, the span of its own kind's columns that share an element with it
    region: Ints  # of each column, or -1; the spare last entry answers for an empty slot
    spans: Ints  # for each region: its first small column, the one after its last, and the same for large
    cost: Ints  # of each column, with a spare last entry likewise
    by_cost: Ints  # the small columns and then the large ones, each from the cheapest
    budget: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Open small and large columns, within the limits, to cover the most demand.

    An element is a group of places that the same columns give one level's service. A plan is an array of
    columns, small ones first, with -1 for an empty slot.
    """

    tables: tuple[csr_array, csr_array]  # by level: columns by elements
    demands: tuple[Ints, Ints]
    sites: Ints  # the study's site row of each column
    limits: Limits  # what is left of them once the must-build facilities stand
    must_build: Selection
    base: tuple[int, int]  # units that existing and must-build facilities cover
    stand_ins: tuple[Mapping[int, int], Mapping[int, int]] = ({}, {})  # for removed sites, ones that do more

    @property
    def small_columns(self) -> int:
        return self.limits.small_columns

    @property
    def slots(self) -> tuple[int, int]:
        return self.limits.slots

    def with_budget(self, budget: int | None) -> "Problem":
        problem = replace(self, limits=self.limits.with_budget(budget))
        cover = self.cover._replace(small_slots=problem.slots[0], budget=problem._budget)
        vars(problem).update(reach=self.reach, table=self.table, by_element=self.by_element, cover=cover)
        return problem

    @property
    def _budget(self) -> int:
        return NO_BUDGET if self.limits.budget is None else self.limits.budget

    @property
    def coverable(self) -> tuple[int, int]:
        """The units that would be covered with every column open."""
        return self.base[0] + int(self.demands[0].sum()), self.base[1] + int(self.demands[1].sum())

    @property
    def only_weight(self) -> float | None:
        """Where a level has nothing to gain there is no trade-off, and this weight says it all."""
        gainable = [len(demand) > 0 for demand in self.demands]
        return None if all(gainable) else float(gainable[0])

    def objective(self, weight: float) -> tuple[Floats, float]:
        """Each element's part in weight * level 1 + (1 - weight) * level 2, and the constant part."""
        worth = np.concatenate([weight * self.demands[0], (1 - weight) * self.demands[1]])
        return worth, weight * self.base[0] + (1 - weight) * self.base[1]

    def selection(self, plan: Ints) -> Selection:
        plan = np.array(sorted(set(plan.tolist())), np.int64)  # a kick may open a column twice
        small, large = plan[(plan >= 0) & (plan < self.small_columns)], plan[plan >= self.small_columns]
        return (
            np.concatenate([self.sites[small], self.must_build[0]]),
            np.concatenate([self.sites[large], self.must_build[1]]),
        )

    def columns(self, selection: Selection) -> Ints:
        """Those of a selection, with stand-ins for the ones that the reductions removed."""
        small, large = (
            np.array([stand_ins.get(site, site) for site in sites.tolist()], np.int64)
            for stand_ins, sites in zip(self.stand_ins, selection, strict=True)
        )
        first = self.small_columns
        return np.flatnonzero(
            np.append(np.isin(self.sites[:first], small), np.isin(self.sites[first:], large))
        )

    def start(self, selection: Selection) -> Ints:
        """As much of a selection as the limits allow, as a plan."""
        return in_slots(keeping_to(self.limits, self.columns(selection)), self.limits)

    @cached_property
    def reach(self) -> Ints:
        """The demand that each column covers, by level."""
        return np.array([table @ demand for table, demand in zip(self.tables, self.demands, strict=True)])

    @cached_property
    def table(self) -> csr_array:
        """Columns by the elements of both levels."""
        table = hstack(self.tables, format="csr")
        table.sort_indices()
        return table

    @cached_property
    def by_element(self) -> csr_array:
        return self.table.T.tocsr()

    @cached_property
    def cover(self) -> Cover:
        table = self.table
        elements = lists_of(table, len(self.demands[0]))
        columns = lists_of(self.by_element, self.small_columns)
        return Cover(
            elements,
            columns,
            np.concatenate(self.demands),
            len(self.demands[0]),
            self.small_columns,
            self.slots[0],
            self._overlap(elements, columns),
            np.append(self.limits.region, -1).astype(np.int64),
            self._spans(),
            np.append(self.limits.cost, 0).astype(np.int64),
            np.lexsort((self.limits.cost, self.limits.kind)),
            self._budget,
        )

    def _overlap(self, elements: Lists, columns: Lists) -> Ints:
        overlap = np.zeros((len(self.sites), 2), np.int64)
        for kind, first, last in (
            (slice(0, self.small_columns), columns.start[:-1], columns.middle),
            (slice(self.small_columns, len(self.sites)), columns.middle, columns.start[1:]),
        ):
            items = elements.items[elements.start[kind.start] : elements.start[kind.stop]]
            filled = kind.start + np.flatnonzero(np.diff(elements.start)[kind])  # a quota may keep empty ones
            if len(filled):
                starts = elements.start[filled] - elements.start[kind.start]
                overlap[filled, 0] = np.minimum.reduceat(
                    columns.items.take(first, mode="clip")[items], starts
                )
                overlap[filled, 1] = np.maximum.reduceat(columns.items[last - 1][items], starts) + 1
        return overlap

    def _spans(self) -> Ints:
        spans = np.zeros((len(self.limits.need) + 1, 4), np.int64)
        for kind, (first, last) in enumerate(
            [(0, self.small_columns), (self.small_columns, len(self.sites))]
        ):
            regions, at, count = np.unique(
                self.limits.region[first:last], return_index=True, return_counts=True
            )
            spans[regions, 2 * kind], spans[regions, 2 * kind + 1] = first + at, first + at + count
        return spans[:-1]
