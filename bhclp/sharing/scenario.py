"""A scenario: a study, its frontier and the plans picked from it, as one file that opens without solving."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bhclp.language import tr
from bhclp.model.conditions import Condition
from bhclp.model.costs import yearly
from bhclp.model.coverage import Selection
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate_all
from bhclp.model.frontier import Frontier
from bhclp.model.machine import MEGABYTE
from bhclp.model.names import Names
from bhclp.model.pareto import efficient_rows
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.sharing.conditions_format import conditions_members, read_conditions
from bhclp.sharing.container import DAMAGE, Container, most_unpacked_bytes, number, pack, require, text, typed
from bhclp.sharing.files import write_whole
from bhclp.sharing.frontier_format import (
    frontier_json,
    read_frontier,
    read_selection,
    read_settings,
    site_rows,
)
from bhclp.sharing.study_format import read_rules, read_status, read_study, study_members

EXTENSION = ".bhclp"
VERSION = 4
_FORMAT = "bhclp scenario"


@dataclass(frozen=True)
class Scenario:
    """`plan` is the chosen plan. It may be made by hand and break the settings, as may the pins."""

    frontier: Frontier
    plan: Plan
    names: Names = field(default_factory=Names)
    pins: tuple[Pin, ...] = ()
    years: tuple[float, ...] = ()  # the money for each, where the plan is scheduled
    conditions: tuple[Condition, ...] = ()  # under which the plan is also shown
    title: str = ""  # of the briefing

    @property
    def version(self) -> int:
        """The oldest that can hold it, so that a scenario without money also opens in earlier releases."""
        asked: list[Frontier | Pin] = [self.frontier, *self.pins]
        places = self.frontier.study.places
        weighted = places.weights is not None or places.level2_demand is not None
        newer = weighted or self.conditions or self.title or places.are_cells != places.look_like_cells
        if newer or any(_needs_version_4(question.study, question.settings) for question in asked):
            return VERSION
        plain = all(
            question.settings.costs is None and question.study.rules.upgradable is None for question in asked
        )
        return 2 if plain and not self.years else 3

    def to_bytes(self) -> bytes:
        study = self.frontier.study
        for pin in self.pins:
            if not _same_data(study, pin.study):
                raise InputError(
                    tr(
                        "The pinned plan “{name}” belongs to other data, so it cannot be saved.",
                        name=pin.name,
                    )
                )
        planned_for = [study.condition, *(pin.study.condition for pin in self.pins)]
        conditions = list(dict.fromkeys(filter(None, (*self.conditions, *planned_for))))
        described, travel = conditions_members(conditions)

        def condition_of(study: Study) -> dict[str, int]:
            return {} if study.condition is None else {"condition": conditions.index(study.condition)}

        contents = {
            "format": _FORMAT,
            "version": self.version,
            "years": list(self.years),
            "names": asdict(self.names),
            "plan": site_rows(study, self.plan),
            "pins": [
                {
                    "name": pin.name,
                    "settings": pin.settings.as_record(),
                    "rules": pin.study.rules.as_record(),
                    "plan": site_rows(study, pin.plan),
                    **condition_of(pin.study),
                }
                for pin in self.pins
            ],
            **({"conditions": described, "conditions_shown": len(self.conditions)} if conditions else {}),
            **condition_of(study),
            **({"title": self.title} if self.title else {}),
        }
        data = pack(
            {
                "scenario.json": contents,
                "frontier.json": frontier_json(self.frontier),
                **study_members(study),
                **travel,
                **{f"pins/{k}/status.npy": pin.study.sites.status for k, pin in enumerate(self.pins)},
            }
        )
        refuse_too_large(Container(data))
        return data

    @classmethod
    def from_bytes(cls, data: bytes) -> "Scenario":
        """The file holds no coverage figures: each plan is counted again from its sites."""
        with _reading():
            container = Container(data)
        refuse_too_large(container)
        with _reading():
            contents = container.json("scenario.json")
            require(contents["format"] == _FORMAT and typed(contents["version"], int) >= 1)
        if contents["version"] > VERSION:
            raise InputError(
                tr("This scenario was saved by a newer version of bhclp. Update bhclp to open it.")
            )
        with _reading():
            study, stored = read_study(container, contents["version"]), container.json("frontier.json")
            conditions = read_conditions(container, contents.get("conditions", []), study)
            shown = tuple(conditions[: typed(contents.get("conditions_shown", 0), int)])
            study = _under(study, contents, conditions)
            frontier, title = read_frontier(study, stored), text(contents.get("title", ""))
            chosen = read_selection(study, contents["plan"], frontier.settings.within_capacity)
            names = Names(text(contents["names"]["level1"]), text(contents["names"]["level2"]))
            years = yearly(map(number, typed(contents.get("years", []), list)))
            uncounted = [
                _read_pin(container, _under(study, pin, conditions), index, pin)
                for index, pin in enumerate(typed(contents["pins"], list))
            ]
        # Counting stays outside `_reading`: a study too large for this machine is not a damaged one.
        frontier, plan = with_stored_plans(frontier, stored, chosen)
        pins = tuple(
            Pin(name, marked, settings, *evaluate_all(marked, settings, [selection]))
            for name, marked, settings, selection in uncounted
        )
        scenario = cls(frontier, plan, names, pins, years, shown, title)
        with _reading():
            _require_consistent(scenario)
        return scenario


def with_stored_plans(frontier: Frontier, stored: Any, chosen: Selection) -> tuple[Frontier, Plan]:
    """What `read_frontier` gave, with its plans counted; and one more plan, counted with them."""
    study, settings = frontier.study, frontier.settings
    with _reading():
        groups = stored["plans"], stored["dominated"], [] if stored["hclp"] is None else [stored["hclp"]]
        listed = [plan for group in groups for plan in typed(group, list)]
        selections = [read_selection(study, plan, settings.within_capacity) for plan in listed]
    counted = iter(evaluate_all(study, settings, [*selections, chosen]))
    plans, dominated, hclp = (tuple(next(counted) for _ in group) for group in groups)
    return replace(frontier, plans=plans, dominated=dominated, hclp=hclp[0] if hclp else None), next(counted)


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """A file already at `path` is replaced only once the new one is whole."""
    try:
        write_whole(Path(path), scenario.to_bytes())
    except OSError as error:
        raise InputError(
            tr("The scenario cannot be saved as {path}: {reason}.", path=path, reason=error.strerror)
        ) from error


def open_scenario(path: str | Path) -> Scenario:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            tr("The scenario {path} cannot be opened: {reason}.", path=path, reason=error.strerror)
        ) from error
    return Scenario.from_bytes(data)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(
            tr("This is not a bhclp scenario file, or it is damaged. Ask for a new copy.")
        ) from error


def refuse_too_large(container: Container) -> None:
    if container.unpacked_bytes > (limit := most_unpacked_bytes()):
        raise InputError(
            tr(
                "This scenario is too large: unpacked, it takes more than {limit:,g} MB. Whoever runs bhclp "
                "can raise that limit with BHCLP_SCENARIO_MB.",
                limit=limit / MEGABYTE,
            )
        )


def _under(study: Study, stored: Any, conditions: list[Condition]) -> Study:
    return study.under(conditions[typed(stored["condition"], int)] if "condition" in stored else None)


def _needs_version_4(study: Study, settings: Settings) -> bool:
    costs, rules = settings.costs, study.rules
    if settings.priorities or study.condition or rules.excluded_regions or rules.excluded_circles:
        return True
    expands = costs is not None and (costs.expansion1, costs.expansion2) != (None, None)
    return settings.within_capacity or settings.capacities is not None or expands


def _same_data(one: Study, other: Study) -> bool:
    return one.places.same_as(other.places) and np.array_equal(one.sites.ids, other.sites.ids)


def _read_pin(
    container: Container, study: Study, index: int, stored: Any
) -> tuple[str, Study, Settings, Selection]:
    status = read_status(container, f"pins/{index}/status.npy", len(study.sites))
    if not np.array_equal(status, study.sites.status):
        study = study.with_status(status, study.sites.given_status)
    study = study.with_rules(read_rules(stored.get("rules")))
    require(study.rules.per_region == 0 or study.region_needs)
    settings = read_settings(stored["settings"])
    return (
        text(stored["name"]),
        study,
        settings,
        read_selection(study, stored["plan"], settings.within_capacity),
    )


def _require_consistent(scenario: Scenario) -> None:
    frontier = scenario.frontier
    study, settings, allowed = frontier.study, frontier.settings, frontier.allows
    met = [*frontier.plans, *frontier.dominated]
    best = efficient_rows(np.array([plan.point for plan in met], float).reshape(-1, 2))
    require(len(frontier) > 0 and best.tolist() == list(range(len(frontier))))
    solved = met if frontier.hclp is None else [*met, frontier.hclp]
    require(all(map(allowed, solved)))
    pinned = [pin.plan for pin in scenario.pins if pin.study is study and pin.settings == settings]
    witnesses = [*solved, *filter(allowed, [scenario.plan, *pinned])]
    _require_unrefuted(frontier, witnesses)
    if (among := frontier.shortlisted) is not None:
        require(all(plan.follows(among.study, settings) for plan in among))
        _require_unrefuted(among, [plan for plan in witnesses if plan.follows(among.study, settings)])


def _require_unrefuted(frontier: Frontier, witnesses: list[Plan]) -> None:
    require(not frontier.is_empty([frontier.corner_of(plan) for plan in witnesses]).any())
    costs = [plan.cost or 0 for plan in witnesses if frontier.reaches_goal(plan)]
    require(all(cost >= (frontier.least_cost or 0) for cost in costs))
    if frontier.hclp_upper is not None:
        require(all(plan.both_covered <= frontier.hclp_upper * (1 + 1e-12) for plan in witnesses))
