"""A view as the query of a web address. Released links must keep working, so names here never change."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Any
from urllib.parse import unquote

from bhclp.language import joined, tr
from bhclp.model.capacities import Capacities
from bhclp.model.conditions import MOST_CONDITIONS, Condition, Travel
from bhclp.model.costs import Costs, yearly
from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.priorities import Priorities
from bhclp.model.rules import ANYWHERE, Circle, Rules
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status

LONGEST_NAME = 40
SEARCHES = ("normal", "harder", "hardest", "paper")
STORED_TRAVEL = Travel(None, None, ())  # stands for that of the scenario's condition of the same name
_ON_FOOT, _OWN_FILE = "foot", "file"
_NUMBERS = ("r1", "t1", "r2", "p", "q", "budget")
_EXCLUSIONS = "excluded_regions", "excluded_around"
_MARKS = {f"{status.name.lower()}{level}": (level, status) for status in Status for level in LEVELS}


@dataclass(frozen=True)
class Link:
    """The data is a sample, a stored scenario, or else `private`: uploaded and not shared."""

    sample: str | None = None
    shared: str | None = None
    private: bool = False
    settings: Settings | None = None
    search: str = SEARCHES[0]
    names: Names | None = None
    marks: Mapping[tuple[str, int], Status] = field(default_factory=dict)  # changes to the data's own
    plan: tuple[tuple[str, ...], tuple[str, ...]] | None = None  # site ids by level
    rules: Rules | None = None  # None where the link names none
    years: tuple[float, ...] = ()
    conditions: tuple[Condition, ...] = ()  # travel of their own stays behind, and is found again by name
    planned_for: str | None = None  # the name of one of them

    def to_query(self) -> dict[str, str]:
        if self.private:  # addresses end up in logs, so nothing of unshared data goes into one
            return {"data": "private"}
        query = {"sample": self.sample} if self.sample else {"shared": self.shared or ""}
        if self.settings is not None:
            query |= _settings_query(self.settings)
        if self.years:
            query["years"] = _join_numbers(self.years)
        if self.rules is not None:
            query |= _rules_query(self.rules)
        if self.conditions:
            query["conditions"] = _join(tuple(condition.name for condition in self.conditions))
            query["slower"] = "_".join(map(_kind_of, self.conditions))
        if self.planned_for is not None:
            query["planned_for"] = self.planned_for
        if self.search != SEARCHES[0]:
            query["search"] = self.search
        if self.names is not None:
            query |= {"name1": self.names.level1, "name2": self.names.level2}
        for key, (level, status) in _MARKS.items():
            if sites := [
                site for (site, kind), mark in self.marks.items() if (kind, mark) == (level, status)
            ]:
                query[key] = _join(tuple(sites))
        if self.plan is not None:
            query |= {"plan1": _join(self.plan[0]), "plan2": _join(self.plan[1])}
        return query

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Link":
        """Unknown keys are ignored, since mail programs and proxies add their own."""
        search = query.get("search", SEARCHES[0])
        if search not in SEARCHES:
            raise InputError(tr("Its search must be one of {names}.", names=joined(", ", SEARCHES)))
        names = None
        if "name1" in query or "name2" in query:
            names = Names(query.get("name1", Names.level1), query.get("name2", Names.level2))
            if max(map(len, astuple(names))) > LONGEST_NAME:
                raise InputError(
                    tr(
                        "A facility's name in it is longer than {longest_name} letters.",
                        longest_name=LONGEST_NAME,
                    )
                )
        if ("plan1" in query) != ("plan2" in query):
            raise InputError(tr("Its plan is cut short."))
        return cls(
            query.get("sample"),
            query.get("shared"),
            query.get("data") == "private",
            _settings(query),
            search,
            names,
            {(site, level): mark for key, (level, mark) in _MARKS.items() for site in _split(query.get(key))},
            (_split(query["plan1"]), _split(query["plan2"])) if "plan1" in query else None,
            _rules(query),
            yearly(_split_numbers(query, "years")),
            _conditions(query),
            query.get("planned_for"),
        )


def _kind_of(condition: Condition) -> str:
    return (
        _ON_FOOT
        if condition.on_foot
        else _OWN_FILE
        if condition.travel
        else _join_numbers([condition.slower])
    )


def _conditions(query: Mapping[str, str]) -> tuple[Condition, ...]:
    names, kinds = (
        _split(query.get("conditions")),
        [part for part in query.get("slower", "").split("_") if part],
    )
    if len(names) != len(kinds) or query.get("planned_for") not in (None, *names):
        raise InputError(tr("Its conditions of travel are cut short."))
    if len(names) > MOST_CONDITIONS:
        raise InputError(
            tr("It has more than {most_conditions} conditions of travel.", most_conditions=MOST_CONDITIONS)
        )
    return tuple(
        Condition(name, on_foot=True)
        if kind == _ON_FOOT
        else Condition(name, travel=STORED_TRAVEL)
        if kind == _OWN_FILE
        else Condition(name, *_split_numbers({"slower": kind}, "slower"))
        for name, kind in zip(names, kinds, strict=True)
    )


def _settings_query(settings: Settings) -> dict[str, str]:
    query = {
        name: _join_numbers([value]) for name in _NUMBERS if (value := getattr(settings, name)) is not None
    }
    if settings.target is not None:
        query["target"] = _join_numbers(settings.target)
    if (costs := settings.costs) is not None:
        query["costs"] = _join_numbers([costs.level1, costs.level2, costs.upgrade])
        query |= {"currency": costs.currency} if costs.currency else {}
        if factors := dict(costs.factors):
            query |= {"factor_regions": _join(tuple(factors)), "factors": _join_numbers(factors.values())}
        if any(cost is not None for cost in (costs.expansion1, costs.expansion2)):
            query["expansion_costs"] = _join_numbers([costs.expansion1, costs.expansion2])
    if (priorities := settings.priorities) is not None:
        if weights := dict(priorities.regions):
            query |= {"weight_regions": _join(tuple(weights)), "weights": _join_numbers(weights.values())}
        query |= {} if priorities.by_place else {"by_place": "0"}
    if settings.capacities is not None:
        query["capacity"] = _join_numbers(astuple(settings.capacities))
    return query | ({"within_capacity": "1"} if settings.within_capacity else {})


def _settings(query: Mapping[str, str]) -> Settings | None:
    if not query.keys() & {*_NUMBERS, "target"}:
        return None
    optional = ("p", "q", "budget") if query.keys() & {"budget", "target"} else ("budget",)
    values: dict[str, Any] = {"target": _split_numbers(query, "target") or None}
    for name in (name for name in _NUMBERS if name in query or name not in optional):
        try:
            values[name] = float(query[name])
        except (KeyError, ValueError):
            raise InputError(tr("Its setting {name} is missing or is not a number.", name=name)) from None
    if "costs" in query:
        costs, factors = _split_numbers(query, "costs"), _split_numbers(query, "factors")
        if len(costs) != 3 or len(regions := _split(query.get("factor_regions"))) != len(factors):
            raise InputError(tr("Its costs are cut short."))
        by_region = dict(zip(regions, factors, strict=True))
        if len(expansions := _split_numbers(query, "expansion_costs")) not in (0, 2):
            raise InputError(tr("Its costs are cut short."))
        values["costs"] = Costs(
            costs[0], costs[1], costs[2], query.get("currency", ""), by_region, *expansions
        )
    if len(capacities := _split_numbers(query, "capacity")) not in (0, 3):
        raise InputError(tr("Its capacities are cut short."))
    regions, weights = _split(query.get("weight_regions")), _split_numbers(query, "weights")
    if len(regions) != len(weights):
        raise InputError(tr("Its weights are cut short."))
    values["priorities"] = Priorities(dict(zip(regions, weights, strict=True)), query.get("by_place") != "0")
    return Settings(
        **values, capacities=Capacities(*capacities), within_capacity=query.get("within_capacity") == "1"
    )


def _join_numbers(numbers: Iterable[float | None]) -> str:
    return "_".join("" if number is None else repr(number).removesuffix(".0") for number in numbers)


def _split_numbers(query: Mapping[str, str], key: str) -> list[Any]:
    try:
        return [float(part) if part else None for part in query[key].split("_")] if key in query else []
    except ValueError:
        raise InputError(tr("Its setting {key} holds something that is not a number.", key=key)) from None


def _rules_query(rules: Rules) -> dict[str, str]:
    """`per_region` is always there, so that no rules can be told from nothing said."""
    query = {f"where{k}": way for k, way in enumerate(rules.where, 1) if way != ANYWHERE}
    query |= {
        f"min_town{k}": repr(size).removesuffix(".0") for k, size in enumerate(rules.min_town, 1) if size
    }
    query |= {} if rules.upgradable is None else {"upgradable": _join(rules.upgradable)}
    query |= {"excluded_regions": _join(rules.excluded_regions)} if rules.excluded_regions else {}
    if circles := rules.excluded_circles:
        query["excluded_around"] = _join(tuple(circle.name for circle in circles))
        query["circles"] = _join_numbers(number for circle in circles for number in circle[1:])
    return query | {"per_region": str(rules.per_region)}


def _rules(query: Mapping[str, str]) -> Rules | None:
    if not query.keys() & {
        "where1",
        "where2",
        "min_town1",
        "min_town2",
        "per_region",
        "upgradable",
        *_EXCLUSIONS,
    }:
        return None
    numbers = []
    for name in ("min_town1", "min_town2", "per_region"):
        try:
            numbers.append(float(query.get(name, 0)))
        except ValueError:
            raise InputError(tr("Its rule {name} is not a number.", name=name)) from None
    where = query.get("where1", ANYWHERE), query.get("where2", ANYWHERE)
    types = _split(query["upgradable"]) if "upgradable" in query else None
    regions, names = (_split(query.get(key)) for key in _EXCLUSIONS)
    if len(spots := _split_numbers(query, "circles")) != 3 * len(names):
        raise InputError(tr("Its excluded areas are cut short."))
    circles = tuple(Circle(name, *spots[3 * k : 3 * k + 3]) for k, name in enumerate(names))
    least: Any = numbers[2]  # Rules checks that it is whole
    return Rules(where, (numbers[0], numbers[1]), least, types, regions, circles)


def _join(ids: tuple[str, ...]) -> str:
    """No ids give a lone hyphen, since some programs drop an empty value."""
    return "-".join(site.replace("%", "%25").replace("-", "%2D") for site in ids) or "-"


def _split(text: str | None) -> tuple[str, ...]:
    return tuple(unquote(site) for site in (text or "").split("-") if site)
