"""Latitudes and longitudes, also with minutes, seconds and hemisphere letters."""

import math
import re
import unicodedata

import numpy as np

from bhclp.model.arrays import Floats, Texts
from bhclp.reading.numbers import read_numbers
from bhclp.reading.report import listed
from bhclp.reading.table import Table
from bhclp.reading.vocabulary import likeness, words

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWOL])?\s*([-+])?\s*{_PART}(?:[°D:\s]+{_PART}(?:[':\s]+{_PART})?)?[°'\"\s]*([NSEWOL])?\.?"
)
_SIGNS = str.maketrans("º˚′’‘´″”“−–", "°°''''\"\"\"--")
_GERMAN = {"langengrad", "laengengrad", "lange", "breitengrad", "breite"}
LETTERS = {"lat": "NS", "lon": "EWOL"}
_SIDES = {
    "lat": ("s south sur sul sud", "n north norte nord"),
    "lon": ("w west oeste ouest", "e east este leste est o ost"),
}
_MINUTES = {"m", "min", "mins", "minute", "minutes", "minutos", "minuten"}
_SECONDS = {"s", "sec", "secs", "seg", "second", "seconds", "segundos", "secondes", "sekunden"}
_HEMISPHERE = {"ns", "ew", "n", "e", "hem", "hemi", "hemisphere", "hemisferio", "dir", "direction", "column"}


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
        table.source.note(f"The column {column} was read together with {listed(parts)}.")
    if (unread := np.isnan(values) | bool(parts)).any():
        text = table.text(column)
        for part in parts:
            # Empty minutes would let the seconds pass for minutes.
            text = text + " " + table.text(part).replace("", "" if part == parts[-1] else "0")
        for row in np.flatnonzero(unread & (table.text(column) != "").to_numpy()):
            values[row], letters[row] = parse_angle(text.iloc[row].strip())
    found = set(np.unique(letters).tolist()) - {""}
    negative = ["S", "W", "O"] if "O" in found and _o_is_west(table, column, found) else ["S", "W"]
    values = np.where(np.isin(letters, negative), -np.abs(values), values)
    if not found and _names_negative_side(column, axis) and not (values < 0).any():
        table.source.warn(f"The heading {column} names a hemisphere, so its values were read as negative.")
        values = -values
    return values, letters


def further_parts(table: Table, column: str, axis: str) -> list[str]:
    """The columns to the right that hold the minutes, seconds and hemisphere of this one's degrees."""
    parts: list[str] = []
    following = table.columns[table.columns.index(column) + 1 :]

    def mostly(name: str, pattern: str) -> bool:
        text = table.text(name).head(200)
        return bool(text[text != ""].str.upper().str.fullmatch(pattern).mean() > 0.5)

    for names in _MINUTES, _SECONDS:
        if not (following and names & set(words(following[0])) and mostly(column, r"-?\d+°?")):
            break
        parts.append(following.pop(0))
    # Its name must agree, since S and N also stand for yes and no.
    for name in following[:1]:
        named = _HEMISPHERE & set(words(name)) or likeness(name, axis)
        parts += [name] if named and mostly(name, f"[{LETTERS[axis]}]") else []
    return parts


def _names_negative_side(heading: str, axis: str) -> bool:
    """True for "Longitude (W)". A heading that names both sides, or explains the sign, says nothing."""
    found = set(words(re.sub(r"['’]s\b", "", heading)))
    explains = re.search(r"(?i)[-−+]\s*[=)]|[=(]\s*[-−+]|n[eé]gati|positi|minus", heading)
    negative, positive = (set(side.split()) for side in _SIDES[axis])
    return bool(found & negative) and not (found & positive or explains)


def _o_is_west(table: Table, column: str, letters: set[str]) -> bool:
    """O is oeste or ouest, but also Ost."""
    heading, side = set(words(column)), table.source.chosen("letter_o")
    if side is None and ("W" in letters or heading & _GERMAN):
        side = "east"
    if side is None and (letters & {"E", "L"} or heading & {"longitud", "longitude"}):
        side = "west"
    if side is None:
        message = f"Does the letter O in column {column} mean west (oeste, ouest) or east (Ost)?"
        raise table.source.ask("letter_o", message)
    table.source.decide("letter_o", side)
    return side == "west"
