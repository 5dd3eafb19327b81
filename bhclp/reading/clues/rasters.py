"""People, friction, land cover and heights, told apart by the spread and the texture of their values."""

import numpy as np
from rasterio.windows import Window

from bhclp.model.arrays import Floats
from bhclp.reading.clues import Clues
from bhclp.reading.formats.raster_file import open_raster
from bhclp.reading.source import Source

_CELLS_UNPACKED = 30_000_000
_MOST_STRIPS, _STRIP_HEIGHT, _MOST_PAIRS = 40, 8, 20_000  # pairs of neighbours, from each strip
_FASTEST, _SLOWEST = 0.0003, 2  # minutes per metre: 200 km/h, and a crawl


def raster_clues(data: bytes, source: Source) -> Clues:
    left, right = _neighbours(data, source)
    if len(left) < 30:
        return {"demand": 3, "friction": 2, "landcover": 2, "elevation": 2}
    low, middle, high = np.percentile(left, [1, 50, 99])
    classes = len(np.unique(left))
    whole = not np.any(left % 1)
    clues: Clues = {"demand": 4 if low >= 0 else 1}
    if low >= _FASTEST and high <= _SLOWEST and middle <= 0.2 and not whole:
        # A thinly peopled grid has such values too, but also its towns.
        clues["friction"] = 5.5 if left.max() <= _SLOWEST else 3
    if whole and classes <= 250:
        patchy = np.mean(left == right) > 0.4 and 1 < classes <= min(60, len(left) / 10)
        # Whole people thin out as the count rises, with no gaps; classes have no such order.
        counts = np.bincount(np.clip(left, 0, 100).astype(int))[1:12]
        thins_out = len(counts) >= 11 and counts.all() and counts[:2].sum() > counts[2:].sum() / 2
        clues["landcover"] = 5.5 if patchy and not (thins_out and np.mean(left == right) < 0.6) else 2
    if classes > 20 and low > -500 and 10 < high < 9000:
        # Land rises gradually, while people crowd into a few cells.
        deviation = left - left.mean()
        rough = np.abs(left - right).mean() / np.abs(deviation).mean()
        skew = np.mean(deviation**3) / deviation.std() ** 3
        clues["elevation"] = 5.5 if rough < 0.3 and skew < 2.5 and (high > 100 or whole) else 2
    return clues


def _neighbours(data: bytes, source: Source) -> Floats:
    """Two rows: values other than zero, from strips all over the raster, and those next to them."""
    pairs = [np.empty((2, 0))]
    with open_raster(data, source) as raster:
        height, width = raster.block_shapes[0]
        cost = max(height, _STRIP_HEIGHT) * max(width, raster.width) * raster.count
        # A raster whose every strip is vast is left to its name.
        strips = min(_MOST_STRIPS, 3 * _CELLS_UNPACKED // cost, max(3, _CELLS_UNPACKED // cost))
        strips = _MOST_STRIPS if raster.width * raster.height < _CELLS_UNPACKED and strips else strips
        tops = (np.arange(strips) + 0.5) * raster.height / max(strips, 1) // _STRIP_HEIGHT * _STRIP_HEIGHT
        for top in np.unique(tops.astype(int)):
            window = Window(0, top, raster.width, min(_STRIP_HEIGHT, raster.height - top))
            stored = raster.read(1, window=window, masked=True).astype(float)
            values = (stored * raster.scales[0] + raster.offsets[0]).filled(np.nan)
            both = np.array([values[:, :-1].ravel(), values[:, 1:].ravel()])
            both = both[:, ((both > -999) & (both < 1e9)).all(axis=0) & (both[0] != 0)]
            pairs.append(both[:, :: 1 + both.shape[1] // _MOST_PAIRS])
    return np.concatenate(pairs, axis=1)
