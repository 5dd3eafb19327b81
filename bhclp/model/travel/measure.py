"""What every way of measuring travel can answer, without forming all pairs."""

from typing import NamedTuple, Protocol

from bhclp.model.arrays import Floats, Ints


class Pairs(NamedTuple):
    """Site-place pairs in any order. `site` counts within the sites that were asked for."""

    site: Ints
    place: Ints
    distance: Floats


class Nearest(NamedTuple):
    """For each place, a row of the study's sites and its distance; -1 and infinity where none reaches it."""

    site: Ints
    distance: Floats


class Measure(Protocol):
    """Travel from places to sites. Several threads may ask at once."""

    def within(self, sites: Ints, radius: float) -> Pairs:
        """Each pair that is at most `radius` apart, once. A few just beyond it may come too."""

    def nearest(self, sites: Ints) -> Nearest: ...

    def towards(self, places: Ints) -> "Measure":
        """The same travel for these rows of the places only, numbered in this order."""

    def turned(self) -> "Measure":
        """The same travel with sites and places changing roles, to find the sites that a place can reach."""
