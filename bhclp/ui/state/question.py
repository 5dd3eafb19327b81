"""A question: all that a frontier depends on, as one frozen value."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from bhclp.analysis.equity import everyone_alike
from bhclp.language import current_locale
from bhclp.model.cache import Cache
from bhclp.model.conditions import Condition
from bhclp.model.frontier import Frontier
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.status import Facility, Status
from bhclp.model.study import Study
from bhclp.sharing.link import SEARCHES

Marks = frozenset[tuple[Facility, Status]]
Result = TypeVar("Result")


class SavedAnswer(NamedTuple):
    """A frontier on disk."""

    part: str
    precious: bool
    load: Callable[[], Frontier]


@dataclass(frozen=True, eq=False)
class Dataset:
    """A study as its files have it, with no marks and no rules. Each document has its own."""

    study: Study
    sample: str | None = None
    variants: Cache = field(default_factory=Cache)
    analyses: Cache = field(default_factory=lambda: Cache(3))  # each may be as large as the study
    saved: dict["PlanningQuestion", SavedAnswer] = field(default_factory=dict)

    def status_of(self, facility: Facility) -> Status:
        sites = self.study.sites
        return Status(sites.status[sites.rows(facility[:1])[0], facility[1] - 1])

    def marks(self, statuses: Mapping[Facility, Status]) -> Marks:
        """Those of them that differ from the data."""
        return frozenset(item for item in statuses.items() if item[1] != self.status_of(item[0]))

    def changes(self, before: Marks, after: Marks) -> dict[Facility, Status]:
        """The statuses to set, to get from one set of marks to the other."""
        undone = {facility: self.status_of(facility) for facility, _ in before - after}
        return dict(sorted((undone | dict(after - before)).items()))


@dataclass(frozen=True)
class PlanningQuestion:
    data: Dataset
    settings: Settings
    rules: Rules = field(default_factory=Rules)
    marks: Marks = frozenset()
    search: str = SEARCHES[0]
    condition: Condition | None = None  # of travel, which is planned for

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Each look at the answers hashes every question."""
        return hash((self.data, self.settings, self.rules, self.marks, self.search, self.condition))

    @property
    def study(self) -> Study:
        """The data under these marks and rules, and this condition."""
        return self.data.variants.get(
            (self.marks, self.rules, self.condition),
            lambda: self.data.study.under(self.condition).marked(dict(self.marks)).with_rules(self.rules),
        )

    def about(self, study: Study) -> "PlanningQuestion":
        """This question under the marks, rules and condition of another copy of its study."""
        return replace(
            self, marks=self.data.marks(study.sites.marks), rules=study.rules, condition=study.condition
        )

    def baselines(self) -> list["PlanningQuestion"]:
        """What its marks are priced against, and then its marks and rules together."""
        relaxed = (
            self.about(study) for study in (self.study.without_binding_marks(), self.study.unrestricted())
        )
        return [question for question in dict.fromkeys(relaxed) if question != self]

    def unweighted(self) -> "PlanningQuestion":
        """What its priorities are priced against."""
        return replace(self, settings=everyone_alike(self.data.study, self.settings))

    def analysis(self, about: Hashable, make: Callable[[], Result]) -> Result:
        """For what takes seconds on a large study. `about` holds all else that it depends on."""
        key = self.settings, self.rules, self.marks, self.condition, about, current_locale()  # names differ
        return self.data.analyses.get(key, make)
