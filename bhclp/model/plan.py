"""A plan: which new facilities open, and how many people they and the existing ones cover."""

from dataclasses import dataclass

import numpy as np

from bhclp.model.capacities import barred_units
from bhclp.model.limits import limits_on
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study


@dataclass(frozen=True, slots=True)
class Plan:
    """Made by the evaluator alone. The site lists hold the ids of new facilities, in the study's order.

    Within capacity, the coverages are of the people who can be served, and an id stands once for each unit.
    """

    level1_covered: float
    level2_covered: float
    both_covered: float
    level1_sites: tuple[str, ...]
    level2_sites: tuple[str, ...]
    cost: float | None = None  # where the settings have costs
    weighted: tuple[float, float] | None = None  # the two objectives, where they are not plain people

    @property
    def people(self) -> tuple[float, float]:
        return self.level1_covered, self.level2_covered

    @property
    def point(self) -> tuple[float, float]:
        """What plans are judged by."""
        return self.weighted or self.people

    def covered(self, level: int) -> float:
        return self.people[level - 1]

    def sites(self, level: int) -> tuple[str, ...]:
        return self.level1_sites if level == 1 else self.level2_sites

    def beats(self, other: "Plan") -> bool:
        """As good at both levels, and better at one."""
        ours, theirs = self.point, other.point
        return ours[0] >= theirs[0] and ours[1] >= theirs[1] and ours != theirs

    def is_cheaper_than(self, other: "Plan") -> bool:
        return (self.cost or 0) < (other.cost or 0)

    def follows(self, study: Study, settings: Settings) -> bool:
        """Whether it keeps to the counts, the budget, the marks and the rules. A hand-made plan need not."""
        rows = study.sites.rows(self.level1_sites), study.sites.rows(self.level2_sites)
        for level in LEVELS:
            marks = study.status[rows[level - 1], level - 1]
            if (marks == Status.EXCLUDED).any():
                return False
            if not np.isin(study.having(Status.MUST_BUILD, level), rows[level - 1]).all():
                return False
            if settings.within_capacity and len(barred_units(study, rows[level - 1], level)):
                return False
        return limits_on(study, settings, rows).allows(np.arange(len(rows[0]) + len(rows[1])))


@dataclass(frozen=True)
class Pin:
    """A named plan with all that gives it its figures. Pins of one study differ only in marks and rules."""

    name: str
    study: Study
    settings: Settings
    plan: Plan
