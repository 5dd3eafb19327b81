"""What a study knows of its surroundings: named spots, and the outlines of its regions."""

from dataclasses import dataclass

import numpy as np

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.travel.straight import EARTH_RADIUS_KM, on_sphere


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Towns and villages that hold no demand themselves, largest first. They name sites and label maps."""

    names: Texts
    coordinates: Floats


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Simplified outlines. Ring k is points[starts[k]:starts[k + 1]]; a ring in a ring is a hole."""

    names: Texts  # for each ring, its region as `Places.regions` has it
    starts: Ints
    points: Floats


def in_space(points: Floats, geographic: bool) -> Floats:
    """Points between which short straight distances are true: km for (lon, lat), else as they are."""
    return EARTH_RADIUS_KM * on_sphere(points) if geographic else points


def spans_date_line(lon: Floats) -> bool:
    """Whether these lie closer together as longitudes from 0 to 360."""
    return bool(np.ptp(lon) > 180 and np.ptp(lon % 360) < np.ptp(lon) - 90)


def evenly_spaced(points: Floats | None, geographic: bool) -> bool:
    """Whether most are as far from their nearest neighbour as the others, as on a grid of any shape."""
    if points is None or len(points) < 9:
        return False
    from scipy.spatial import KDTree

    spots = in_space(points, geographic)
    gaps = KDTree(spots).query(spots, 2)[0][:, 1]
    length, width = np.linalg.svd(spots - spots.mean(axis=0), compute_uv=False)[:2]
    return bool(width > length / 20 and (np.abs(gaps - np.median(gaps)) < np.median(gaps) / 20).mean() > 0.6)
