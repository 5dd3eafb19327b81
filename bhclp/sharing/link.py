"""A view as the query of a web address. Released links must keep working, so names here never change."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, fields
from urllib.parse import unquote

from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.rules import ANYWHERE, Rules
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status

LONGEST_NAME = 40
SEARCHES = ("normal", "harder", "hardest", "paper")
_SETTINGS = [setting.name for setting in fields(Settings)]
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

    def to_query(self) -> dict[str, str]:
        if self.private:  # addresses end up in logs, so nothing of unshared data goes into one
            return {"data": "private"}
        query = {"sample": self.sample} if self.sample else {"shared": self.shared or ""}
        if self.settings is not None:
            values = (repr(value).removesuffix(".0") for value in astuple(self.settings))
            query |= dict(zip(_SETTINGS, values, strict=True))
        if self.rules is not None:
            query |= _rules_query(self.rules)
        if self.search != SEARCHES[0]:
            query["search"] = self.search
        if self.names is not None:
            query |= {"name1": self.names.level1, "name2": self.names.level2}
        for key, (level, status) in _MARKS.items():
            if sites := [site for (site, own), mark in self.marks.items() if (own, mark) == (level, status)]:
                query[key] = _join(tuple(sites))
        if self.plan is not None:
            query |= {"plan1": _join(self.plan[0]), "plan2": _join(self.plan[1])}
        return query

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Link":
        """Unknown keys are ignored, since mail programs and proxies add their own."""
        search = query.get("search", SEARCHES[0])
        if search not in SEARCHES:
            raise InputError(f"Its search must be one of {', '.join(SEARCHES)}.")
        names = None
        if "name1" in query or "name2" in query:
            names = Names(query.get("name1", Names.level1), query.get("name2", Names.level2))
            if max(map(len, astuple(names))) > LONGEST_NAME:
                raise InputError(f"A facility's name in it is longer than {LONGEST_NAME} letters.")
        if ("plan1" in query) != ("plan2" in query):
            raise InputError("Its plan is cut short.")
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
        )


def _settings(query: Mapping[str, str]) -> Settings | None:
    if not any(name in query for name in _SETTINGS):
        return None
    values = []
    for name in _SETTINGS:
        try:
            values.append(float(query[name]))
        except (KeyError, ValueError):
            raise InputError(f"Its setting {name} is missing or is not a number.") from None
    return Settings(*values)  # type: ignore[arg-type]  # Settings checks that the counts are whole


def _rules_query(rules: Rules) -> dict[str, str]:
    """`per_region` is always there, so that no rules can be told from nothing said."""
    query = {f"where{k}": way for k, way in enumerate(rules.where, 1) if way != ANYWHERE}
    query |= {
        f"min_town{k}": repr(size).removesuffix(".0") for k, size in enumerate(rules.min_town, 1) if size
    }
    return query | {"per_region": str(rules.per_region)}


def _rules(query: Mapping[str, str]) -> Rules | None:
    if not query.keys() & {"where1", "where2", "min_town1", "min_town2", "per_region"}:
        return None
    numbers = []
    for name in ("min_town1", "min_town2", "per_region"):
        try:
            numbers.append(float(query.get(name, 0)))
        except ValueError:
            raise InputError(f"Its rule {name} is not a number.") from None
    where = query.get("where1", ANYWHERE), query.get("where2", ANYWHERE)
    return Rules(where, (numbers[0], numbers[1]), numbers[2])  # type: ignore[arg-type]  # Rules checks it


def _join(ids: tuple[str, ...]) -> str:
    """No ids give a lone hyphen, since some programs drop an empty value."""
    return "-".join(site.replace("%", "%25").replace("-", "%2D") for site in ids) or "-"


def _split(joined: str | None) -> tuple[str, ...]:
    return tuple(unquote(site) for site in (joined or "").split("-") if site)
