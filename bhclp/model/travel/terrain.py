"""Travel across country, from cell to cell of a raster."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.graphs import Graph, GridGraph, Legs
from bhclp.model.travel.routing import Routed


class Surface(NamedTuple):
    """A raster of travel times. `transform` and `crs` are those of `GridGraph`."""

    minutes: Floats  # NaN on barriers, and where there is no way
    transform: tuple[float, ...]
    crs: str


@dataclass(frozen=True, eq=False)
class Terrain(Routed):
    """Minutes between the cells of places and sites. Cells are numbered row by row; -1 is in none."""

    grid: GridGraph
    place_cells: Ints
    site_cells: Ints
    to_sites: bool = True

    def towards(self, places: Ints) -> "Terrain":
        return replace(self, place_cells=self.place_cells[places])

    def turned(self) -> "Terrain":
        return Terrain(self.grid, self.site_cells, self.place_cells, not self.to_sites)

    def surface(self, sites: Ints) -> Surface:
        """From every cell, inhabited or not, to the nearest of these sites."""
        minutes = self.grid.by_cell(self.grid.spread(self._site_legs(sites), self.to_sites)[1])
        minutes = np.where(np.isfinite(minutes), minutes, np.nan).astype(np.float32)
        return Surface(minutes, self.grid.transform, self.grid.crs)

    @property
    def _route(self) -> tuple[Graph, bool]:
        return self.grid, self.to_sites

    def _site_legs(self, sites: Ints) -> Legs:
        return self.grid.legs(self.site_cells[sites])

    def _place_legs(self) -> Legs:
        return self.grid.legs(self.place_cells)
