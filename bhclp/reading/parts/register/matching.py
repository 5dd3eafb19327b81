"""Finding the site that a row of a list stands on, or names."""

import numpy as np
import pandas as pd

from bhclp.model.arrays import Flags, Floats, Ints, Texts
from bhclp.model.study import Sites
from bhclp.model.travel import StraightLine
from bhclp.reading.columns.cells import tidied
from bhclp.reading.columns.ids import positions, texts
from bhclp.reading.source import Source

_SAME_SPOT_KM = 0.02  # allows for coordinates rounded to four decimals
_SAME_SITE_KM = 1.0  # where the id agrees too: two lists may both count from 1


def by_name(names: pd.Series, known: Texts) -> Ints:
    """The position of each name among the known ones, or -1 unless exactly one is spelled so."""
    spelled = tidied(texts(known)).str.lower()
    spelled = spelled[~spelled.duplicated(keep=False)]
    return np.append(spelled.index, -1)[pd.Index(spelled).get_indexer(tidied(names).str.lower())]


class Neighbours:
    """The sites near each point of a list. All matching is then among these few, however many there are."""

    def __init__(self, points: Floats, kept: Flags, sites: Sites, geographic: bool, reach: float = 0) -> None:
        assert sites.coordinates is not None
        per_km = 1 if geographic else 1e-4 * float(np.ptp(sites.coordinates, axis=0).max())
        self._sites, self._rows = sites, len(points)
        self._same_spot = _SAME_SPOT_KM * per_km
        rows, line = np.flatnonzero(kept), StraightLine(sites.coordinates, points, geographic)
        row, self.site, self._distance = line.within(rows, max(reach, _SAME_SITE_KM * per_km))
        self.row = rows[row]

    def with_id(self, ids: pd.Series, source: Source) -> Ints:
        near = np.unique(self.site)
        if not len(near):
            return np.full(self._rows, -1)
        return self._confirmed(np.append(near, -1)[positions(ids, self._sites.ids[near], source)])

    def with_name(self, names: pd.Series) -> Ints:
        near = np.unique(self.site)
        return self._confirmed(np.append(near, -1)[by_name(names, self._sites.names[near])])

    def nearest(self, reach: float = 0, avoided: Flags | None = None) -> Ints:
        """On the same spot or within `reach`, else -1. Of pairs on one spot, those `avoided` come last."""
        last = np.zeros(len(self.site), bool) if avoided is None else avoided
        order = np.lexsort((self.site, self._distance, last, np.maximum(self._distance, self._same_spot)))
        order = order[self._distance[order] <= max(reach, self._same_spot)]
        rows, first = np.unique(self.row[order], return_index=True)
        found = np.full(self._rows, -1)
        found[rows] = self.site[order[first]]
        return found

    def _confirmed(self, at: Ints) -> Ints:
        close = np.zeros(self._rows, bool)
        close[self.row[at[self.row] == self.site]] = True
        return np.where(close, at, -1)


def first_found(*attempts: Ints) -> Ints:
    """For each row, the first match that is not -1."""
    return np.select([found >= 0 for found in attempts], attempts, -1)
