"""Choosing among the sheets of a workbook, the layers of a GeoPackage or the files of a zip."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from bhclp.model.errors import InputError
from bhclp.reading.columns.table import Table, holds_lines
from bhclp.reading.report import Log, Question, listed
from bhclp.reading.source import Source

_MOST_TRIED = 20
_USEFUL_COLUMNS = {
    "demand": {"population": 4, "weight": 1},
    "sites": {"existing": 2, "site": 1},
    "existing": {"level_column": 2, "existing": 1},
    "proposal": {"level_column": 4},
    "matrix": {"distance": 2},
    "network": {"from": 2, "to": 2},
}
_USUAL_NAMES = {
    "sites": ("site", "candidat"),
    "existing": ("exist", "facilit"),
    "matrix": ("matri", "travel"),
}


def best_part(
    source: Source, key: str, parts: Mapping[str, Callable[[Source], Table]], tried: Sequence[str] = ()
) -> Table:
    """The part that the user chose, else the first of those `tried` (or all) that suit the role best."""
    names = list(parts)
    if not names:
        raise source.fault("There is no table or map layer in the file.")
    if (chosen := source.chosen(key)) is not None:
        tried = [name for name in names if chosen.casefold() in (name.casefold(), name.casefold().strip())]
        if not tried:
            raise source.ask(key, f"There is no {chosen} in the file. It holds {listed(names, 20)}.", names)
    tried = (tried or names)[:_MOST_TRIED]
    if len(names) > 1:
        source.decide(key, tried[0], names)
    if len(tried) == 1:
        return parts[tried[0]](source)

    scores, best, errors = {}, None, []
    for name in tried:
        try:
            table = parts[name](replace(source, log=Log()))
        except InputError as error:
            errors.append((name, error))
            continue
        scores[name] = suitability(table, name)
        if best is None or scores[name] > scores[best[0]]:
            best = name, table
    if best is None:
        # Read once more, so that a question carries the decisions made so far.
        return parts[next((name for name, error in errors if isinstance(error, Question)), tried[0])](source)
    name, table = best
    source.decide(key, name, names)
    source.log.absorb(table.source.log)
    if rivals := [other for other in scores if other != name and scores[other] >= scores[name] - 1]:
        source.warn(f"Only {name} was read. There is data in {listed(rivals)} too.")
    return replace(table, source=source)


def suitability(table: Table, name: str) -> int:
    role = table.source.role
    score = sum(worth for kind, worth in _USEFUL_COLUMNS[role].items() if table.like(kind))
    score += 3 * any(word in name.lower() for word in _USUAL_NAMES.get(role, ()))
    score += 2 * (len(table.columns) > 1 and len(table) > 1)
    if table.shapes is not None:
        return score + (4 if holds_lines(table) == (role == "network") else -4)
    return score + 3 * (role not in ("matrix", "network") and bool(table.like("lat") or table.like("x")))
