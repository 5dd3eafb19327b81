"""The world's towns, from GeoNames (CC BY 4.0), by which a study without names can describe its sites."""

from pathlib import Path

import numpy as np

from bhclp.language import tr_later
from bhclp.model.arrays import Floats
from bhclp.model.geography import Landmarks

CREDIT = tr_later("Town names: GeoNames (geonames.org), CC BY 4.0.")
FILE = Path(__file__).with_name("towns.parquet")
PER_DEGREE = 1000  # positions are stored as whole numbers, to about 100 m
_SQUARES_PER_DEGREE = (5, 1)  # a wider search only where a narrow one finds nothing
_SAMPLED = 500_000


def towns_around(points: Floats) -> Landmarks | None:
    """The towns in or next to the squares, of about 20 km, that hold any of these (lon, lat) points."""
    import pyarrow.parquet as pq

    points = points[:: 1 + len(points) // _SAMPLED]
    file = pq.ParquetFile(FILE)
    columns = file.read(["lon", "lat", "size"], use_threads=False)
    spots = np.column_stack([columns["lon"].to_numpy(), columns["lat"].to_numpy()]) / PER_DEGREE
    for per_degree in _SQUARES_PER_DEGREE:
        held = np.zeros((360 * per_degree + 1, 180 * per_degree + 1), bool)
        held[_squares(points, per_degree)] = True
        for axis in (0, 1):
            held |= np.roll(held, 1, axis) | np.roll(held, -1, axis)
        if len(rows := np.flatnonzero(held[_squares(spots, per_degree)])):
            rows = rows[np.argsort(-columns["size"].to_numpy()[rows], kind="stable")]
            names = file.read(["name"], use_threads=False)["name"].take(rows).to_pylist()
            return Landmarks(np.array(names, object), spots[rows])
    return None


def _squares(points: Floats, per_degree: int) -> tuple[np.ndarray, ...]:
    return tuple(((points + np.array([180, 90])) * per_degree).astype(int).T)
