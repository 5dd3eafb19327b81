"""Fills the sheets of a workbook a column at a time.

XlsxWriter takes one Python call a cell, which is minutes for a million places. So it writes everything
but the rows, and the rows' XML is put in here.
"""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name, xl_range

from bhclp.language import tr, tr_later

_ROWS_AT_ONCE = 20_000
_LONGEST_TEXT = 32_000  # Excel refuses a cell of more than 32,767 characters
_CUT_SHORT = tr_later("… (cut short; the CSV file has it all)")
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"


class Body(NamedTuple):
    """The rows under the header of one sheet."""

    sheet: int  # counted from 1
    table: pd.DataFrame
    styles: list[int]  # the workbook's number for each column's format


def with_bodies(workbook: bytes, bodies: Iterable[Body]) -> bytes:
    body_of = {f"xl/worksheets/sheet{body.sheet}.xml": body for body in bodies}
    file = BytesIO()
    with ZipFile(BytesIO(workbook)) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            content = source.read(name)
            with target.open(name, "w") as member:
                member.writelines(_filled(content, body_of[name]) if name in body_of else [content])
    return file.getvalue()


def _filled(sheet: bytes, body: Body) -> Iterator[bytes]:
    head, end_of_rows, tail = sheet.partition(b"</sheetData>")
    extent = xl_range(0, 0, len(body.table), len(body.styles) - 1)
    yield re.sub(rb'(?<=<dimension ref=")[^"]*', extent.encode(), head, count=1)
    for first in range(0, len(body.table), _ROWS_AT_ONCE):
        rows = body.table.iloc[first : first + _ROWS_AT_ONCE]
        numbers = _strings(np.arange(len(rows)) + first + 2)
        cells = [
            _join(f'<c r="{xl_col_to_name(k)}', numbers, f'" s="{style}"', *_value(rows.iloc[:, k]), "</c>")
            for k, style in enumerate(body.styles)
        ]
        # A missing value makes its whole cell null, which leaves the cell out.
        lines = _join('<row r="', numbers, '">', *(cell.fill_null("") for cell in cells), "</row>")
        yield "".join(lines.to_pylist()).encode()
    yield end_of_rows + tail


def _value(column: pd.Series) -> tuple[str, Any, str]:
    if pd.api.types.is_bool_dtype(column):
        text = pc.if_else(pa.array(column), tr("yes"), tr("no"))
    elif pd.api.types.is_numeric_dtype(column):
        return "><v>", _strings(column), "</v>"
    else:
        text = _escaped(_strings(column))
    # An inline string is never taken for a formula or a number.
    return ' t="inlineStr"><is><t xml:space="preserve">', text, "</t></is>"


def _escaped(text: Any) -> Any:
    too_long = pc.greater(pc.utf8_length(text), _LONGEST_TEXT)
    text = pc.if_else(too_long, _join(pc.utf8_slice_codeunits(text, 0, _LONGEST_TEXT), _CUT_SHORT), text)
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = pc.replace_substring(text, sign, entity)
    text = pc.replace_substring_regex(text, "_(x[0-9A-Fa-f]{4}_)", r"_x005F_\1")  # Excel's own escape
    return pc.replace_substring_regex(text, _NOT_IN_XML, " ")


def _strings(values: Any) -> Any:
    return pc.cast(pa.array(values), pa.string())


def _join(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts, "")
