"""Travel by a table."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Ints
from bhclp.model.travel.measure import Nearest, Pairs


@dataclass(frozen=True, eq=False)
class Matrix:
    """Distances or times, sites by places. A stored zero is a distance; a missing pair is out of reach."""

    table: csr_array

    def within(self, sites: Ints, radius: float) -> Pairs:
        rows = self.table[sites].tocoo()
        near = rows.data <= radius
        return Pairs(rows.row[near], rows.col[near], rows.data[near])

    def nearest(self, sites: Ints) -> Nearest:
        count = self.table.shape[1]
        best = Nearest(np.full(count, -1), np.full(count, np.inf))
        for site in sites:
            span = slice(*self.table.indptr[site : site + 2])
            places, distance = self.table.indices[span], self.table.data[span]
            closer = distance < best.distance[places]
            best.site[places[closer]], best.distance[places[closer]] = site, distance[closer]
        return best

    def towards(self, places: Ints) -> "Matrix":
        return Matrix(self.table[:, places])

    def turned(self) -> "Matrix":
        return Matrix(self.table.T.tocsr())
