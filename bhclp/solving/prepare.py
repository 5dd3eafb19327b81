"""From a study and its settings to a `Problem`, and back to plans."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.coverage import Coverage, cover
from bhclp.model.errors import InputError
from bhclp.model.evaluate import Selection, evaluate_all, selection_of
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.solving.problem import Problem, Quotas
from bhclp.solving.reductions import reduce


class Prepared(NamedTuple):
    """A study made ready for the solvers, with the way back from their plans to counted ones."""

    study: Study
    settings: Settings
    coverage: Coverage
    problem: Problem

    def counted(self, selections: Sequence[Selection]) -> list[Plan]:
        return evaluate_all(self.study, self.settings, selections, coverage=self.coverage, drop_idle=True)

    def plans(self, columns: Iterable[Ints]) -> list[Plan]:
        return self.counted([self.problem.selection(plan) for plan in columns])

    def columns(self, plan: Plan) -> Ints:
        return self.problem.plan(selection_of(self.study, plan))


def prepare(study: Study, settings: Settings, checkpoint: Callable[[], None] = lambda: None) -> Prepared:
    check_counts(study, settings, Names("level-1 facility", "level-2 facility"))
    usable = np.flatnonzero((study.sites.status != Status.EXCLUDED).any(axis=1))
    coverage = cover(study, settings, usable, checkpoint)
    return Prepared(study, settings, coverage, _formulate(study, settings, coverage))


def check_counts(study: Study, settings: Settings, names: Names) -> None:
    """Must-build facilities are new ones, so the counts have to leave room for them."""
    for level in LEVELS:
        needed = len(study.sites.having(Status.MUST_BUILD, level))
        if needed > settings.count(level):
            raise InputError(
                f"{names.counted(needed, level)} must be built, but the number of new {names.many(level)} "
                f"is {settings.count(level)}, and must-build ones count as new. Raise it to {needed} or "
                "more, or mark fewer sites as must-build."
            )


def standing_cover(study: Study, coverage: Coverage) -> tuple[Flags, Flags]:
    """The places that existing and must-build facilities serve, by level."""
    status = study.sites.status[coverage.sites].T.ravel()
    standing = np.flatnonzero((status == Status.EXISTING) | (status == Status.MUST_BUILD))
    level1, level2 = (table[standing].sum(axis=0) > 0 for table in (coverage.level1, coverage.level2))
    return level1, level2


def _formulate(study: Study, settings: Settings, coverage: Coverage) -> Problem:
    must_build = study.sites.having(Status.MUST_BUILD, 1), study.sites.having(Status.MUST_BUILD, 2)
    counts = settings.p - len(must_build[0]), settings.q - len(must_build[1])
    small, large = (_candidates(study, level)[: None if counts[level - 1] else 0] for level in LEVELS)
    rows = np.concatenate([coverage.facilities(small, 1), coverage.facilities(large, 2)])
    units, served = study.places.units, standing_cover(study, coverage)
    whole = Problem(
        tables=(coverage.level1[rows], coverage.level2[rows]),
        weights=(units * ~served[0], units * ~served[1]),
        sites=np.concatenate([small, large]),
        small_columns=len(small),
        counts=counts,
        must_build=must_build,
        base=(int(units[served[0]].sum()), int(units[served[1]].sum())),
        quotas=Quotas(np.full(len(rows), -1), np.zeros(0, np.int64)),
    )
    return reduce(whole)


def _candidates(study: Study, level: int) -> Ints:
    """In order along the map's longer side, which keeps overlapping columns near each other."""
    sites = study.sites.having(Status.CANDIDATE, level)
    if study.sites.coordinates is None or not len(sites):
        return sites
    points = study.sites.coordinates[sites]
    return sites[np.argsort(points[:, np.argmax(points.std(axis=0))], kind="stable")]
