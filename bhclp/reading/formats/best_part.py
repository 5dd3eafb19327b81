"""Choosing among the sheets of a workbook, the layers of a GeoPackage or the files of a zip."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bhclp.language import Message, tr
from bhclp.model.errors import InputError
from bhclp.reading.columns.cells import as_text, is_missing
from bhclp.reading.columns.numbers import rough_numbers
from bhclp.reading.columns.table import Table, shape_dimension
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import Question, ReportBuilder, first_few
from bhclp.reading.source import Source

Parts = Mapping[str, Callable[[Source], Table]]

_MOST_TRIED = 20
_CLUES = lexicon("files", "parts")
_NUMBERS = ("population", "weight", "distance")
_DIMENSIONS = {"network": (1,), "regions": (2,), "barriers": (1, 2)}  # of the shapes; else points or polygons


def best_part(source: Source, key: str, parts: Parts, tried: Sequence[str] = ()) -> Table:
    """The part that the user chose, else the first of those `tried` (or all) that suit the role best."""
    names = list(parts)
    if not names:
        raise source.fault(tr("There is no table or map layer in the file."))
    if (chosen := source.chosen(key)) is not None:
        tried = [name for name in names if chosen.casefold() in (name.casefold(), name.casefold().strip())]
        if not tried:
            raise source.ask(
                key,
                tr(
                    "There is no {chosen} in the file. It holds {names}.",
                    chosen=chosen,
                    names=first_few(names, 20),
                ),
                names,
            )
    elif named := _named_for(source, tried or names):
        with suppress(InputError):
            table = _best(replace(source, log=ReportBuilder()), key, parts, named)
            if shape_dimension(table) in _DIMENSIONS.get(source.role, (1,)):
                source.log.absorb(table.source.log)
                source.note(tr("Layers not named like {names} were not read.", names=first_few(named)))
                return replace(table, source=replace(table.source, log=source.log))
    return _best(source, key, parts, tried or names)


def _named_for(source: Source, names: Sequence[str]) -> list[str]:
    pattern = _CLUES.roads if source.glance else _CLUES.layer_names.get(source.role)
    if pattern is None or len(names) == 1:
        return []
    named = [name for name in names if re.search(pattern, " ".join(words(name.rpartition("/")[2])))]
    return named if len(named) < len(names) else []


def _best(source: Source, key: str, parts: Parts, tried: Sequence[str]) -> Table:
    names, tried = list(parts), tried[:_MOST_TRIED]
    if len(names) > 1:
        source.decide(key, tried[0], names)
    if len(tried) == 1:
        return parts[tried[0]](source)

    scores, best, errors = {}, None, []
    for name in tried:
        try:
            table = parts[name](replace(source, log=ReportBuilder()))
        except InputError as error:
            errors.append((name, error))
            continue
        scores[name] = suitability(table, name)
        if best is None or scores[name] > scores[best[0]]:
            best = name, table
    asking = [name for name, error in errors if isinstance(error, Question)]
    if best is None or (asking and source.role == "demand" and not _holds(best[1], "population")):
        # Read once more, so that a question carries the decisions made so far.
        source.decide(key, (name := (asking or tried)[0]), names)
        return parts[name](source)
    name, table = best
    source.decide(key, name, names)
    source.log.absorb(table.source.log)
    leeway = 2 if source.role == "existing" else 1  # a lone hospital may be drawn in a layer of its own
    if rivals := [other for other in scores if other != name and scores[other] >= scores[name] - leeway]:
        source.warn(
            tr("Only {only} was read. There is data in {names} too.", only=name, names=first_few(rivals))
        )
    return replace(table, source=replace(table.source, log=source.log))


def suitability(table: Table, name: str) -> int:
    role = table.source.role
    useful = _CLUES.any_columns if table.source.glance else _CLUES.useful_columns.get(role, {})
    score = sum(worth for kind, worth in useful.items() if _holds(table, kind))
    score += 3 * any(word in name.lower() for word in _CLUES.usual_names.get(role, ()))
    score -= 3 * bool(re.search(_CLUES.about_the_data, " ".join(words(name))))
    score += 2 * (len(table.columns) > 1 and len(table) > 1)
    if table.shapes is not None:
        suits = table.source.glance or shape_dimension(table) in _DIMENSIONS.get(role, (0, 2))
        return score + (4 if suits else -4)
    score -= 2 * (role in ("demand", "matrix") and not any(_numeric(table, c) for c in table.columns[:50]))
    return score + 3 * (role not in ("matrix", "network") and bool(table.like("lat") or table.like("x")))


def _holds(table: Table, kind: str) -> bool:
    """Notes about the data may speak of "population" too, but in words."""
    return any(kind not in _NUMBERS or _numeric(table, column) for column in table.like(kind))


def _numeric(table: Table, column: str) -> bool:
    text = as_text(table.cells[column].head(2000))
    filled = text[~is_missing(text)].head(200)
    return bool(np.isfinite(rough_numbers(filled)).sum() > len(filled) / 2)


def only_one_was_read(warning: str, name: str) -> bool:
    """Whether it is the warning that other parts were passed over for this one."""
    told = warning.parameters.get("value") if isinstance(warning, Message) else None
    return isinstance(told, Message) and told.parameters.get("only") == name
