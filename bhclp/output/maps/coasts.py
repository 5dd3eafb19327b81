"""Land and borders around a study, from Natural Earth. assets/derive_coasts.py writes the file."""

import lzma
from functools import cache
from io import BytesIO
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.output.style import ASSETS

COASTS = ASSETS / "coasts.xz"
STEP = 0.0036, 0.0018  # degrees of longitude and latitude in one stored unit, as fine as the source
_DETAIL = 900  # steps across the study


class _World(NamedTuple):
    points: Floats
    starts: Ints
    low: Floats
    high: Floats
    land: int  # this many of the lines are rings of land, and the rest are borders


@cache
def _world() -> _World:
    stored = np.load(BytesIO(lzma.decompress(COASTS.read_bytes())))
    # The bytes of like weight are stored together, which packs better.
    points = np.cumsum(stored["moves"].T.copy().view("<i4"), axis=0) * STEP
    starts = np.cumsum([0, *stored["sizes"]])
    low, high = (extreme.reduceat(points, starts[:-1]) for extreme in (np.minimum, np.maximum))
    return _World(points, starts, low, high, int(stored["land"]))


def land_and_borders(study: Floats, window: Floats) -> tuple[list[Floats], list[Floats]]:
    """Rings and lines of (lon, lat) within a window, finest near the study. Each box is two corners."""
    world, size = _world(), np.ptp(study, axis=0).max()
    land, borders = list[Floats](), list[Floats]()
    for turn in ((-360, 0), (0, 0), (360, 0)):
        seen = ((world.high + turn >= window[0]) & (world.low + turn <= window[1])).all(axis=1)
        seen &= (world.high - world.low).max(axis=1) > size / _DETAIL
        for line in np.flatnonzero(seen).tolist():
            points = np.clip(world.points[world.starts[line] : world.starts[line + 1]] + turn, *window)
            near = ((points > study[0] - size / 8) & (points < study[1] + size / 8)).all(axis=1)
            points = thinned(points, np.where(near, 1, 12)[:, None] * max(size, STEP[1]) / _DETAIL)
            if len(points := _without_straights(points)) > (3 if line < world.land else 1):
                (land if line < world.land else borders).append(points)
    return land, borders


def thinned(line: Floats, step: Floats | float) -> Floats:
    """The ends, and the first point in each square that the line passes through."""
    keep, step = np.ones(len(line), bool), np.broadcast_to(step, line.shape)
    keep[1:-1] = np.diff(line[:-1] // step[:-1], axis=0).any(axis=1)
    return line[keep]


def _without_straights(line: Floats) -> Floats:
    """What was clipped lies along the window's edges, where only the corners matter."""
    still = np.diff(line, axis=0) == 0
    keep = np.ones(len(line), bool)
    keep[1:-1] = ~(still[1:] & still[:-1]).any(axis=1)
    return line[keep]
