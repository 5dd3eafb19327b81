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
