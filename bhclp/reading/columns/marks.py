"""Words for levels and for yes and no."""

import re

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.reading.columns.cells import MISSING
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.lexicon import lexicon

# The first four are sets of levels, as bits.
NO, FIRST, SECOND, BOTH, YES, UNKNOWN = range(6)
_NAMES = ("no", "first", "second", "both", "yes", "unknown")

_SAID = lexicon("facilities", "marks")


def _spelled(text: str) -> str:
    return " ".join(plain(text).lower().split()).removesuffix(".0").removesuffix(".")


def parse_mark(text: str) -> int:
    word = _spelled(text)
    if word in MISSING:
        return NO
    whole = (mark for mark, pattern in _SAID.whole.items() if re.fullmatch(pattern, word))
    denied = re.match(_SAID.denial, word)
    within = (mark for mark, pattern in _SAID.within.items() if not denied and re.search(pattern, word))
    return _NAMES.index(next(whole, next(within, "unknown")))


def parse_status(text: str) -> str:
    """One of existing, must_build, excluded and candidate, or "" for another word."""
    return next(
        (name for name, pattern in _SAID.statuses.items() if re.fullmatch(pattern, _spelled(text))), ""
    )


def read_marks(table: Table, column: str | None) -> Ints:
    if column is None:
        return np.full(len(table), NO)
    codes, values = table.text(column).factorize()
    return np.array([parse_mark(value) for value in values])[codes]


def read_statuses(table: Table, column: str | None) -> np.ndarray:
    if column is None:
        return np.full(len(table), "candidate")
    codes, values = table.text(column).factorize()
    return np.array([parse_status(value) for value in values])[codes]


def by_level(marks: Ints) -> np.ndarray:
    """A flag for each row and level."""
    return np.column_stack([np.isin(marks, (FIRST, BOTH)), np.isin(marks, (SECOND, BOTH))])
