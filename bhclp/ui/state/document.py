"""A document: one study as a user has made it. All the tabs that show it see the same one."""

import secrets
import threading
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from bhclp.language import tr, tr_later
from bhclp.model.conditions import Condition
from bhclp.model.errors import InputError
from bhclp.model.plan import Pin, Plan
from bhclp.model.status import Facility, Status
from bhclp.sharing import store
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.question import Dataset, Marks, PlanningQuestion

if TYPE_CHECKING:  # the first screen does without the readers
    from bhclp.ui.state.intake import Intake

MOST_PINS = 20
WITHDRAWN = tr_later("The owner of the study that was open here has withdrawn its link, so it is closed.")


class Pinned(NamedTuple):
    name: str
    question: PlanningQuestion
    plan: Plan

    def as_pin(self) -> Pin:
        return Pin(self.name, self.question.study, self.question.settings, self.plan)


class Stored(NamedTuple):
    """A copy in the store. A link to it names only the marks that differ from the copy's."""

    id: str
    marks: Marks
    conditions: tuple[Condition, ...] = ()


@dataclass(eq=False)
class Document:
    """Read its fields freely, since each holds a frozen value. Change them only through its methods."""

    data: Dataset
    marks: Marks = frozenset()
    name: str = ""  # given by the user, in place of the data's own
    pins: tuple[Pinned, ...] = ()
    origin: Stored | None = None  # the shared copy that it was opened from
    files: "Intake | None" = None  # those that the data was read from
    intake: "Intake | None" = None  # those on the Data page, where they differ
    id: str = field(default_factory=lambda: secrets.token_hex(3))
    created: float = field(default_factory=time.time)
    briefing_title: str = ""
    revision: int = 0
    saved_parts: dict[Any, str] = field(default_factory=dict)  # the files already written for it
    saved_state: Hashable = None
    save_fault: str | None = None
    closed: str | None = None  # once it is, what to tell a tab that still shows it
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def title(self) -> str:
        return self.name or self.data.study.name or tr("Your study")

    @property
    def is_private(self) -> bool:
        return self.data.sample is None and self.origin is None

    def with_marks(self, marks: Marks) -> "Document":
        """Another document on the same data, for a link whose marks must not replace this one's."""
        data = Dataset(self.data.study, self.data.sample)
        pins = tuple(pin._replace(question=replace(pin.question, data=data)) for pin in self.pins)
        return Document(data, marks, self.name, pins, self.origin, briefing_title=self.briefing_title)

    def rename(self, name: str) -> None:
        with self._changing():
            self.name = name.strip()

    def entitle_briefing(self, title: str) -> None:
        with self._changing():
            self.briefing_title = title.strip()

    def mark(self, statuses: Mapping[Facility, Status]) -> Callable[[], object]:
        """Returns the action that takes this back."""
        with self._changing():
            before, self.marks = self.marks, self.data.marks({**dict(self.marks), **statuses})
            undoing = self.data.changes(self.marks, before)
        return lambda: self.mark(undoing)

    def replace_marks(self, marks: Marks) -> Callable[[], object]:
        with self.lock:
            return self.mark(self.data.changes(self.marks, marks))

    def pin(self, wanted: str, question: PlanningQuestion, plan: Plan) -> None:
        """Under a name that no other pin has."""
        with self._changing():
            taken = {pin.name for pin in self.pins}
            name = wanted = wanted.strip() or tr("Plan {count}", count=len(taken) + 1)
            copy = 1
            while name in taken:
                name = f"{wanted} ({(copy := copy + 1)})"
            if len(self.pins) < MOST_PINS:
                self.pins += (Pinned(name, question, plan),)

    def unpin(self, pin: Pinned) -> Callable[[], object]:
        with self._changing():
            self.pins = tuple(other for other in self.pins if other != pin)
        return lambda: self.pin(*pin)

    def edit_files(self, change: Callable[["Intake"], "Intake | None"]) -> None:
        """A change that returns None goes back to the files in use."""
        with self._changing():
            self.intake = change(self.files_on_show())

    def files_on_show(self) -> "Intake":
        from bhclp.ui.state.intake import Intake

        return (
            self.intake or self.files or Intake(self.data.study, self.data.sample, self.data.sample is None)
        )

    def on_foot(self, name: str) -> Condition:
        """It may read the roads again."""
        from bhclp.reading import Choices
        from bhclp.reading.samples import SAMPLES
        from bhclp.reading.travel.other import on_foot

        sample = self.data.sample and SAMPLES[self.data.sample].files
        inputs = self.files.inputs() if self.files else (sample or None, Choices())
        return self.data.variants.get(("on foot", name), lambda: on_foot(self.data.study, name, *inputs))

    def note_saving(self, fault: str | None) -> None:
        if fault != self.save_fault:
            with self._changing():
                self.save_fault = fault

    def is_open(self) -> bool:
        """A shared study closes for its visitors once its owner withdraws it."""
        if self.closed is None and self.origin is not None and store.is_withdrawn(self.origin.id):
            self.close(WITHDRAWN)
        return self.closed is None

    def require_open(self) -> None:
        """For what runs later than the page that offered it, such as a download."""
        if not self.is_open():
            raise InputError(self.closed or tr("This study is closed."))

    def close(self, reason: str) -> None:
        with self._changing():
            if self.intake is not None and self.intake.job is not None:
                self.intake.job.stop.set()
            self.closed, self.files, self.intake, self.pins = reason, None, None, ()
            self.saved_parts, self.saved_state = {}, None
        ANSWERS.forget(self.data)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.lock:
            yield
            self.revision += 1
