"""How much a file may hold. Each limit is checked before the memory is spent.

Each is the lesser of a fixed number and what this machine's memory holds, at so many bytes each.
"""

from bhclp.language import sentences, tr
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE, affordable

MOST_FILE_BYTES = affordable(1_000_000_000, 6)
MOST_UNPACKED_BYTES = affordable(1_500_000_000, 5)
MOST_ZIP_MEMBERS = 2_000
MOST_ROWS = affordable(15_000_000, 750)  # sites, edges or road segments
# Places also need a solve's working tables, which grow with them up to about 600 MB.
MOST_PLACES = max(affordable(MOST_ROWS, 3700), affordable(MOST_ROWS, 750, reserved=600 * MEGABYTE))
MOST_MATRIX_ROWS = affordable(20_000_000, 250)
MOST_CELLS = affordable(100_000_000, 60)
MOST_SHEET_CELLS = affordable(30_000_000, 200)
MOST_COLUMNS = 20_000
MOST_RASTER_CELLS = 2_000_000_000


def refuse_above(limit: int, amount: float, name: str, what: str, advice: str) -> None:
    if amount > limit:
        raise InputError(
            sentences(
                tr(
                    "{file} holds {count:,.0f} {things}, and the limit is {limit:,}.",
                    file=name,
                    count=amount,
                    things=what,
                    limit=limit,
                ),
                advice,
            )
        )


def check_file(name: str, size: int) -> None:
    refuse_above(
        MOST_FILE_BYTES, size, name, tr("bytes"), tr("Remove the columns or areas that are not needed.")
    )


def check_unpacked(name: str, size: int) -> None:
    refuse_above(
        MOST_UNPACKED_BYTES, size, name, tr("bytes when unpacked"), tr("Keep only the data that is needed.")
    )


def check_table(name: str, role: str, rows: int, columns: int) -> None:
    most_rows = {"matrix": MOST_MATRIX_ROWS, "demand": MOST_PLACES}.get(role, MOST_ROWS)
    refuse_above(
        most_rows, rows, name, tr("rows"), tr("Keep only the rows that are needed, or merge small places.")
    )
    refuse_above(
        MOST_COLUMNS, columns, name, tr("columns"), tr("Remove columns, or give a matrix in the long form.")
    )
    refuse_above(MOST_CELLS, rows * columns, name, tr("cells"), tr("Remove the columns that are not needed."))
