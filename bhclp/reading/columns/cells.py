"""Cells as text, whatever type the file stored them in."""

import math
from typing import Any

import numpy as np
import pandas as pd

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "...", "?"}
OUT_OF_REACH = MISSING | {"inf", "+inf", "infinity", "∞", "unreachable", "no route", "<null>", "<na>"}
_CONTROLS = r"\x1b\[[0-9;]*m|[\x00-\x1f]"


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def as_text(column: pd.Series) -> pd.Series:
    """An empty cell is "", and a whole number has no decimal point."""
    if column.dtype == "str":
        return column
    if pd.api.types.is_numeric_dtype(column):
        return column.astype("str").fillna("").str.removesuffix(".0")
    return pd.Series([cell_text(value) for value in column.tolist()], column.index, dtype="str")


def is_missing(text: pd.Series) -> pd.Series:
    return text.str.lower().isin(MISSING)


def row_contents(rows: pd.DataFrame) -> pd.Series:
    """Each row's filled cells, on one line."""
    line = pd.Series("", rows.index, dtype="str")
    for column in rows.columns[:30]:
        text = as_text(rows[column]).str.strip()
        line = line + (" | " + text).where(text != "", "")
    return line.str.removeprefix(" | ")


def tidied(text: pd.Series) -> pd.Series:
    """Names that look the same, made the same: one form of each accent, and single plain spaces."""
    odd = text.str.contains(r"[^ -~]|  ")
    if not odd.any():
        return text
    spaced = text[odd].str.normalize("NFC").str.replace("[\\s\xa0]+", " ", regex=True)
    return text.mask(odd, spaced.str.replace(_CONTROLS, "", regex=True))
