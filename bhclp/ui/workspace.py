"""One study as a browser tab has it: its settings, its results, and what the user has made of them."""

import secrets
from collections import OrderedDict
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status, Study
from bhclp.sharing.link import SEARCHES, Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui.jobs import Job, is_connected

if TYPE_CHECKING:
    from bhclp.ui.intake import Intake
    from bhclp.ui.sweeps import Sweep

MOST_PINS = 20
_KEPT_RESULTS = 60
_KEPT_FACILITIES = 3_000_000  # summed over the kept plans: about 30 MB


class Key(NamedTuple):
    """All that a frontier of this data depends on."""

    marks: bytes
    rules: Rules
    settings: Settings
    search: str


@dataclass
class Result:
    """What is known for one `Key`."""

    frontier: Frontier | None = None
    before_check: Frontier | None = None  # as it was before SCIP added to it
    checked: Plan | None = None  # what the last check was about, if not the whole frontier
    taken_in: Frontier | None = None  # that check's latest findings, which `frontier` has
    known: tuple[Plan, ...] = ()  # plans that join the frontier once there is one
    error: str | None = None
    stopped: bool = False  # by the user or by a fault, so it does not start again unasked


@dataclass(eq=False)
class Work:
    """What has been done with one set of data. All the tabs of a browser that show this data share it."""

    tag: str = field(default_factory=lambda: secrets.token_hex(3))  # tells a browser's studies apart
    name: str = ""  # given by the user, in place of the data's own
    pins: list[Pin] = field(default_factory=list)
    results: OrderedDict[Key, Result] = field(default_factory=OrderedDict)
    sweeps: dict[str, "Sweep"] = field(default_factory=dict)
    files: "Intake | None" = None  # those that the data was read from
    intake: "Intake | None" = None  # those on the Data page, which may yet become another study


class _Marks(NamedTuple):
    """What is dear to work out for many sites, and changes only with these two studies' sites."""

    study: Study
    original: Study
    digest: bytes
    changed: dict[tuple[str, int], Status]


