"""Latitudes and longitudes, also with minutes, seconds and hemisphere letters."""

import math
import re
import unicodedata

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Texts
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import first_few

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWOL])?\s*([-+])?\s*{_PART}(?:[°D:\s]+{_PART}(?:[':\s]+{_PART})?)?[°'\"\s]*([NSEWOL])?\.?"
)
_SIGNS = str.maketrans("º˚′’‘´″”“−–", "°°''''\"\"\"--")
_HEADED = lexicon("places", "angle_headings")
LETTERS = {"lat": "NS", "lon": "EWOL"}


def parse_angle(text: str) -> tuple[float, str]:
    """Degrees as signed in the text, and the hemisphere letter. NaN if it is no angle."""
    match = _ANGLE.fullmatch(unicodedata.normalize("NFKC", text.translate(_SIGNS)).upper())
    if not match:
        return math.nan, ""
    before, sign, *texts, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in texts if part]
    letter = before or after or ""
    contradicts = (before and after) or (sign == "-" and letter in ("N", "E", "L"))
    if contradicts or any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return math.nan, ""
    degrees = sum(part / 60**position for position, part in enumerate(parts))
    return -degrees if sign == "-" else degrees, letter


def read_degrees(table: Table, column: str, axis: str, small: bool) -> tuple[Floats, Texts]:
    """The column in signed degrees, and each row's hemisphere letter."""
    values, letters = read_numbers(table, column, small=small), np.full(len(table), "")
    if parts := further_parts(table, column, axis):
        table.source.note(
            tr("The column {column} was read together with {names}.", column=column, names=first_few(parts))
        )
    if (unread := np.isnan(values) | bool(parts)).any():
        text = _joined(table, [column, *parts]) if parts else table.text(column).to_numpy(object)
        for row in np.flatnonzero(unread & (table.text(column) != "").to_numpy()):
            values[row], letters[row] = parse_angle(text[row])
    found = set(np.unique(letters).tolist()) - {""}
    negative = ["S", "W", "O"] if "O" in found and _o_is_west(table, column, found) else ["S", "W"]
    values = np.where(np.isin(letters, negative), -np.abs(values), values)
    if not found and _names_negative_side(column, axis) and (values > 0).sum() > (values < 0).sum():
        table.source.warn(
            tr("The heading {column} names a hemisphere, so its values were read as negative.", column=column)
        )
        values = -np.abs(values)
    return values, letters


def further_parts(table: Table, column: str, axis: str) -> list[str]:
    """The columns that hold the minutes, seconds and hemisphere of this one's degrees."""
    parts: list[str] = []
    namesakes = table.like(axis, [column])
    for names in _HEADED.minutes, _HEADED.seconds:
        after = table.columns.index([column, *parts][-1]) + 1
        found = [name for name in (*namesakes, *table.columns[after : after + 1]) if names & set(words(name))]
        if not found or np.any(rough_numbers(table.cells[column].head(200)) % 1 > 0):
            break
        parts.append(found[0])
    # Letters are not enough, since S and N also stand for yes and no.
    for name in table.columns:
        if name in namesakes or re.search(_HEADED.hemisphere, " ".join(words(name))):
            text = table.text(name).head(200)
            if text[text != ""].str.upper().isin(list(LETTERS[axis])).mean() > 0.5:
                return [*parts, name]
    return parts


def _joined(table: Table, columns: list[str]) -> list[str]:
    """Each row's angle as one text. Empty minutes make it unreadable, or seconds would pass for minutes."""
    texts = []
    for column in columns:
        empty = "?" if _HEADED.minutes & set(words(column)) else ""
        pairs = zip(read_numbers(table, column, small=True), table.text(column), strict=True)
        texts.append([(text or empty) if math.isnan(number) else f"{number:.10f}" for number, text in pairs])
    return [" ".join(row).strip() for row in zip(*texts, strict=True)]


def _names_negative_side(heading: str, axis: str) -> bool:
    """True for "Longitude (W)". A heading that names both sides, or explains the sign, says nothing."""
    found = set(words(re.sub(r"['’]s\b", "", heading)))
    explains = re.search(r"(?i)[-−+]\s*[=)]|[=(]\s*[-−+]|n[eé]gati|positi|minus", heading)
    negative, positive = _HEADED.negative[axis], _HEADED.positive[axis]
    return bool(found & negative) and not (found & positive or explains)


def _o_is_west(table: Table, column: str, letters: set[str]) -> bool:
    """O is oeste or ouest, but also Ost."""
    heading, side = set(words(column)), table.source.chosen("letter_o")
    if side is None and ("W" in letters or heading & _HEADED.german):
        side = "east"
    if side is None and (letters & {"E", "L"} or heading & {"longitud", "longitude"}):
        side = "west"
    if side is None:
        message = tr(
            "Does the letter O in column {column} mean west (oeste, ouest) or east (Ost)?", column=column
        )
        raise table.source.ask("letter_o", message)
    table.source.decide("letter_o", side)
    return side == "west"
