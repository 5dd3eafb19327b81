"""The one cache of answers, for all users. A running job is an answer on its way."""

import math
import threading
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, WeakSet

from bhclp.model.cache import Cache
from bhclp.model.frontier import Frontier
from bhclp.model.machine import cache_limit
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.ui.jobs import Job
from bhclp.ui.state.question import Dataset, PlanningQuestion

_ANSWER_BYTES, _PLAN_BYTES = 20_000, 300  # and 8 for each facility of a plan
_SITE_BYTES = 20  # for each copy of a study under other marks or rules


class Check(NamedTuple):
    """How the last run of SCIP ended."""

    plan: Plan | None  # None for the whole frontier
    stopped: bool
    error: str | None


@dataclass(frozen=True)
class Answer:
    frontier: Frontier | None = None
    offered: tuple[Plan, ...] = ()  # plans that join the frontier once there is one
    error: str | None = None
    stopped: bool = False  # by the user or by a fault, so the search does not start again unasked
    before_check: Frontier | None = None  # as it was before SCIP added to it
    check: Check | None = None
    swept: tuple[tuple[Settings, ...], str | None] | None = None  # the last sweep to end: its runs and error
    precious: bool = False  # it has proofs or came in a scenario, so no search would bring it back

    def with_plans(self, plans: Iterable[Plan]) -> "Answer":
        if self.frontier is None:
            return replace(self, offered=tuple(dict.fromkeys((*self.offered, *plans))))
        known = {plan.point: plan for plan in self.frontier}
        fresh = [plan for plan in plans if plan.point not in known or plan.is_cheaper_than(known[plan.point])]
        fresh = list(filter(self.frontier.allows, fresh))
        return replace(self, frontier=self.frontier.with_plans(fresh)) if fresh else self

    def with_search(self, found: Frontier) -> "Answer":
        found = found.with_findings(self.frontier) if self.frontier else found
        return replace(self, frontier=found, offered=(), error=None, stopped=False).with_plans(self.offered)

    @cached_property
    def size(self) -> int:
        """In bytes, roughly."""
        if (frontier := self.frontier) is None:
            return _ANSWER_BYTES
        facilities = sum(map(len, (frontier.plans[0].sites(1), frontier.plans[0].sites(2))))
        return _ANSWER_BYTES + (len(frontier) + len(frontier.dominated)) * (_PLAN_BYTES + 8 * facilities)


class Task(NamedTuple):
    kind: str
    question: PlanningQuestion
    detail: Hashable = None


class Answers:
    """Answers never change: each is replaced, under the lock, and only by naming its question."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._ordinary, self._precious = Cache(math.inf), Cache(math.inf)
        self._jobs: dict[Task, Job[Any]] = {}
        self._forgotten: WeakSet[Dataset] = WeakSet()
        self._editions: WeakKeyDictionary[Dataset, int] = WeakKeyDictionary()

    def get(self, question: PlanningQuestion) -> Answer:
        with self._lock:
            return self._ordinary.find(question) or self._precious.find(question) or Answer()

    def update(self, question: PlanningQuestion, change: Callable[[Answer], Answer]) -> Answer:
        with self._lock:
            old = self.get(question)
            if (new := change(old)) is not old and question.data not in self._forgotten:
                self._drop(question)
                self._trim(new)
                (self._precious if new.precious else self._ordinary).keep(question, new)
                self._editions[question.data] = self.edition(question.data) + (
                    new.frontier is not old.frontier
                )
            return new

    def of(self, data: Dataset) -> list[tuple[PlanningQuestion, Answer]]:
        """The precious ones last, and of each kind the latest last."""
        with self._lock:
            return [item for item in self._items() if item[0].data is data]

    def edition(self, data: Dataset) -> int:
        """It rises with each new frontier for this data."""
        with self._lock:
            return self._editions.get(data, 0)

    def offer(self, question: PlanningQuestion, plans: Iterable[Plan]) -> None:
        """Plans from elsewhere join the frontier if they may, so that it is never behind them."""
        study, known = question.study, set(self.get(question).frontier or ())
        allowed = [plan for plan in plans if plan not in known and plan.follows(study, question.settings)]
        if allowed:
            self.update(question, lambda answer: answer.with_plans(allowed))

    def running(self, task: Task) -> Job[Any] | None:
        with self._lock:
            self._jobs = {key: job for key, job in self._jobs.items() if not job.done.is_set()}
            job = self._jobs.get(task)
            return None if job is None or job.stop.abandoned else job

    def start(self, task: Task, make: Callable[[], Job[Any]]) -> Job[Any]:
        """Two tabs that ask the same get one job."""
        with self._lock:
            job = self._jobs[task] = self.running(task) or make()
            return job

    def forget(self, data: Dataset) -> None:
        with self._lock:
            self._forgotten.add(data)
            for question, _ in self.of(data):
                self._drop(question)
            for task in [task for task in self._jobs if task.question.data is data]:
                self._jobs.pop(task).stop.set()

    def _items(self) -> list[tuple[PlanningQuestion, Answer]]:
        return self._ordinary.items() + self._precious.items()

    def _drop(self, question: PlanningQuestion) -> None:
        self._ordinary.drop(question)
        self._precious.drop(question)

    def _trim(self, coming: Answer) -> None:
        """The least recently used go first, and the precious ones last."""
        most = cache_limit("BHCLP_ANSWERS_MB", 400, 0.05)
        while (held := self._items()) and _size([coming, *(answer for _, answer in held)]) > most:
            (self._ordinary or self._precious).evict()


def _size(answers: list[Answer]) -> int:
    studies = {answer.frontier.study for answer in answers if answer.frontier}
    return sum(answer.size for answer in answers) + _SITE_BYTES * sum(len(study.sites) for study in studies)


ANSWERS = Answers()
