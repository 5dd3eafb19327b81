"""Numbers as people write them: decimal commas, thousands marks, spaces and typographic signs."""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats
from bhclp.reading.columns.cells import as_text, cell_text
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.units import unit_in

POINT, COMMA = "point", "comma"
_PLAIN = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_CLOCK = r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)"  # with two parts, 1:30 might be hours or minutes
_FOOTNOTE = r" ?(?:\(\w{1,2}\)|\[\w{1,2}\]|⁽?[*†‡⁰¹²³⁴⁵⁶⁷⁸⁹]+⁾?)+$"
_TWO_WAYS = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def _pattern(decimal: str, thousands: str) -> str:
    mark = f"[{thousands} ']"
    # Groups of two are the Indian way: 12,34,567.
    whole = f"([0-9]+|[1-9][0-9]{{0,2}}({mark}[0-9]{{3}})+|[1-9][0-9]?({mark}[0-9]{{2}})+{mark}[0-9]{{3}})"
    return f"[-+]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"


def parse(text: pd.Series, decimal: str) -> Floats:
    """Each cell by one convention; NaN where it does not fit."""
    mark, thousands = (".", ",") if decimal == POINT else (",", ".")
    fits = text.str.fullmatch(_pattern(mark, thousands))
    return _floats(text.where(fits).str.replace(f"[{thousands} ']", "", regex=True).str.replace(",", "."))


def _floats(text: pd.Series) -> Floats:
    values = text.str.removeprefix("+").astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def both_ways(text: pd.Series) -> tuple[Floats, Floats]:
    """The cells read with a decimal point, and with a decimal comma."""
    plain = text.str.fullmatch(_PLAIN).to_numpy()
    by_point = _floats(text.where(plain))
    by_comma = np.where(text.str.contains(".", regex=False), np.nan, by_point)
    if (rest := (~plain & (text != "").to_numpy()) | text.str.fullmatch(_TWO_WAYS).to_numpy()).any():
        odd = text[rest].str.normalize("NFKC").str.replace("[−–]", "-", regex=True).str.replace("’", "'")
        by_point[rest], by_comma[rest] = parse(odd, POINT), parse(odd, COMMA)
    return by_point, by_comma


def _marks_shown(by_point: Floats, by_comma: Floats) -> set[str]:
    """The conventions that some cell cannot do without."""
    no_point, no_comma = np.isnan(by_point), np.isnan(by_comma)
    return {
        mark for mark, only in ((POINT, no_comma & ~no_point), (COMMA, no_point & ~no_comma)) if only.any()
    }


def _stored_and_typed(cells: pd.Series) -> tuple[Floats, pd.Series]:
    """The cells that the file stores as numbers, and the text of the others."""
    stored = np.full(len(cells), np.nan)
    if cells.dtype != "str":
        values = cells.to_numpy(object)
        is_number = np.array(
            [isinstance(v, Real | Decimal) and not isinstance(v, bool) for v in values], bool
        )
        stored[is_number] = values[is_number].astype(float)
        cells = as_text(pd.Series(np.where(is_number, "", values), dtype=object))
    return np.where(np.isfinite(stored), stored, np.nan), cells


def read_numbers(
    table: Table, column: str, cells: pd.Series | None = None, *, small: bool = False, counts: bool = False
) -> Floats:
    """A column (or `cells`, under its name) as floats; NaN where a cell is no number.

    `small` numbers, such as degrees, have no thousands marks. `counts` are likely to be whole.
    """
    cells = table.cells[column] if cells is None else cells
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)
    if small and cells.dtype == "str":
        with suppress(ValueError):  # all are plain numbers, as in most large files
            return _floats(cells)
    stored, text = _stored_and_typed(cells)
    text = _with_zeros_restored(table, column, _without_footnotes(table, column, text)) if counts else text
    by_point, by_comma = both_ways(text)
    values = np.where(np.isnan(by_point), by_comma, by_point)
    if (doubtful := np.abs(by_point - by_comma) > 0).any():
        if small:
            values = np.where(np.abs(by_comma) < np.abs(values), by_comma, values)
        elif counts and _mostly_whole(stored) and not table.source.chosen("decimal"):
            values = np.fmax(by_point, by_comma)
            table.source.note(
                tr(
                    '"{value}" in column {column} was read as a whole number.',
                    value=text[doubtful].iloc[0],
                    column=column,
                )
            )
        elif _settle(table, column, text, by_point, by_comma, doubtful, counts) == COMMA:
            values = np.where(doubtful, by_comma, values)
    return np.where(np.isnan(stored), values, stored)


def _mostly_whole(stored: Floats) -> bool:
    return bool(np.isfinite(stored).mean() > 0.5 and not np.nansum(stored % 1))


def _without_footnotes(table: Table, column: str, text: pd.Series) -> pd.Series:
    if not (marked := text.str.contains(f"[0-9]{_FOOTNOTE}")).any():
        return text
    table.source.note(
        tr(
            'Footnote marks in column {column}, as in "{value}", were passed over.',
            column=column,
            value=text[marked].iloc[0],
        )
    )
    return text.str.replace(_FOOTNOTE, "", regex=True)


