"""How far each place is from each site."""

from bhclp.model.travel.graphs import GridGraph, Links
from bhclp.model.travel.matrix import Matrix
from bhclp.model.travel.measure import Measure, Nearest, Pairs
from bhclp.model.travel.network import Network
from bhclp.model.travel.roads import Roads, Stops
from bhclp.model.travel.routing import Routed
from bhclp.model.travel.straight import EARTH_RADIUS_KM, StraightLine
from bhclp.model.travel.terrain import Surface, Terrain

__all__ = [
    "EARTH_RADIUS_KM",
    "GridGraph",
    "Links",
    "Matrix",
    "Measure",
    "Nearest",
    "Network",
    "Pairs",
    "Roads",
    "Routed",
    "Stops",
    "StraightLine",
    "Surface",
    "Terrain",
]
