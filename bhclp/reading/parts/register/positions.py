"""Positions in a register that arithmetic or geography shows to be doubtful."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bhclp.language import joined, tr
from bhclp.model.arrays import Flags, Floats, Texts
from bhclp.model.geography import in_space
from bhclp.model.study import Places, Study
from bhclp.reading.columns.table import Table
from bhclp.reading.parts.site_details import regions_in
from bhclp.reading.report import first_few

_STACKED = 5  # fewer may well share a compound
_SQUARE_DEGREES, _LONELY_SHARE, _LEAST_HOSPITALS = 0.03, 0.02, 5  # about 3 km; of the usual hospital's people
_ASTRAY_KM = 10  # borders are drawn and moved by less


class Located(NamedTuple):
    """The rows that count."""

    table: Table
    names: Texts
    points: Floats
    is_hospital: Flags
    ids: Texts  # rows that share one are one facility


def check_positions(located: Located, study: Study) -> None:
    table, names, points, is_hospital, ids = located
    source, rows, places = table.source, table.cells.index.to_numpy(), study.places
    spot = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    alike = pd.DataFrame({"spot": spot, "name": names, "level": is_hospital})
    if (again := (alike.duplicated() & ~alike.assign(id=ids).duplicated()).to_numpy()).any():
        source.doubt(
            {
                row: tr("{name} repeats an earlier row", name=name)
                for row, name in zip(rows[again], names[again], strict=True)
            },
            tr(
                "Listed twice at one position, and counted twice: {names} (row {rows}).",
                names=first_few(names[again]),
                rows=first_few(rows[again]),
            ),
        )
    for crowded in np.flatnonzero(np.bincount(spot) >= _STACKED):
        chosen = np.flatnonzero(spot == crowded)
        source.doubt(
            {
                rows[k]: tr(
                    "{name} shares its position with {count:,} others", name=names[k], count=len(chosen) - 1
                )
                for k in chosen
            },
            tr(
                "{count:,} facilities share one position, which may be only their town's centre: {names} "
                "(row {rows}).",
                count=len(chosen),
                names=first_few(names[chosen]),
                rows=first_few(rows[chosen]),
            ),
        )
    if (
        study.geographic
        and places.are_cells
        and len(chosen := np.flatnonzero(is_hospital)) >= _LEAST_HOSPITALS
    ):
        around = _people_around(points[chosen], places)
        for k in np.flatnonzero(around < _LONELY_SHARE * np.median(around)):
            row, name = rows[chosen[k]], names[chosen[k]]
            source.doubt(
                {row: tr("{name} has about {around:,.0f} people within 5 km", name=name, around=around[k])},
                tr(
                    "The hospital {name} (row {row}) has about {around:,.0f} people within 5 km, where the "
                    "usual one has {median:,.0f}. Check its coordinates.",
                    name=name,
                    row=row,
                    around=around[k],
                    median=np.median(around),
                ),
            )
    if study.geographic and places.regions is not None:
        _check_regions(located, study)


def _people_around(points: Floats, places: Places) -> Floats:
    """In the nine small squares around each point."""
    assert places.coordinates is not None
    homes, spots = (
        np.floor(spots / _SQUARE_DEGREES) @ (1 << 16, 1) for spots in (places.coordinates, points)
    )
    by_square = pd.Series(places.population).groupby(homes).sum()
    shifts = [(x << 16) + y for x in (-1, 0, 1) for y in (-1, 0, 1)]
    return np.array([by_square.reindex(spots + shift, fill_value=0) for shift in shifts]).sum(axis=0)


def _check_regions(located: Located, study: Study) -> None:
    """A column that states regions is found by its values, whatever its heading."""
    table, names, points, *_ = located
    regions = study.surroundings.regions[0]
    columns = {column: regions_in(table, column, regions) for column in table.columns[:60]}
    column = max(columns, key=lambda column: np.count_nonzero(columns[column]))
    stated, km = columns[column], np.zeros(len(points))
    if np.count_nonzero(stated) <= 0.6 * (table.text(column) != "").sum():
        return
    for region in set(stated) - {""}:
        km[stated == region] = _km_outside(points[stated == region], region, study)
    if 0 < len(astray := np.flatnonzero(km > _ASTRAY_KM)) <= np.count_nonzero(stated) / 2:
        astray = astray[np.argsort(-km[astray], kind="stable")]
        told = [
            tr("{name} lies about {km:,.0f} km from {stated}", name=names[k], km=km[k], stated=stated[k])
            for k in astray
        ]
        table.source.doubt(
            dict(zip(table.cells.index[astray], told, strict=True)),
            tr(
                "Outside the region that column {column} states: {names} (row {rows}). Check the "
                "coordinates.",
                column=column,
                names=joined("; ", told[:3]),
                rows=first_few(table.cells.index[astray]),
            ),
        )


def _km_outside(points: Floats, region: str, study: Study) -> Floats:
    """From its outline. Without one, from its nearest place, if another region's are far nearer."""
    places, drawn, spots = study.places, study.boundaries, in_space(points, True)
    if drawn is not None:
        import shapely

        rings = [drawn.points[slice(*drawn.starts[k : k + 2])] for k in np.flatnonzero(drawn.names == region)]
        area = shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings if len(ring) > 3])
        ends = shapely.get_coordinates(shapely.shortest_line(area, shapely.points(points)))[::2]
        return np.linalg.norm(in_space(ends, True) - spots, axis=1) if len(ends) else np.zeros(len(points))
    assert places.coordinates is not None and places.regions is not None
    some = slice(None, None, 1 + len(places) // 100_000)
    homes, within = in_space(places.coordinates[some], True), places.regions[some] == region
    inside, other = (KDTree(homes[rows]).query(spots)[0] for rows in (within, ~within))
    return np.where(np.isfinite(inside) & (inside > 3 * (other + _ASTRAY_KM)), inside, 0)