@dataclass(eq=False)
class Workspace:
    """Made anew for new data, which is what clears stale choices and results."""

    original: Study  # as the link's source has it
    settings: Settings
    source: Link
    names: Names = field(default_factory=Names)
    search: str = SEARCHES[0]
    work: Work = field(default_factory=Work)
    chosen: dict[Key, Plan] = field(default_factory=dict)  # the balanced plan unless set
    jobs: dict[str, tuple[Key, Job[Any]]] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)  # pages' own choices, which outlive a change of page
    unshared: tuple[Link, Study] | None = None  # the source and original from before the user pressed Share
    tab: str | None = None  # the Streamlit session that shows it
    forgotten: bool = False
    study: Study = field(init=False)
    unmarked: Study = field(init=False)  # as it was opened, which sharing does not change
    _last_pick: tuple[Key, Plan] | None = None  # and the plan that it replaced
    _marks: _Marks | None = None

    def __post_init__(self) -> None:
        self.study = self.unmarked = self.original

    @classmethod
    def of_scenario(cls, scenario: Scenario, source: Link, search: str = SEARCHES[0]) -> "Workspace":
        """A scenario does not say how hard its search was, so the link that opens it is believed."""
        frontier = scenario.frontier
        if (search == "paper") != (frontier.method == "lagrangean"):
            search = "paper" if frontier.method == "lagrangean" else SEARCHES[0]
        work = Work(pins=list(scenario.pins))
        workspace = cls(frontier.study, frontier.settings, source, scenario.names, search, work)
        workspace.result.frontier, workspace.chosen[workspace.key] = frontier, scenario.plan
        return workspace

    def fork(self) -> "Workspace":
        """For another tab: the same work, and settings that change without changing this tab's."""
        other = replace(self, chosen=dict(self.chosen), jobs={}, kept={}, tab=None)
        other.study, other.unmarked = self.study, self.unmarked
        return other

    @property
    def attended(self) -> bool:
        return is_connected(self.tab)

    @property
    def title(self) -> str:
        return self.work.name or self.study.name or "Your study"

    @property
    def pins(self) -> list[Pin]:
        return self.work.pins

    @property
    def results(self) -> OrderedDict[Key, Result]:
        return self.work.results

    @property
    def key(self) -> Key:
        return Key(self._site_marks().digest, self.study.rules, self.settings, self.search)

    def _site_marks(self) -> _Marks:
        study, original, known = self.study, self.original, self._marks
        if known is None or known.study.sites is not study.sites or known.original is not original:
            status = study.sites.status
            changed = {
                (study.sites.ids[row], column + 1): Status(status[row, column])
                for row, column in np.argwhere(status != original.sites.status).tolist()
            }
            known = self._marks = _Marks(study, original, sha256(status.tobytes()).digest(), changed)
        return known

    @property
    def result(self) -> Result:
        key = self.key
        result = self.results.setdefault(key, Result())
        self.results.move_to_end(key)
        return result

    @property
    def plan(self) -> Plan | None:
        frontier = self.result.frontier
        return self.chosen.get(self.key) or (frontier.balanced if frontier else None)

    @property
    def previous_plan(self) -> Plan | None:
        """The one that was on show, under these settings, before the user picked this one."""
        return self._last_pick[1] if self._last_pick and self._last_pick[0] == self.key else None

    def choose(self, plan: Plan) -> None:
        """A plan from elsewhere joins the frontier if it may, so that the frontier is never behind it."""
        if (shown := self.plan) is not None and shown != plan:
            self._last_pick = self.key, shown
        self.chosen[self.key] = plan
        frontier = self.result.frontier
        if not (frontier and plan in frontier.plans) and plan.follows(self.study, self.settings):
            self.offer([plan])

    def hold_plan(self) -> None:
        """Before the frontier gains plans, which could move the balanced one and so change the subject."""
        if (plan := self.plan) is not None:
            self.chosen[self.key] = plan

    def offer(self, plans: list[Plan]) -> None:
        result = self.result
        if result.frontier is None:
            result.known += tuple(plans)
        elif fresh := [plan for plan in plans if plan not in result.frontier.plans]:
            result.frontier = result.frontier.with_plans(fresh)

    def trim(self) -> None:
        """Forget results beyond the cache's size: the least recently used, and those with proofs last."""
        while len(self.results) > 1 and (
            len(self.results) > _KEPT_RESULTS or self._size() > _KEPT_FACILITIES
        ):
            older = list(self.results.items())[:-1]
            key, _ = min(older, key=lambda item: item[1].before_check is not None)
            self.results.pop(key, None)
            self.chosen.pop(key, None)

    def _size(self) -> int:
        frontiers = [result.frontier for result in list(self.results.values()) if result.frontier]
        return sum(
            (len(f) + len(f.dominated)) * len(f.plans[0].sites(1) + f.plans[0].sites(2)) for f in frontiers
        )

    def job(self, name: str) -> Job[Any] | None:
        return self.jobs[name][1] if name in self.jobs else None

    def start(self, name: str, job: Job[Any]) -> Job[Any]:
        self.abandon(name)
        self.jobs[name] = self.key, job
        job.stop.attended = lambda: self.tab is None or self.attended
        return job

    def abandon_stale(self) -> None:
        """Stop the jobs that were started for other settings."""
        self.abandon(*(name for name, (key, _) in list(self.jobs.items()) if key != self.key))

    def abandon(self, *names: str) -> None:
        for name in names:
            if (entry := self.jobs.pop(name, None)) is not None:
                entry[1].stop.set()

    def link(self) -> Link:
        plan = self.plan
        return replace(
            self.source,
            settings=self.settings,
            rules=self.study.rules or None,
            search=self.search,
            names=None if self.names == Names() else self.names,
            marks=self._site_marks().changed,
            plan=None if plan is None else (plan.level1_sites, plan.level2_sites),
        )

    def follow(self, link: Link) -> None:
        """Take on a link's view of this workspace's data. One that only names the data changes nothing."""
        if link == replace(self.source, search=link.search):
            return
        study = self.original.marked(link.marks) if link.marks else self.original
        self.study = study.with_rules(link.rules or Rules())
        self.settings, self.names = link.settings or self.settings, link.names or Names()
        self.search = link.search if link.settings else self.search
        if link.plan is not None:
            self.choose(evaluate(self.study, self.settings, *link.plan))
        self._last_pick = None
