"""Which shape each of up to millions of points lies in."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from bhclp.model.arrays import Floats, Ints
from bhclp.model.geography import in_space

_FEW_POINTS = 100_000  # quicker to test one by one than to draw the shapes first
_PIXELS = 3000  # along each side
_UNSURE = -2


def containing(shapes: Any, points: Floats) -> Ints:
    """The last shape that holds each point, or -1."""
    found = _by_picture(shapes, points) if len(points) > _FEW_POINTS else np.full(len(points), _UNSURE)
    rows = np.flatnonzero(found == _UNSURE)
    found[rows] = -1
    rows = rows[np.argsort(points[rows, 0])]
    x, y = points[rows, 0], points[rows, 1]
    shapely.prepare(shapes)
    for number, (left, bottom, right, top) in enumerate(shapely.bounds(shapes)):
        first, last = np.searchsorted(x, left), np.searchsorted(x, right, "right")
        boxed = first + np.flatnonzero((y[first:last] >= bottom) & (y[first:last] <= top))
        found[rows[boxed[shapely.intersects_xy(shapes[number], x[boxed], y[boxed])]]] = number
    return found


def _by_picture(shapes: Any, points: Floats) -> Ints:
    """Settles every point whose pixel is clear of all borders."""
    from rasterio import Affine
    from rasterio.features import rasterize

    x, y = points.T
    left, bottom = x.min(), y.min()
    size = max(x.max() - left, y.max() - bottom) / (_PIXELS - 1) or 1.0
    transform, sides = Affine(size, 0, left, 0, size, bottom), (_PIXELS, _PIXELS)
    drawn = [(shape.__geo_interface__, number) for number, shape in enumerate(shapes) if not shape.is_empty]
    picture = rasterize(drawn, sides, fill=-1, transform=transform, dtype="int32")
    borders = [
        ({"type": "MultiLineString", "coordinates": rings}, _UNSURE)
        for shape, _ in drawn
        for rings in ([shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"])
    ]
    rasterize(borders, out=picture, transform=transform, all_touched=True)
    return picture[((y - bottom) / size).astype(np.int32), ((x - left) / size).astype(np.int32)]


def nearby(shapes: Any, points: Floats, geographic: bool, within: float) -> Ints:
    """The shape whose border is nearest to each point, or -1 where that is further than `within`."""
    step = max(within / (111 if geographic else 1) / 20, shapely.length(shapes).sum() / 1_000_000)
    border, owner = shapely.get_coordinates(shapely.segmentize(shapes, step), return_index=True)
    tree = KDTree(in_space(border, geographic), balanced_tree=False)
    return np.append(owner, -1)[tree.query(in_space(points, geographic), distance_upper_bound=within)[1]]