def _with_zeros_restored(table: Table, column: str, text: pd.Series) -> pd.Series:
    """A spreadsheet that takes a thousands mark for a decimal one makes 1.05 of 1.050."""
    for sign, other in (".", COMMA), (",", POINT):
        marked = text[text.str.contains(sign, regex=False)]
        short = marked.str.fullmatch(f"[1-9][0-9]{{0,2}}[{sign}][0-9]{{1,2}}")
        if not short.any() or short.mean() > 0.5 or not marked[~short].str.fullmatch(_TWO_WAYS).all():
            continue
        restored = marked[short].str.replace(f"([{sign}].)$", r"\g<1>0", regex=True) + "0"
        example = tr('"{value}" in column {column}', value=marked[short].iloc[0], column=column)
        if ({table.source.chosen("decimal")} - {None} or _marks_elsewhere(table, column)) == {other}:
            table.source.warn(
                tr(
                    "{example} seems to have lost its last zeros, and was read as {value}.",
                    example=example,
                    value=restored.iloc[0],
                )
            )
            return text.mask(text.index.isin(restored.index), restored)
        if not table.source.chosen("decimal") and text.str.fullmatch("[1-9][0-9]{2}").any():
            table.source.warn(
                tr(
                    "{example} was read as a fraction. If it means thousands, set the decimal mark.",
                    example=example,
                )
            )
    return text


def read_distances(table: Table, column: str, cells: pd.Series | None = None) -> tuple[Floats, str]:
    """The numbers, and the words that may state their unit: one typed in every cell, else the heading."""
    cells = table.cells[column] if cells is None else cells
    first = next((text for text in map(cell_text, cells.head(200)) if re.search(r"\d", text)), "")
    if re.fullmatch(_CLOCK, first):
        parts = as_text(cells).str.extract(f"^{_CLOCK}$").astype(float).to_numpy()
        return parts @ (3600, 60, 1) / 60, "minutes"
    typed = re.fullmatch(r"[\d.,\s]+([^\W\d]+)", first)
    if typed and unit_in(typed[1]):
        unit = unit_in(f"{column} {typed[1]}") or typed[1]
        return read_numbers(table, column, as_text(cells).str.removesuffix(typed[1]).str.strip()), unit
    return read_numbers(table, column, cells), column


def rough_numbers(cells: pd.Series) -> Floats:
    """Good enough to compare columns by: asks nothing, and takes a doubtful mark for a thousands mark."""
    stored, text = _stored_and_typed(cells)
    return np.fmax(stored, np.fmax(*both_ways(text.str.replace(_FOOTNOTE, "", regex=True))))


def _settle(
    table: Table,
    column: str,
    text: pd.Series,
    by_point: Floats,
    by_comma: Floats,
    doubtful: Flags,
    counts: bool,
) -> str:
    """The decimal mark of cells such as 1.234: by the user, by the column, or by the rest of the file."""
    source, first = table.source, int(doubtful.argmax())
    if chosen := source.chosen("decimal"):
        source.decide("decimal", chosen)
        return chosen
    shown = _marks_shown(by_point, by_comma)
    if len(shown) == 1:
        return shown.pop()
    example = tr('"{value}" in column {column}', value=text.iloc[first], column=column)
    if len(text) == len(table):
        example = tr(
            '"{value}" in column {column}, row {row},',
            value=text.iloc[first],
            column=column,
            row=table.cells.index[first],
        )
    if counts and not shown and (mark := _mark_by_padding(text, doubtful)):
        source.decide("decimal", mark)
        source.note(
            tr("{example} was read as {most:g}.", example=example, most=max(by_point[first], by_comma[first]))
        )
        return mark
    shown = shown or _marks_elsewhere(table, column)
    if len(shown) == 1:
        mark = shown.pop()
        values = by_point if mark == POINT else by_comma
        fractional = counts and bool(np.any(values[doubtful] % 1))
        # 12.345 beside 850 may well have a thousands mark, whatever the coordinates use.
        if not (fractional and np.any(values[~doubtful] >= 100)):
            source.decide("decimal", mark)
            (source.warn if fractional else source.note)(
                tr("{example} was read as {value:g}.", example=example, value=values[first])
            )
            return mark
    readings = tr(
        "{by_point:g} (decimal point) or {by_comma:g} (decimal comma)",
        by_point=by_point[first],
        by_comma=by_comma[first],
    )
    raise source.ask(
        "decimal",
        tr("{example} could be {readings}. Which is the decimal mark?", example=example, readings=readings),
    )


def _mark_by_padding(text: pd.Series, doubtful: Flags) -> str | None:
    """In 12.500 beside 850 the mark groups thousands: decimals would be padded in both or in neither."""
    marked = text[doubtful]
    points = marked.str.contains(".", regex=False)
    if (
        points.nunique() == 1
        and marked.str.endswith("0").any()
        and text.str.fullmatch("[1-9][0-9]{0,2}").any()
    ):
        return COMMA if points.iloc[0] else POINT
    return None


def _marks_elsewhere(table: Table, column: str) -> set[str]:
    shown: set[str] = set()
    for other in table.columns[:50]:
        if other != column:
            _, text = _stored_and_typed(table.cells[other].iloc[:1000])
            by_point, by_comma = both_ways(text)
            if np.isfinite(np.fmax(by_point, by_comma)).sum() > (text != "").sum() / 2:
                shown |= _marks_shown(by_point, by_comma)
    return shown or ({POINT} if table.comma_separated else set())
