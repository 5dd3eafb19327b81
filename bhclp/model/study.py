"""A study: where people live, where facilities may stand, and how travel is measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Flags, Ints, Texts, frozen
from bhclp.model.cache import Cache
from bhclp.model.conditions import Condition, Travel
from bhclp.model.costs import Costs
from bhclp.model.demand import Demand
from bhclp.model.errors import InputError
from bhclp.model.geography import Boundaries, Landmarks
from bhclp.model.names import unit_name
from bhclp.model.naming import Namer
from bhclp.model.points import Places, Sites
from bhclp.model.priorities import Priorities
from bhclp.model.rules import KEEP, Rules
from bhclp.model.site_costs import SiteCosts
from bhclp.model.siting import RegionNeeds, can_be_upgraded, region_needs, status_under_rules
from bhclp.model.status import LEVELS, Facility, Status
from bhclp.model.surroundings import Surroundings
from bhclp.model.travel import Measure, Nearest, StraightLine

__all__ = ["LEVELS", "Places", "Sites", "Status", "Study"]


class ExcludedFile(NamedTuple):
    """A file of polygons, for which some sites have the status excluded."""

    name: str
    areas: int
    sites: int


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The data of a siting problem. Radii and distances are in `unit`.

    Without `travel`, distances are straight lines: great-circle km if `geographic`, else Euclidean.
    """

    places: Places
    sites: Sites
    geographic: bool
    unit: str
    travel: Measure | None = None
    name: str = ""
    credit: str = ""  # the data's source and licence, shown wherever the data goes
    level2_travel: Measure | None = None  # where people reach the level-2 service in another way
    assumptions: tuple[str, ...] = ()  # what the figures rest on, such as speeds, as sentences for a briefing
    landmarks: Landmarks | None = None
    boundaries: Boundaries | None = None
    rules: Rules = field(default_factory=Rules)
    doubts: tuple[str, ...] = ()  # what was left out of the data or queried in it, as sentences
    excluded_file: ExcludedFile | None = None
    condition: Condition | None = None  # under which `travel` holds, if not the usual one
    usual_travel: Travel | None = None  # given with `condition`

    def __post_init__(self) -> None:
        if self.travel is None and not self.drawable:
            raise InputError(tr("Without coordinates, a study needs a travel matrix or a network."))

    def __repr__(self) -> str:
        sizes = f"{len(self.places):,} places, {self.places.total:,.0f} people, {len(self.sites):,} sites"
        return f"Study({self.name!r}: {sizes}, distances in {self.unit})"

    @property
    def drawable(self) -> bool:
        return self.places.coordinates is not None and self.sites.coordinates is not None

    @cached_property
    def distances(self) -> Measure:
        """How people travel to the level-1 service."""
        return self.crow_flies if self.travel is None else self.travel

    @cached_property
    def crow_flies(self) -> StraightLine:
        assert self.places.coordinates is not None and self.sites.coordinates is not None
        return StraightLine(self.places.coordinates, self.sites.coordinates, self.geographic)

    def measure(self, level: int) -> Measure:
        """How people travel to this level's service."""
        return self.level2_travel if level == 2 and self.level2_travel is not None else self.distances

    def nearest(self, sites: Ints, level: int = 1) -> Nearest:
        """Each place's nearest site among these rows, travelling as to this level's service."""
        if not len(sites):
            return Nearest(np.full(len(self.places), -1), np.full(len(self.places), np.inf))
        return self.measure(level).nearest(sites)

    def demand(self, priorities: Priorities | None) -> Demand:
        return self._demands.get(priorities, lambda: Demand.of(self.places, priorities))

    @cached_property
    def _demands(self) -> Cache:
        return Cache(3)

    def under(self, condition: Condition | None) -> "Study":
        """A copy in which people travel as under this condition, or as usual if that is None."""
        if condition == self.condition:
            return self
        usual = self.usual_travel or Travel(self.travel, self.level2_travel, self.assumptions)

        def work_out() -> tuple[Travel, Cache]:
            straight = self.crow_flies if self.drawable else None
            return usual if condition is None else condition.applied_to(usual, straight), Cache()

        (first, second, assumptions), remembered = self._by_condition.get(condition, work_out)
        study = self._changed(
            travel=first,
            level2_travel=second,
            assumptions=assumptions,
            condition=condition,
            usual_travel=condition and usual,
        )
        vars(study)["remembered"] = remembered
        return study

    @cached_property
    def _by_condition(self) -> Cache:
        return Cache()

    def as_condition(self, name: str, other: "Study") -> Condition:
        """The travel of a study that was read from the same files, but for those of travel."""
        if not (self.places.same_as(other.places) and np.array_equal(self.sites.ids, other.sites.ids)):
            raise InputError(
                tr("The travel of “{name}” is for other places or sites than this study's.", name=name)
            )
        if other.unit != self.unit:
            raise InputError(
                tr(
                    "The travel of “{name}” is in {unit}, and this study's is in {other_unit}.",
                    name=name,
                    unit=unit_name(other.unit),
                    other_unit=unit_name(self.unit),
                )
            )
        return Condition(name, travel=Travel(other.travel, other.level2_travel, other.assumptions))

    def site_names(self, rows: Ints) -> Texts:
        """What to call these sites in front of a user. One with no name is described by where it lies."""
        return self._namer.names(self.sites, rows)

    def place_names(self, rows: Ints) -> Texts:
        return self._namer.names(self.places, rows)

    @cached_property
    def _namer(self) -> Namer:
        return Namer(self.places, self.sites, self.landmarks, self.geographic)

    @cached_property
    def status(self) -> Ints:
        """The sites' marks as the rules leave them, which is what plans are made and counted by."""
        return (
            status_under_rules(self.sites, self.rules, self.surroundings) if self.rules else self.sites.status
        )

    @cached_property
    def status_today(self) -> Ints:
        """The sites' marks, except that a facility marked to be kept or closed still exists today."""
        sites = self.sites
        if sites.unmarked is None or KEEP not in self.rules.where:
            return sites.status
        decided = (sites.status == Status.MUST_BUILD) | (sites.status == Status.EXCLUDED)
        decided &= (sites.unmarked == Status.EXISTING) & [way == KEEP for way in self.rules.where]
        return frozen(np.where(decided, sites.unmarked, sites.status), np.int8)

    def existing_today(self, level: int) -> Ints:
        return self._existing_today[level - 1]

    @cached_property
    def _existing_today(self) -> list[Ints]:
        return [frozen(np.flatnonzero(marks == Status.EXISTING), np.int64) for marks in self.status_today.T]

    def as_today(self) -> "Study":
        """A copy in which every facility that exists today stays open."""
        study = self if self.status_today is self.sites.status else self.with_status(self.status_today)
        return study.with_rules(Rules())

    @cached_property
    def binding_marks(self) -> Mapping[Facility, Status]:
        """Must-build sites, and those that a user has ruled out. Other marks only correct the data."""
        sites, marks = self.sites, dict[Facility, Status]()
        for level in LEVELS:
            must = sites.ids[sites.having(Status.MUST_BUILD, level)]
            marks |= {(site, level): Status.MUST_BUILD for site in must}
        for (site, level), mark in sites.marks.items():
            at = sites.rows([site])[0], level - 1
            could = sites.given_status[at] == Status.CANDIDATE or self.status_today[at] == Status.EXISTING
            if mark == Status.EXCLUDED and could:
                marks[site, level] = mark
        return marks

    def without_binding_marks(self) -> "Study":
        def unbound(site: str, level: int) -> Status:
            exists = self.status_today[self.sites.rows([site])[0], level - 1] == Status.EXISTING
            return Status.EXISTING if exists else Status.CANDIDATE

        return self.marked({facility: unbound(*facility) for facility in self.binding_marks})

    def unrestricted(self) -> "Study":
        """What the rules and marks are priced against: this very study, if there are none."""
        return self.without_binding_marks().with_rules(self.rules.lifted())

    @cached_property
    def region_needs(self) -> RegionNeeds | None:
        return region_needs(self.rules, self.status, self.surroundings) if self.rules.per_region else None

    def is_upgrade(self, sites: Ints) -> Flags:
        """For each of these site rows, whether a level-2 facility there would be an upgrade."""
        return can_be_upgraded(self.sites, self.rules, self.status, sites)

    def site_costs(self, costs: Costs) -> SiteCosts:
        parts = self.sites, self.rules, self.status, self.surroundings, self._namer
        return self.derived.get(costs, lambda: SiteCosts(costs, *parts))

    @cached_property
    def derived(self) -> Cache:
        """For what depends on the marks and rules, and on some of the settings."""
        return Cache()

    @cached_property
    def servings(self) -> Cache:
        """Of the last few plans. Each may be as large as the study."""
        return Cache(4)

    @cached_property
    def surroundings(self) -> Surroundings:
        line, unit = self.crow_flies if self.drawable else None, "km" if self.geographic else self.unit
        return Surroundings(self.places, self.sites, line, self.distances, unit)

    def having(self, status: Status, level: int) -> Ints:
        """The rows of the sites that have this `status`."""
        if (status, level) not in self._having:
            self._having[status, level] = frozen(
                np.flatnonzero(self.status[:, level - 1] == status), np.int64
            )
        return self._having[status, level]

    @cached_property
    def _having(self) -> dict[tuple[Status, int], Ints]:
        return {}

    def among(self, sites: Sequence[Sequence[int] | Ints]) -> "Study":
        """A copy in which only these site rows, by level, stay candidates."""
        status = self.sites.status.copy()
        for level, rows in zip(LEVELS, sites, strict=True):
            dropped = self.status[:, level - 1] == Status.CANDIDATE
            dropped[np.asarray(rows, np.int64)] = False
            status[dropped, level - 1] = Status.EXCLUDED
        return self.with_status(status)

    def with_rules(self, rules: Rules) -> "Study":
        """A copy whose plans must keep to these rules, in place of any that it had."""
        return self if rules == self.rules else self._changed(rules=rules)

    def marked(self, marks: Mapping[Facility, Status]) -> "Study":
        """A copy in which each (site id, level) has the given status."""
        if not marks:
            return self
        status = self.sites.status.copy()
        for (site, level), mark in marks.items():
            status[self.sites.rows([site])[0], level - 1] = mark
        return self.with_status(status, self.sites.given_status)

    def named(self, name: str) -> "Study":
        return self._changed(name=name)

    def with_status(self, status: Ints, unmarked: Ints | None = None) -> "Study":
        sites = replace(self.sites, status=status, unmarked=unmarked)
        _share(self.sites, sites, "_row_of")
        return self._changed(sites=sites)

    @cached_property
    def remembered(self) -> Cache:
        """For what is slow to work out and depends on no mark or rule: copies of the study share it."""
        return Cache()

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _changed(self, **changes: Any) -> "Study":
        """For changes that move nothing, so that what is slow to work out can be shared."""
        study = replace(self, **changes)
        _share(self, study, "surroundings", "_namer", "remembered", "_demands", "_by_condition")
        _share(self, study, *["crow_flies"] * self.drawable)
        return study


def _share(source: object, copy: object, *cached: str) -> None:
    vars(copy).update({name: getattr(source, name) for name in cached})
