"""Latitudes and longitudes, also with minutes, seconds and hemisphere letters."""

import math
import re
import unicodedata

import numpy as np

from bhclp.model.arrays import Floats
from bhclp.reading.numbers import read_numbers
from bhclp.reading.table import Table
from bhclp.reading.vocabulary import words

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWOL])?\s*([-+])?\s*{_PART}(?:[°D:\s]+{_PART}(?:[':\s]+{_PART})?)?[°'\"\s]*([NSEWOL])?\.?"
)
_SIGNS = str.maketrans("º˚′’‘´″”“−–", "°°''''\"\"\"--")
_GERMAN = {"langengrad", "laengengrad", "lange", "breitengrad", "breite"}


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


def read_degrees(table: Table, column: str, small: bool) -> tuple[Floats, set[str]]:
    """The column in signed degrees, and the hemisphere letters in it."""
    values, letters = read_numbers(table, column, small=small), np.full(len(table), "")
    if (unread := np.isnan(values)).any():
        text = table.text(column).to_numpy(object)
        for row in np.flatnonzero(unread & (text != "")):
            values[row], letters[row] = parse_angle(text[row])
    found = set(np.unique(letters).tolist()) - {""}
    negative = ["S", "W", "O"] if "O" in found and _o_is_west(table, column, found) else ["S", "W"]
    values = np.where(np.isin(letters, negative), -np.abs(values), values)
    # A heading such as "Longitude (W)" signs the whole column.
    if not found and {"w", "west", "oeste", "ouest", "s", "south", "sur", "sul", "sud"} & set(words(column)):
        table.source.warn(f"The heading {column} names a hemisphere, so its values were read as negative.")
        values = -np.abs(values)
    return values, found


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
