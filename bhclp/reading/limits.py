"""How much a file may hold. Each limit is checked before the memory is spent."""

from bhclp.model.errors import InputError

MOST_FILE_BYTES = 1_000_000_000
MOST_UNPACKED_BYTES = 1_500_000_000
MOST_ZIP_MEMBERS = 2_000
MOST_ROWS = 15_000_000  # places, inhabited cells, sites, edges or road segments
MOST_MATRIX_ROWS = 20_000_000
MOST_CELLS = 100_000_000
MOST_SHEET_CELLS = 30_000_000  # a spreadsheet cell costs several times a CSV cell
MOST_COLUMNS = 20_000
MOST_RASTER_CELLS = 2_000_000_000


def refuse_above(limit: int, amount: float, name: str, what: str, advice: str) -> None:
    if amount > limit:
        raise InputError(f"{name} holds {amount:,.0f} {what}, and the limit is {limit:,}. {advice}")


def check_file(name: str, size: int) -> None:
    refuse_above(MOST_FILE_BYTES, size, name, "bytes", "Remove the columns or areas that are not needed.")


def check_unpacked(name: str, size: int) -> None:
    refuse_above(MOST_UNPACKED_BYTES, size, name, "bytes when unpacked", "Keep only the data that is needed.")


def check_table(name: str, role: str, rows: int, columns: int) -> None:
    most_rows = MOST_MATRIX_ROWS if role == "matrix" else MOST_ROWS
    refuse_above(most_rows, rows, name, "rows", "Keep only the rows that are needed, or merge small places.")
    refuse_above(MOST_COLUMNS, columns, name, "columns", "Remove columns, or give a matrix in the long form.")
    refuse_above(MOST_CELLS, rows * columns, name, "cells", "Remove the columns that are not needed.")
