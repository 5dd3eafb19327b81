"""Words for levels and for yes and no."""

import re

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.reading.columns.cells import MISSING
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import plain

# The first four are sets of levels, as bits.
NO, FIRST, SECOND, BOTH, YES, UNKNOWN = range(6)

_WHOLE = {
    NO: "0|no|n|false|f|nao|non|nein|falso|faux|falsch",
    YES: "yes|y|true|t|x|si|sim|s|oui|o|ja|j|verdadero|verdadeiro|vrai|wahr|✓",
    BOTH: r"both|all|ambos|ambas|beide|les deux|1 ?(,|;|\+|&|/|and|y|e|et|und) ?2",
    FIRST: r"((level|nivel|niveau|stufe|tier|l)[ _-]?)?(1|i)|primary|basic",
    SECOND: r"((level|nivel|niveau|stufe|tier|l)[ _-]?)?(2|ii)|secondary|advanced",
}
_WITHIN = {
    SECOND: "hospita|hopita|krankenhaus|spital|klinikum",
    FIRST: "clini|klinik|health (cent|post)|dispensa|praxis"
    "|(centro|puesto|posto|centre|poste) de (salud|saude|sante)",
}
_STATUSES = {
    "existing": "exist.*|open|operational|bestehend|vorhanden",
    "must_build": "must.?build|required|mandatory|obrigatori.|obligatori.|obligatoire",
    "excluded": "exclu.*|ausgeschlossen",
    "candidate": "candidat.*|kandidat|new|proposed|planned|potential|",
}
_NOT = r"(non|not|no|nao|nicht|kein)\b"


def _spelled(text: str) -> str:
    return " ".join(plain(text).lower().split()).removesuffix(".0").removesuffix(".")


def parse_mark(text: str) -> int:
    word = _spelled(text)
    if word in MISSING:
        return NO
    whole = (mark for mark, pattern in _WHOLE.items() if re.fullmatch(pattern, word))
    denied = re.match(_NOT, word)
    within = (mark for mark, pattern in _WITHIN.items() if not denied and re.search(pattern, word))
    return next(whole, next(within, UNKNOWN))


def parse_status(text: str) -> str:
    """One of existing, must_build, excluded and candidate, or "" for another word."""
    return next((name for name, pattern in _STATUSES.items() if re.fullmatch(pattern, _spelled(text))), "")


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
