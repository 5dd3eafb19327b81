"""A plan that is being edited by hand, with the steps that led to it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bhclp.analysis.spatial.nearby import nearest_site
from bhclp.analysis.wishes import edited, facilities_of
from bhclp.language import tr
from bhclp.model.capacities import expandable
from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.status import Facility, Status
from bhclp.ui.state.question import PlanningQuestion

_MOST_STEPS = 100


class Step(NamedTuple):
    plan: Plan
    start: Plan  # the plan that editing began from
    placed: frozenset[Facility] = frozenset()  # by the user, and not by a search
    removed: frozenset[Facility] = frozenset()  # likewise
    wish: PlanningQuestion | None = None  # where the plan is the search's answer to a wish


@dataclass(frozen=True)
class Draft:
    """Each edit gives a new draft, or raises `InputError`."""

    question: PlanningQuestion
    steps: tuple[Step, ...] = ()
    lifted: Facility | None = None  # picked up, waiting for a second click
    wish: PlanningQuestion | None = None  # being searched for
    fault: str = ""

    @property
    def step(self) -> Step:
        return self.steps[-1]

    def then(self, step: Step) -> "Draft":
        return Draft(self.question, (*self.steps, step)[-_MOST_STEPS:])

    def starting_from(self, plan: Plan) -> "Draft":
        return self.then(Step(plan, plan))

    def undone(self) -> "Draft":
        return Draft(self.question, self.steps[:-1] or self.steps)

    def replaced_by(self, plan: Plan) -> "Draft":
        before, after = set(facilities_of(self.step.start)), set(facilities_of(plan))
        return self.then(Step(plan, self.step.start, frozenset(after - before), frozenset(before - after)))

    def changed(self, add: Facility | None = None, remove: Facility | None = None) -> "Draft":
        """A second click on what is gone already changes nothing."""
        step = self.step
        if remove is not None and remove not in facilities_of(step.plan):
            return self
        plan = edited(self.question.study, self.question.settings, step.plan, add, remove)
        now = frozenset(facilities_of(plan))
        placed, removed = step.placed.union(filter(None, [add])), step.removed.union(filter(None, [remove]))
        return self.then(Step(plan, step.start, placed & now, removed - now))

    def clicked(self, tool: str, names: Names, point: tuple[float, float], near: Facility | None) -> "Draft":
        """`near` is the plan's facility under the click, if any."""
        study, lifted = self.question.study, self.lifted if tool == "move" else None
        if tool.startswith("add") or lifted:
            level = lifted[1] if lifted else int(tool[-1])
            marks = study.status[:, level - 1]
            free = np.flatnonzero((marks == Status.CANDIDATE) | (marks == Status.MUST_BUILD))
            if self.question.settings.within_capacity:  # first, so that they win over cells at the same spot
                free = np.append(expandable(study, level), free)
            if not len(free):
                raise InputError(tr("The marks and rules allow {a_kind} at no site.", a_kind=names.a(level)))
            target = study.sites.ids[free[nearest_site(study, point, free)]], level
            return Draft(self.question, self.steps) if target == lifted else self.changed(target, lifted)
        if near not in facilities_of(self.step.plan):
            raise InputError(tr("None of this plan's facilities is there. Click on one of their markers."))
        return self.changed(remove=near) if tool == "remove" else replace(self, lifted=near, fault="")
