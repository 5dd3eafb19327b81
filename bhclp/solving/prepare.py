"""From a study and its settings to a `Problem`, and back to plans."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Flags, Ints
from bhclp.model.coverage import Coverage, Mapper, Selection, cover, existing_cover
from bhclp.model.evaluate import as_flags, evaluate_all, selection_of
from bhclp.model.feasibility import check_limits
from bhclp.model.limits import Limits, free_sites, limits_on, must_build
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.solving.control import Control
from bhclp.solving.problem import Problem
from bhclp.solving.reductions import reduce
from bhclp.solving.starts import keeping_to


class Prepared(NamedTuple):
    """A study made ready for the solvers, with the way back from their plans to counted ones."""

    study: Study
    settings: Settings
    coverage: Coverage
    problem: Problem

    def counted(self, selections: Sequence[Selection], run: Mapper = map) -> list[Plan]:
        return evaluate_all(
            self.study, self.settings, selections, coverage=self.coverage, drop_idle=True, run=run
        )

    def plans(self, columns: Iterable[Ints], run: Mapper = map) -> list[Plan]:
        return self.counted([self.problem.selection(plan) for plan in columns], run)

    def columns(self, plan: Plan) -> Ints:
        """Those of a plan that is at least as good."""
        return self.problem.start(selection_of(self.study, plan))


def prepare(study: Study, settings: Settings, run: Mapper = map) -> Prepared:
    check_limits(study, settings)
    free, fixed = candidates(study, settings), must_build(study)
    coverage = cover(study, settings, (np.append(free[0], fixed[0]), np.append(free[1], fixed[1])), run)
    sites = in_map_order(study, settings, free)
    rows, units = coverage.facilities(sites), study.demand(settings.priorities).units
    served = standing_cover(study, settings, coverage)
    tables = as_flags(coverage.level1[rows]), as_flags(coverage.level2[rows])
    problem = formulate(
        study, settings, sites, tables, (units[0] * ~served[0], units[1] * ~served[1]), served
    )
    return Prepared(study, settings, coverage, problem)


class Cancelled(Exception):
    """The user stopped a run before it had a plan."""


def unless_cancelled(control: Control, work: Callable[[Any], Any], batches: Sequence[Any]) -> list[Any]:
    """A `Mapper` on the run's threads. A time limit lets it finish, or there would be nothing to show."""

    def checked(batch: Any) -> Any:
        if control.cancelled:
            raise Cancelled
        return work(batch)

    return control.map(checked, batches)


def bare_plan(study: Study, settings: Settings) -> Plan:
    """One that builds only what the marks and the rules call for."""
    free, fixed = candidates(study, settings), must_build(study)
    columns = keeping_to(limits_left(study, settings, free), np.zeros(0, np.int64))
    sites, is_small = np.concatenate(free)[columns], columns < len(free[0])
    selection = np.append(sites[is_small], fixed[0]), np.append(sites[~is_small], fixed[1])
    return evaluate_all(study, settings, [selection])[0]


def limits_left(study: Study, settings: Settings, sites: Selection) -> Limits:
    """Those on these candidates, once the must-build facilities stand."""
    return limits_on(study, settings, sites, must_build(study))


def candidates(study: Study, settings: Settings) -> Selection:
    """The sites that some plan could use."""
    free = free_sites(study, settings)
    if settings.budget is None:
        return free
    limits = limits_left(study, settings, free)
    small, large = np.split(limits.cost <= (limits.budget or 0), [len(free[0])])
    return free[0][small], free[1][large]


def standing_cover(study: Study, settings: Settings, coverage: Coverage) -> Flags:
    """The places that existing and must-build facilities serve, by level."""
    served, rows = existing_cover(study, settings), coverage.facilities(must_build(study))
    served[0, coverage.level1[rows].indices] = served[1, coverage.level2[rows].indices] = True
    return served


def formulate(
    study: Study,
    settings: Settings,
    sites: Selection,
    tables: tuple[csr_array, csr_array],
    demands: tuple[Ints, Ints],
    served: Flags,
) -> Problem:
    """`sites` are `in_map_order`, and the tables have a row for each."""
    units = study.demand(settings.priorities).units
    whole = Problem(
        tables=tables,
        demands=demands,
        sites=np.concatenate(sites),
        limits=limits_left(study, settings, sites),
        must_build=must_build(study),
        base=(int(np.dot(units[0], served[0])), int(np.dot(units[1], served[1]))),
    )
    return reduce(whole)


def in_map_order(study: Study, settings: Settings, sites: Selection) -> Selection:
    """Along the map's longer side, which keeps overlapping columns near each other; a region's stay together.

    The order owes nothing to that of the file's rows, so neither do the plans found.
    """
    ordered, regions = [], np.split(limits_left(study, settings, sites).region, [len(sites[0])])
    for rows, region in zip(sites, regions, strict=True):
        ids = study.sites.ids[rows].astype(str)
        along = across = np.zeros(len(rows))
        if study.sites.coordinates is not None and len(rows):
            points = study.sites.coordinates[rows]
            along, across = points.T[np.argsort(-np.ptp(points, axis=0), kind="stable")]
        start = np.full(region.max(initial=0) + 2, np.inf)
        np.minimum.at(start, region, along)
        keys = ids, np.char.str_len(ids), across, along, region, np.where(region < 0, along, start[region])
        ordered.append(rows[np.lexsort(keys)])
    return ordered[0], ordered[1]
