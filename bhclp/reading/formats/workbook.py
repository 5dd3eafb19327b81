"""Excel and OpenDocument spreadsheets."""

import io
import re
from functools import partial
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bhclp.language import tr
from bhclp.reading import limits
from bhclp.reading.columns.cells import cell_text
from bhclp.reading.columns.header import SAMPLE_ROWS, find_header, table_below
from bhclp.reading.columns.table import Table
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.source import GLANCE_ROWS, Source

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_BYTES_AT_ONCE = 4_000_000


def read_workbook(data: bytes, source: Source) -> Table:
    with source.opening(tr("a spreadsheet")):
        if data.startswith(b"PK"):
            _check_extent(ZipFile(io.BytesIO(data)), source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return best_part(
        source, "sheet", {sheet.name: partial(_read_sheet, book, sheet.name) for sheet in sheets}
    )


def _read_sheet(book: CalamineWorkbook, name: str, source: Source) -> Table:
    with source.opening(tr("a spreadsheet")):
        rows = book.get_sheet_by_name(name).to_python(False, GLANCE_ROWS if source.glance else None)
    header = find_header([[cell_text(cell) for cell in row] for row in rows[:SAMPLE_ROWS]], source)
    return table_below(header, pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object), source)


def _check_extent(archive: ZipFile, source: Source) -> None:
    """A sheet is loaded as a full rectangle, so one far cell in a tiny file could take all memory."""
    limits.check_unpacked(source.name, sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        with archive.open(member) as stream:
            rows, columns = (_ods_extent if member.filename == "content.xml" else _xlsx_extent)(stream)
        advice = tr("Clear any stray cells far from the table, or save it as CSV.")
        limits.refuse_above(
            limits.MOST_SHEET_CELLS, rows * columns, source.name, tr("cells in a sheet"), advice
        )


def _xlsx_extent(stream: IO[bytes]) -> tuple[int, int]:
    rows, letters, tail = 0, set[bytes](), b""
    while chunk := stream.read(_BYTES_AT_ONCE):
        if cells := _FILLED_CELL.findall(tail + chunk):
            letters |= {column.upper() for column, _ in cells}
            rows = max(rows, *(int(row) for row in {row for _, row in cells}))
        tail = chunk[-1000:]
    numbers = (sum((char - 64) * 26**power for power, char in enumerate(name[::-1])) for name in letters)
    return rows, max(numbers, default=0)


def _ods_extent(stream: IO[bytes]) -> tuple[int, int]:
    row = column = rows = columns = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                rows, columns = max(rows, row), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(stream)
    return rows, columns
