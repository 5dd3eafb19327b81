"""A view: what one browser tab asks of a document, and which plan it has chosen for each question."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from bhclp.language import tr
from bhclp.model.conditions import Condition
from bhclp.model.costs import Years
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.rules import Rules
from bhclp.sharing.link import SEARCHES, Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui.jobs import Job, is_connected
from bhclp.ui.state.answers import ANSWERS, Answer
from bhclp.ui.state.document import Document, Pinned, Stored
from bhclp.ui.state.question import Dataset, PlanningQuestion

if TYPE_CHECKING:
    from bhclp.ui.state.draft import Draft

_MOST_CHOICES = 200


class Choice(NamedTuple):
    plan: Plan
    before: Plan | None = None  # the plan that was on show until then


class Notice(NamedTuple):
    """What came of an action. It stays for as long as its question and its page do."""

    text: str
    kind: str  # the name of one of Streamlit's message boxes
    question: PlanningQuestion
    undo: Callable[[], object] | None = None
    page: str | None = None  # set once it has been shown
    retry: Callable[[], object] | None = None


@dataclass(eq=False)
class View:
    """It holds inputs and choices, and never a result."""

    document: Document
    _asked: PlanningQuestion  # but for its marks, which are the document's
    names: Names = field(default_factory=Names)
    inputs: dict[str, Any] = field(default_factory=dict)  # of pages' own boxes
    years: Years = ()
    conditions: tuple[Condition, ...] = ()
    draft: "Draft | None" = None
    set_aside: "Draft | None" = None  # one that was made for another question
    notice: Notice | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(2))
    session: str | None = None  # the Streamlit session that shows it
    edited: float = 0.0  # when the user was last seen to have changed it
    _inputs_seen: object = None
    _choices: dict[PlanningQuestion, Choice] = field(default_factory=dict)
    _awaited: dict[str, tuple[PlanningQuestion, Job[Any]]] = field(default_factory=dict)

    @classmethod
    def of(cls, question: PlanningQuestion) -> "View":
        """On a new document."""
        return cls(Document(question.data, question.marks), question)

    @classmethod
    def of_scenario(cls, scenario: Scenario, shared: str | None = None, search: str = SEARCHES[0]) -> "View":
        """A scenario does not say how hard its search was, so the link that opens it is believed."""
        frontier, study = scenario.frontier, scenario.frontier.study
        if (search == "paper") != (frontier.method == "lagrangean"):
            search = "paper" if frontier.method == "lagrangean" else SEARCHES[0]
        data = Dataset(study.under(None).with_status(study.sites.given_status).with_rules(Rules()))
        question = PlanningQuestion(data, frontier.settings, search=search).about(study)
        pins = tuple(
            Pinned(pin.name, replace(question.about(pin.study), settings=pin.settings), pin.plan)
            for pin in scenario.pins
        )
        origin = None if shared is None else Stored(shared, question.marks, scenario.conditions)
        document = Document(data, question.marks, pins=pins, origin=origin, briefing_title=scenario.title)
        view = cls(document, question, scenario.names, years=scenario.years, conditions=scenario.conditions)
        ANSWERS.update(question, lambda _: Answer(frontier, precious=True))
        view._choices[question] = Choice(scenario.plan)
        return view

    def fork(self, document: Document | None = None) -> "View":
        """For another tab, whose settings then change without changing this tab's."""
        with self.document.lock:
            other = View(document or self.document, self._asked, self.names, dict(self.inputs), self.years)
            other.conditions = self.conditions
            if other.document is self.document:
                other.draft, other._choices = self.draft, dict(self._choices)
        return other

    @property
    def attended(self) -> bool:
        return is_connected(self.session)

    @property
    def question(self) -> PlanningQuestion:
        """A page reads this once, and draws only that question's answers."""
        return replace(self._asked, data=self.document.data, marks=self.document.marks)

    def note_edits(self) -> None:
        """The first call only takes stock. A plan that was chosen for the user is no edit."""
        choice = self._choices.get(self.question)
        inputs = (
            self._asked,
            self.names,
            self.years,
            self.conditions,
            choice and choice.before and choice.plan,
        )
        if self._inputs_seen not in (None, inputs):
            self.edited = time.time()
        self._inputs_seen = inputs

    def change(self, change: Callable[[PlanningQuestion], PlanningQuestion]) -> None:
        """The settings, the rules or the search."""
        with self.document.lock:
            self._asked = change(self.question)

    def open(self, question: PlanningQuestion, plan: Plan | None = None) -> Callable[[], object]:
        """Go to a question with its own marks, and to a plan of it. Returns the action that goes back."""
        with self.document.lock:
            before, self._asked = self._asked, question
            restore_marks = self.document.replace_marks(question.marks)
        if plan is not None:
            self.choose(question, plan)

        def go_back() -> None:
            restore_marks()
            self.change(lambda _: before)

        return go_back

    def plan(self, question: PlanningQuestion, frontier: Frontier) -> Plan:
        """Once a finished frontier has been shown, plans that join it later do not change the subject."""
        with self.document.lock:
            if frontier.complete and question not in self._choices:
                self._remember(question, Choice(frontier.first_choice))
            return self.chosen(question) or frontier.first_choice

    def chosen(self, question: PlanningQuestion) -> Plan | None:
        choice = self._choices.get(question)
        return choice.plan if choice else None

    def previous_plan(self, question: PlanningQuestion) -> Plan | None:
        choice = self._choices.get(question)
        return choice.before if choice else None

    def choose(self, question: PlanningQuestion, plan: Plan) -> None:
        with self.document.lock:
            if (shown := self.chosen(question)) != plan:
                self._remember(question, Choice(plan, shown))
        ANSWERS.offer(question, [plan])

    def _remember(self, question: PlanningQuestion, choice: Choice) -> None:
        self._choices.pop(question, None)
        self._choices = dict([*self._choices.items(), (question, choice)][-_MOST_CHOICES:])

    def tell(self, text: str, kind: str = "info", undo: Callable[[], object] | None = None) -> None:
        self.notice = Notice(text, kind, self.question, undo)

    def wait_for(self, purpose: str, question: PlanningQuestion, job: Job[Any]) -> Job[Any]:
        """The job goes on while this view asks that question, and waits for no other for that purpose."""
        self._awaited = {**self._awaited, purpose: (question, job)}
        job.stop.followers |= {self}
        return job

    def wants(self, job: Job[Any]) -> bool:
        return (self.question, job) in self._awaited.values()

    def conditions_with(self, question: PlanningQuestion) -> tuple[Condition, ...]:
        """A pin may be for a condition that has been removed since. It then takes the place of a namesake."""
        listed = {
            condition.name: condition
            for condition in (*self.conditions, question.condition)
            if condition is not None
        }
        return tuple(listed.values())

    def link(self, question: PlanningQuestion, stored: Stored | None = None) -> Link:
        """To a sample, or to a stored copy of the data."""
        data, stored = question.data, stored or self.document.origin
        conditions = tuple(
            condition
            for condition in self.conditions_with(question)
            if condition.travel is None or not stored or condition in stored.conditions
        )
        if (stored is None and data.sample is None) or question.condition not in (None, *conditions):
            return Link(private=True)
        found = ANSWERS.get(question).frontier
        plan = self.plan(question, found) if found else self.chosen(question)
        return Link(
            None if stored else data.sample,
            stored.id if stored else None,
            settings=question.settings,
            rules=question.rules or None,
            search=question.search,
            names=None if self.names == Names() else self.names,
            marks=data.changes(stored.marks if stored else frozenset(), question.marks),
            plan=None if plan is None else (plan.level1_sites, plan.level2_sites),
            years=self.years,
            conditions=conditions,
            planned_for=None if question.condition is None else question.condition.name,
        )

    def follow(self, link: Link) -> None:
        """Take on a link's settings, rules and plan. Its marks are a matter of the document."""
        conditions = tuple(map(self._with_its_travel, link.conditions))
        planned_for = next(
            (condition for condition in conditions if condition.name == link.planned_for), None
        )
        question = replace(self.question, rules=link.rules or Rules(), condition=planned_for)
        if link.settings is not None:
            question = replace(question, settings=link.settings, search=link.search)
        self.names, self._asked, self.years = link.names or Names(), question, link.years
        self.conditions = conditions
        if link.plan is not None:
            plan = evaluate(question.study, question.settings, *link.plan)
            self.choose(question, plan)
            self._remember(question, Choice(plan))

    def _with_its_travel(self, condition: Condition) -> Condition:
        if condition.travel is None and not condition.on_foot:
            return condition
        origin = self.document.origin
        for known in (*(origin.conditions if origin else ()), *self.conditions):
            if (known.name, known.on_foot) == (condition.name, condition.on_foot) and (
                known.travel or known.on_foot
            ):
                return known
        if not condition.on_foot:
            raise InputError(
                tr("The travel of its condition “{name}” is not stored with the study.", name=condition.name)
            )
        return self.document.on_foot(condition.name)
