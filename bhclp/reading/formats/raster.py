"""Population rasters: each inhabited cell, or block of cells, becomes a place."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rasterio.windows import Window

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.reading import limits, progress
from bhclp.reading.choices import LEAVE_OUT
from bhclp.reading.columns.crs import CRS_OPTIONS, System, settle_system, to_lon_lat
from bhclp.reading.formats.raster_file import choose_band, labels_of, open_raster
from bhclp.reading.grids.density import PER_KM2_OF, Tally, areas_km2, report_meaning, stated_meaning
from bhclp.reading.grids.grid import CellTable
from bhclp.reading.grids.no_data import NoData
from bhclp.reading.source import Source

_CELLS_AT_ONCE = 2_000_000
_FACTORS = (1, 2, 3, 5, 10, 20, 50, 100)
_AREAS_IN_A_ROW = 16  # a cell's area changes slowly along a row, if at all


class _Cells(NamedTuple):
    """Cells or blocks. `down` and `across` place a block's centre of population, in cells."""

    row: Ints
    column: Ints
    people: Floats
    down: Floats
    across: Floats


def read_raster(data: bytes, source: Source) -> CellTable:
    """From a GeoTIFF or an ERDAS image."""
    if source.role != "demand":
        raise source.fault(tr("This is a raster, where a table or a map layer is needed."))
    factor = int(source.chosen_number("coarsen", 1, whole=True) or 1)
    with open_raster(data, source) as raster:
        band = _Band(raster, source)
        source.decide("coarsen", str(factor), map(str, _FACTORS))
        cells = band.inhabited(factor)
        points = np.column_stack(raster.transform * (cells.across, cells.down))
    if factor > 1:
        source.warn(
            tr(
                "Blocks of {factor} × {factor} cells were added up, each at its centre of population. Every "
                "figure is that of the blocks, and may be some per cent above what the same sites cover on "
                "the grid. Without coarsening, figures are counted on the cells.",
                factor=factor,
            )
        )
    points = _on_the_globe(points, band.system, source)
    frame = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "population": cells.people}, copy=False)
    return CellTable(
        source,
        frame,
        system=band.system,
        row=cells.row,
        column=cells.column,
        points=points,
        people=cells.people,
    )


def _on_the_globe(points: Floats, system: System, source: Source) -> Floats:
    if system.crs is None:
        return points
    points = to_lon_lat(points, system)
    lon, lat = points.T
    if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
        message = tr(
            "In {label}, some cells lie off the globe. Which coordinate system is the raster in?",
            label=system.label,
        )
        raise source.ask("crs", message, CRS_OPTIONS)
    lon[lon > 180] -= 360
    lon[lon < -180] += 360
    return points


