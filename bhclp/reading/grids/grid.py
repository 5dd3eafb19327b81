"""A raster's inhabited cells, which need none of the checks that typed rows do."""

from dataclasses import dataclass

from bhclp.model.arrays import Floats, Ints
from bhclp.reading.columns.crs import System
from bhclp.reading.columns.table import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class CellTable(Table):
    """As a table it has the columns x, y and population, so that it can be weighed against others."""

    system: System
    row: Ints
    column: Ints
    points: Floats  # longitude and latitude, or plain x and y
    people: Floats
