"""Positions in a register that arithmetic shows to be doubtful."""

import numpy as np
import pandas as pd

from bhclp.model.arrays import Flags, Floats, Texts
from bhclp.model.study import Places
from bhclp.reading.columns.table import Table
from bhclp.reading.report import listed

_STACKED = 5  # fewer may well share a compound
_SQUARE_DEGREES, _LONELY_SHARE, _LEAST_HOSPITALS = 0.03, 0.02, 5  # about 3 km; of the usual hospital's people


def check_positions(
    table: Table, names: Texts, points: Floats, is_hospital: Flags, places: Places, geographic: bool
) -> None:
    source, rows = table.source, table.cells.index.to_numpy()
    spot = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    for crowded in np.flatnonzero(np.bincount(spot) >= _STACKED):
        own = np.flatnonzero(spot == crowded)
        source.doubt(
            {rows[k]: f"{names[k]} shares its position with {len(own) - 1:,} others" for k in own},
            f"{len(own):,} facilities share one position, which may be only their town's centre: "
            f"{listed(names[own])} (row {listed(rows[own])}).",
        )
    if geographic and places.are_cells and len(own := np.flatnonzero(is_hospital)) >= _LEAST_HOSPITALS:
        around = _people_around(points[own], places)
        for k in np.flatnonzero(around < _LONELY_SHARE * np.median(around)):
            row, name = rows[own[k]], names[own[k]]
            source.doubt(
                {row: f"{name} has about {around[k]:,.0f} people within 5 km"},
                f"The hospital {name} (row {row}) has about {around[k]:,.0f} people within 5 km, where "
                f"the usual one has {np.median(around):,.0f}. Check its coordinates.",
            )


def _people_around(points: Floats, places: Places) -> Floats:
    """In the nine small squares around each point."""
    assert places.coordinates is not None
    homes, spots = (np.floor(own / _SQUARE_DEGREES) @ (1 << 16, 1) for own in (places.coordinates, points))
    by_square = pd.Series(places.population).groupby(homes).sum()
    shifts = [(x << 16) + y for x in (-1, 0, 1) for y in (-1, 0, 1)]
    return np.array([by_square.reindex(spots + shift, fill_value=0) for shift in shifts]).sum(axis=0)
