"""Where a study's people live, roughly: enough to tell a corrected list from another country's."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from bhclp.model.arrays import Floats
from bhclp.model.study import Study

_SAMPLED = 3000
_NEAR = 0.02  # of the way across the area


@dataclass(frozen=True, eq=False)
class Extent:
    geographic: bool
    points: Floats | None
    ids: frozenset[str]  # for studies that have no coordinates

    @classmethod
    def of(cls, study: Study) -> "Extent":
        places = study.places
        if places.coordinates is None:
            return cls(study.geographic, None, frozenset(places.ids))
        rows = np.random.default_rng(0).choice(len(places), min(len(places), _SAMPLED), replace=False)
        return cls(study.geographic, places.coordinates[rows], frozenset(places.ids[rows]))

    def overlaps(self, other: "Extent") -> bool:
        """Whether most of the places of one are among, or near, those of the other."""
        if self.points is None or other.points is None or self.geographic != other.geographic:
            return 2 * len(self.ids & other.ids) > min(len(self.ids), len(other.ids))
        return _mostly_near(self.points, other.points) or _mostly_near(other.points, self.points)


def _mostly_near(points: Floats, others: Floats) -> bool:
    away, _ = KDTree(others).query(points)
    return bool(np.median(away) <= _NEAR * np.hypot(*np.ptp(others, axis=0)))