class _Band:
    """The band that holds the people, read in strips."""

    def __init__(self, raster: Any, source: Source) -> None:
        self._raster, self._source = raster, source
        self._index = choose_band(raster, source, tr("the population"))
        shares = np.array([0.001, 0.5, 0.999])
        diagonal = np.column_stack(raster.transform * (shares * raster.width, shares * raster.height))
        declared = raster.crs and (raster.crs.to_string() if raster.crs.is_epsg_code else raster.crs.to_wkt())
        self.system = settle_system(diagonal, declared or None, tr("x and y"), source, None)
        self._no_data = NoData(raster.dtypes[self._index - 1], source)
        middle = self._areas(np.array([raster.height // 2]))[0]
        self._meaning = stated_meaning(
            labels_of(raster, self._index, source), float(np.median(middle)), source
        )
        if self._meaning.unit in PER_KM2_OF and self.system.crs is None:
            message = tr(
                "The values are a density, so the cells' areas are needed. Which system is the raster in?"
            )
            raise source.ask("crs", message, CRS_OPTIONS[1:])

    def inhabited(self, factor: int) -> _Cells:
        source = self._source
        parts, count, tally = self._gather(factor)
        if self._no_data.acquit():
            parts, count, tally = self._gather(factor)
        self._no_data.report()
        if not count:
            raise source.fault(tr("No cell of the raster holds any people."))
        report_meaning(self._meaning, tally, source)
        if count > limits.MOST_PLACES:
            least = math.ceil(factor * math.sqrt(count / limits.MOST_PLACES))
            message = tr(
                "The raster gives {count:,} inhabited places, and the limit is {most_places:,}. Coarsen it "
                "by {least} or more, which saves memory; the total population stays the same.",
                count=count,
                most_places=limits.MOST_PLACES,
                least=least,
            )
            raise source.ask("coarsen", message, (str(least * step) for step in (1, 2, 5, 10)))
        cells = _Cells(*map(np.concatenate, zip(*parts, strict=True)))
        return cells if factor == 1 else _added_up(cells, 1)  # a very tall block spans strips

    def _gather(self, factor: int) -> tuple[list[_Cells], int, Tally]:
        parts, count, tally = [], 0, Tally()
        for rows, row, column, values in self._strips(factor):
            km2 = self._areas(rows)[row - rows[0], column * np.int64(_AREAS_IN_A_ROW) // self._raster.width]
            tally.add(values, km2)
            if self._meaning.unit in PER_KM2_OF:
                values = values * km2 * PER_KM2_OF[self._meaning.unit]
            cells = _Cells(row, column, values, row + 0.5, column + 0.5)
            cells = cells if factor == 1 else _added_up(cells, factor)
            count += len(cells.row)
            if count <= limits.MOST_PLACES:
                parts.append(cells)
        return parts, count, tally

    def _strips(self, factor: int) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
        """A strip's rows, and the row, column and value of each of its inhabited cells."""
        raster, source = self._raster, self._source
        scale, offset = raster.scales[self._index - 1], raster.offsets[self._index - 1]
        if (scale, offset) != (1, 0):
            source.note(
                tr(
                    "As the file asks, stored values were multiplied by {scale:g}, and {offset:g} added.",
                    scale=scale,
                    offset=offset,
                )
            )
        height = min(max(1, _CELLS_AT_ONCE // raster.width), 20_000)
        height = height // factor * factor or height
        for top in range(0, raster.height, height):
            progress.step(tr("Reading the grid"), top / raster.height)
            rows = np.arange(top, min(top + height, raster.height))
            strip = raster.read(self._index, window=Window(0, top, raster.width, len(rows)), masked=True)
            filled = ~np.ma.getmaskarray(strip) & np.isfinite(strip.data)
            at = np.flatnonzero(filled if offset else filled & (strip.data != 0))
            stored = strip.data.ravel()[at].astype(float)
            values = stored * scale + offset
            values[~self._no_data.real(stored, values)] = 0
            if (values < 0).any():
                row, column = divmod(at[first := (values < 0).argmax()], raster.width)
                _negative(
                    tr(
                        "row {row}, column {column} holds {value:g}",
                        row=top + row + 1,
                        column=column + 1,
                        value=values[first],
                    ),
                    source,
                )
            if (inhabited := values > 0).any():
                row, column = np.divmod(at[inhabited].astype(np.int32), raster.width)
                yield rows, row + top, column, values[inhabited]

    def _areas(self, rows: Ints) -> Floats:
        """In km², for each of these rows and each stretch of it."""
        transform = self._raster.transform
        columns = (np.arange(_AREAS_IN_A_ROW) + 0.5) / _AREAS_IN_A_ROW * self._raster.width
        across, down = (part.ravel() for part in np.meshgrid(columns, rows + 0.5))
        sides = np.array([[transform.a, transform.d], [transform.b, transform.e]])
        km2 = areas_km2(np.column_stack(transform * (across, down)), sides[0], sides[1], self.system)
        known = np.isfinite(km2)
        if known.any():  # the corners of a world map are off the globe
            km2[~known] = np.median(km2[known])
        return km2.reshape(len(rows), -1)


def _negative(cell: str, source: Source) -> None:
    if source.chosen("bad_rows") != LEAVE_OUT:
        raise source.ask(
            "bad_rows",
            tr("The cell in {cell}, a negative population. Correct it or leave it out.", cell=cell),
        )
    source.decide("bad_rows", LEAVE_OUT)
    source.warn(tr("Cells with a negative population were left out."))


def _added_up(cells: _Cells, factor: int) -> _Cells:
    width = int(cells.column.max()) + 1
    keys = (cells.row // np.int64(factor)) * width + cells.column // np.int64(factor)
    blocks, block = np.unique(keys, return_inverse=True)
    people, down, across = (
        np.bincount(block, cells.people * weight).astype(float) for weight in (1, cells.down, cells.across)
    )
    return _Cells(*np.divmod(blocks, width), people, down / people, across / people)
