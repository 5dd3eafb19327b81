"""How far each place is from each site."""

from bhclp.model.travel.matrix import Matrix
from bhclp.model.travel.measure import Measure, Nearest, Pairs
from bhclp.model.travel.network import Network
from bhclp.model.travel.straight import EARTH_RADIUS_KM, StraightLine

__all__ = ["EARTH_RADIUS_KM", "Matrix", "Measure", "Nearest", "Network", "Pairs", "StraightLine"]
