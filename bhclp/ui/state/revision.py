"""Taking what a user has made of a study over to its updated data, and saying what cannot be taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bhclp.language import tr
from bhclp.model.conditions import Condition
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.names import some, unit_name
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.status import LEVELS, Facility, Status
from bhclp.model.study import Places, Sites, Study
from bhclp.model.travel import Terrain
from bhclp.ui.state.document import Pinned
from bhclp.ui.state.question import Dataset, PlanningQuestion


@dataclass(frozen=True)
class Revision:
    old: PlanningQuestion
    old_pins: tuple[Pinned, ...]
    data: Dataset
    proposed: Settings  # for the new data
    old_conditions: tuple[Condition, ...] = ()

    @cached_property
    def question(self) -> PlanningQuestion:
        return self._carried(self.old)

    def pins(self) -> tuple[Pinned, ...]:
        """Counted again on the new data."""
        return tuple(filter(None, map(self._recounted, self.old_pins)))

    def _recounted(self, pin: Pinned) -> Pinned | None:
        if (sites := self._sites_of(pin.plan)) is None:
            return None
        question = self._carried(pin.question)
        try:
            return Pinned(pin.name, question, evaluate(question.study, question.settings, *sites))
        except InputError:  # such as a site whose cost is no longer stated
            return None

    def losses(self) -> list[str]:
        """A sentence for each kind of thing that stays behind with the earlier data."""
        before, after, lines = self.old.data.study, self.data.study, []
        if before.unit != after.unit:
            lines.append(
                tr(
                    "Travel is now in {unit} and not in {other_unit}, so the reaches start afresh.",
                    unit=unit_name(after.unit),
                    other_unit=unit_name(before.unit),
                )
            )
        if before.sites.cost is not None and after.sites.cost is None:
            lines.append(tr("The sites no longer have costs of their own."))
        if self.old.settings.costs != self.question.settings.costs:
            lines.append(tr("Cost factors are dropped for the regions that the new data lacks."))
        if self.old.settings.priorities != self.question.settings.priorities:
            lines.append(tr("Weights are dropped for the regions that the new data lacks."))
        old, new = self.old.rules, self.question.rules
        if (old.excluded_regions, old.excluded_circles) != (new.excluded_regions, new.excluded_circles):
            lines.append(tr("Excluded areas are dropped where the new data lacks them."))
        if lapsed := [
            f"“{condition.name}”" for condition in self.old_conditions if not self._holds(condition)
        ]:
            lines.append(
                tr(
                    "These conditions were read for the earlier data, so add them again: {names}.",
                    names=some(lapsed),
                )
            )
        if gone := sorted({*(self.old.rules.upgradable or ())} - {*after.sites.type_names}):
            lines.append(
                tr("The new data lacks these types, which could be upgraded: {names}.", names=some(gone))
            )
        if self.old.rules.per_region != self.question.rules.per_region:
            lines.append(tr("The new data has no regions, so the rule of facilities in each is dropped."))
        if lost := sorted({facility[0] for facility, _ in self.old.marks if not self._facility(facility)}):
            names = some(list(before.site_names(before.sites.rows(lost))))
            lines.append(
                tr(
                    "Marks are dropped where the site is gone or now has such a facility: {names}.",
                    names=names,
                )
            )
        if pins := [f"“{pin.name}”" for pin in self.old_pins if self._recounted(pin) is None]:
            lines.append(
                tr(
                    "Pinned plans that do not fit the new data stay with the earlier data: {names}.",
                    names=some(pins),
                )
            )
        return lines

    def _carried(self, old: PlanningQuestion) -> PlanningQuestion:
        study, settings, rules = self.data.study, old.settings, old.rules
        if study.unit != old.data.study.unit:
            settings = replace(settings, r1=self.proposed.r1, t1=self.proposed.t1, r2=self.proposed.r2)
        if settings.costs is not None and (factors := dict(settings.costs.factors)):
            kept = {region: factors[region] for region in study.surroundings.regions[0] if region in factors}
            settings = replace(settings, costs=replace(settings.costs, factors=kept))
        if rules.upgradable is not None:
            rules = replace(rules, upgradable=tuple(set(rules.upgradable) & set(study.sites.type_names)))
        if rules.per_region and not len(study.surroundings.regions[0]):
            rules = replace(rules, per_region=0)
        regions = (
            set(study.surroundings.regions[0]) if settings.priorities or rules.excluded_regions else set()
        )
        if settings.priorities is not None:
            weights = {
                name: weight for name, weight in dict(settings.priorities.regions).items() if name in regions
            }
            settings = replace(settings, priorities=replace(settings.priorities, regions=weights))
        same_map = study.drawable and study.geographic == old.data.study.geographic
        rules = replace(
            rules,
            excluded_regions=tuple(regions.intersection(rules.excluded_regions)),
            excluded_circles=rules.excluded_circles * same_map,
        )
        condition = old.condition if old.condition and self._holds(old.condition) else None
        marks = {new: mark for facility, mark in old.marks if (new := self._facility(facility))}
        return PlanningQuestion(self.data, settings, rules, self.data.marks(marks), old.search, condition)

    def conditions(self) -> tuple[Condition, ...]:
        return tuple(filter(self._holds, self.old_conditions))

    def _holds(self, condition: Condition) -> bool:
        """Travel that was read holds only for the same places and sites, and on foot for the same roads."""
        before, after = self.old.data.study, self.data.study
        if condition.travel is None:
            return not condition.on_foot or isinstance(after.travel, Terrain)
        same = _same_points(before.places, after.places) and _same_points(before.sites, after.sites)
        return same and before.unit == after.unit and not condition.on_foot

    def _facility(self, old: Facility) -> Facility | None:
        """None also where a register now says that it exists, which settles what a mark had asked for."""
        if (site := same_site(self.old.data.study, self.data.study, old[0])) is None:
            return None
        built = self.data.status_of((site, old[1])) == Status.EXISTING != self.old.data.status_of(old)
        return None if built else (site, old[1])

    def _sites_of(self, plan: Plan) -> list[list[str]] | None:
        before, after = self.old.data.study, self.data.study
        found = [[same_site(before, after, site) for site in plan.sites(level)] for level in LEVELS]
        if before.unit != after.unit or any(None in sites for sites in found):
            return None
        return [list(filter(None, sites)) for sites in found]


def _same_points(one: Places | Sites, other: Places | Sites) -> bool:
    spots: list[Any] = [one.coordinates, other.coordinates]
    return np.array_equal(one.ids, other.ids) and np.array_equal(*spots)


def same_site(before: Study, after: Study, site: str) -> str | None:
    """Its id in the new data. Ids may be row numbers, so its position counts first, and then its name."""
    old, new = before.sites, after.sites
    row = old.rows([site])[0]
    twin = new.rows([site])[0] if new.has(site) else None
    if old.coordinates is None or new.coordinates is None:
        return None if twin is None else site
    if twin is not None and (new.coordinates[twin] == old.coordinates[row]).all():
        return site
    there = np.flatnonzero((new.coordinates == old.coordinates[row]).all(axis=1))
    if len(there):
        return str(new.ids[max(there, key=lambda other: new.names[other] == old.names[row])])
    moved = twin is not None and new.names[twin] == old.names[row] and not after.places.are_cells
    return site if moved else None
