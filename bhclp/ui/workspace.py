"""All that one browser tab is working on. Nothing here is shared between users."""

from collections import OrderedDict
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any

import numpy as np

from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.sharing.link import SEARCHES, Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui.jobs import Job

MOST_PINS = 20
_KEPT_RESULTS = 60
_KEPT_FACILITIES = 3_000_000  # summed over the kept plans: about 30 MB

Key = tuple[bytes, Settings, str]


@dataclass
class Result:
    """What is known for one choice of marks, settings and search."""

    frontier: Frontier | None = None
    chosen: Plan | None = None  # the balanced plan unless set
    before_check: Frontier | None = None  # as it was before SCIP added to it
    checked: Plan | None = None  # what the last check was about, if not the whole frontier
    taken_in: Frontier | None = None  # that check's latest findings, which `frontier` has
    known: tuple[Plan, ...] = ()  # plans that join the frontier once there is one
    error: str | None = None
    stopped: bool = False  # by the user, so it does not start again unasked


@dataclass
class Workspace:
    """Made anew for new data, which is what clears stale choices and results."""

    original: Study  # as the link's source has it
    settings: Settings
    source: Link
    names: Names = field(default_factory=Names)
    search: str = SEARCHES[0]
    pins: list[Pin] = field(default_factory=list)
    results: OrderedDict[Key, Result] = field(default_factory=OrderedDict)
    jobs: dict[str, tuple[Key, Job[Any]]] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)  # pages' own choices, which outlive a change of page
    study: Study = field(init=False)
    unmarked: Study = field(init=False)  # as it was opened, which sharing does not change

    def __post_init__(self) -> None:
        self.study = self.unmarked = self.original

    @classmethod
    def of_scenario(cls, scenario: Scenario, source: Link, search: str = SEARCHES[0]) -> "Workspace":
        """A scenario does not say how hard its search was, so the link that opens it is believed."""
        frontier = scenario.frontier
        if (search == "paper") != (frontier.method == "lagrangean"):
            search = "paper" if frontier.method == "lagrangean" else SEARCHES[0]
        workspace = cls(
            frontier.study, frontier.settings, source, scenario.names, search, list(scenario.pins)
        )
        workspace.result.frontier, workspace.result.chosen = frontier, scenario.plan
        return workspace

    @property
    def key(self) -> Key:
        return sha256(self.study.sites.status.tobytes()).digest(), self.settings, self.search

    @property
    def result(self) -> Result:
        key = self.key
        result = self.results.setdefault(key, Result())
        self.results.move_to_end(key)
        return result

    @property
    def plan(self) -> Plan | None:
        result = self.result
        return result.chosen or (result.frontier.balanced if result.frontier else None)

    def choose(self, plan: Plan) -> None:
        """A plan from elsewhere joins the frontier if it may, so that the frontier is never behind it."""
        result = self.result
        result.chosen = plan
        if plan.follows(self.study, self.settings):
            self.offer([plan])

    def offer(self, plans: list[Plan]) -> None:
        result = self.result
        if result.frontier is None:
            result.known += tuple(plans)
        elif fresh := [plan for plan in plans if plan not in result.frontier.plans]:
            result.frontier = result.frontier.with_plans(fresh)

    def trim(self) -> None:
        """Forget the least recently used results, beyond the cache's size."""
        while len(self.results) > 1 and (
            len(self.results) > _KEPT_RESULTS or self._size() > _KEPT_FACILITIES
        ):
            self.results.popitem(last=False)

    def _size(self) -> int:
        frontiers = [result.frontier for result in self.results.values() if result.frontier]
        return sum(
            (len(f) + len(f.dominated)) * len(f.plans[0].sites(1) + f.plans[0].sites(2)) for f in frontiers
        )

    def job(self, name: str) -> Job[Any] | None:
        return self.jobs[name][1] if name in self.jobs else None

    def start(self, name: str, job: Job[Any]) -> Job[Any]:
        self.abandon(name)
        self.jobs[name] = self.key, job
        return job

    def abandon_stale(self) -> None:
        """Stop the jobs that were started for other settings."""
        self.abandon(*(name for name, (key, _) in list(self.jobs.items()) if key != self.key))

    def abandon(self, *names: str) -> None:
        for name in names:
            if (entry := self.jobs.pop(name, None)) is not None:
                entry[1].stop.set()

    def link(self) -> Link:
        status, plan = self.study.sites.status, self.plan
        changed = np.argwhere(status != self.original.sites.status).tolist()
        return replace(
            self.source,
            settings=self.settings,
            search=self.search,
            names=None if self.names == Names() else self.names,
            marks={(self.study.sites.ids[row], column + 1): status[row, column] for row, column in changed},
            plan=None if plan is None else (plan.level1_sites, plan.level2_sites),
        )

    def follow(self, link: Link) -> None:
        """Take on a link's view of this workspace's data."""
        self.study = self.original.marked(link.marks) if link.marks else self.original
        self.settings, self.names = link.settings or self.settings, link.names or self.names
        self.search = link.search if link.settings else self.search
        if link.plan is not None:
            self.choose(evaluate(self.study, self.settings, *link.plan))
