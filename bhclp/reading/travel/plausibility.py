"""A travel table held against the coordinates. A wrong join shows as travel unrelated to distance."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bhclp.language import figure, listed, sentences, tr, tr_plural
from bhclp.model.arrays import Flags, Floats, Ints, Texts
from bhclp.model.names import unit_name
from bhclp.model.study import Places, Sites
from bhclp.model.travel import StraightLine
from bhclp.model.travel.straight import EARTH_RADIUS_KM, KM_PER
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.units import HOURS_PER
from bhclp.reading.source import Source

_SAMPLED = 200_000
_FEWEST_COMPARED = 6
LEAST_AGREEMENT, _PLAIN_AGREEMENT = 0.5, 0.7  # a shuffled table has about 0
_SPEEDS = (1, 150)  # km/h, as the crow flies
_DETOURS = (0.5, 20)  # travelled over straight distance; under 1 is only possible by rough coordinates
_NEAR_KM = 2


@dataclass(frozen=True, eq=False)
class Trips:
    """Values between sites and places, which are rows of `crow` and of `names`."""

    site: Ints
    place: Ints
    values: Floats
    same: Flags  # the site is the place itself
    unit: str
    names: tuple[Texts, Texts]
    crow: StraightLine | None

    def only(self, rows: Flags | Ints) -> "Trips":
        if rows.dtype == bool and rows.all():
            return self
        site, place = self.site[rows], self.place[rows]
        return replace(self, site=site, place=place, values=self.values[rows], same=self.same[rows])

    def sample(self) -> "Trips":
        count = len(self.values)
        return self if count <= _SAMPLED else self.only(np.random.default_rng(0).integers(0, count, _SAMPLED))

    def straight(self) -> Floats:
        assert self.crow is not None
        start, end = (self.crow.in_space(ends) for ends in (self.crow.sites, self.crow.places))
        chord = np.sqrt(sum((a[self.site] - b[self.place]) ** 2 for a, b in zip(start.T, end.T, strict=True)))
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)) if self.crow.geographic else chord

    def far_apart(self, than: float, times_nearest: float) -> Flags:
        """A place may be a wide area with the site in it, so a site's nearest places are never far."""
        assert self.crow is not None
        nearest = self.crow.turned().nearest(np.arange(len(self.crow.places))).distance
        least = np.maximum(times_nearest * nearest[self.site], max(than, _NEAR_KM * self.crow.geographic))
        return (self.straight() > least) & ~self.same

    def at_one_spot(self, among: Flags) -> Flags:
        assert self.crow is not None
        found = self.same.copy()
        found[among] |= self.only(among).straight() <= 0.5 * self.crow.geographic
        return found

    def agreement(self) -> float:
        """The rank correlation of the values with straight distance; 1 where there is too little to tell."""
        legs = self.only(~self.same).sample()
        if len(legs.values) < _FEWEST_COMPARED:
            return 1.0
        both = pd.DataFrame({"straight": legs.straight(), "travelled": legs.values})
        if not (both.quantile(0.9) > 1.5 * both.quantile(0.1)).all():
            return 1.0
        overall = float(both.rank().corr().iloc[0, 1])
        if overall > _PLAIN_AGREEMENT or len(both) < 2 * (len(set(legs.site)) + len(set(legs.place))):
            return overall
        # A place far from any road adds its walk to all its trips, so each end's own share is taken out.
        for end in (legs.site, legs.place) * 3:
            both -= both.groupby(end).transform("mean")
        return float(both.rank().corr().fillna(overall).iloc[0, 1])

    def describe(self, leg: int) -> str:
        assert self.crow is not None
        straight = figure(f"{self.only(np.array([leg])).straight()[0]:,.1f}{' km' * self.crow.geographic}")
        ends = listed([self.names[1][self.place[leg]], self.names[0][self.site[leg]]])
        given = sentences(figure(f"{self.values[leg]:g}"), unit_name(self.unit))
        return tr(
            "{ends} are {straight} apart in a straight line, and {given} in the file",
            ends=ends,
            straight=straight,
            given=given,
        )


def crow_between(places: Places, sites: Sites, area: PlaceCoordinates | None) -> StraightLine | None:
    if area is None or places.coordinates is None or sites.coordinates is None:
        return None
    return StraightLine(places.coordinates, sites.coordinates, area.system.crs is not None)


def warn_if_implausible(legs: Trips, source: Source) -> None:
    if legs.crow is None or not len((legs := legs.only((legs.values > 0) & ~legs.same).sample()).values):
        return
    assert legs.crow is not None
    straight, advice = (
        legs.straight(),
        tr("Check that the ids mean the same places and sites in all the files."),
    )
    pace = straight / legs.values
    if legs.agreement() < LEAST_AGREEMENT:
        example = legs.describe(int(pace.argmax()))
        source.warn(
            sentences(
                tr("Its values have little to do with the distances on the map: {example}.", example=example),
                advice,
            )
        )
        return
    if not (distant := legs.far_apart(0, 1.5)).any():
        return
    usual = float(np.median(pace[distant]))
    slowest, fastest = _believable_pace(legs.unit if legs.crow.geographic else "", usual)
    if not slowest <= usual <= fastest:
        example = legs.describe(int(np.where(distant, np.abs(pace - usual), np.inf).argmin()))
        source.warn(
            tr(
                "Its values do not look like {unit}: typically, {example}. Check the unit and ids.",
                unit=unit_name(legs.unit),
                example=example,
            )
        )
    elif (impossible := distant & (pace > fastest)).any():
        example = legs.describe(int(np.where(impossible, pace, 0).argmax()))
        pairs = tr_plural("{count:,} pair", "{count:,} pairs", int(impossible.sum()))
        pairs = tr("{pairs} of those checked", pairs=pairs) if len(pace) == _SAMPLED else pairs
        source.warn(
            sentences(
                tr("Travel is impossibly short for {pairs}: {example}.", pairs=pairs, example=example), advice
            )
        )


def _believable_pace(unit: str, usual: float) -> tuple[float, float]:
    """The least and the most straight distance for one unit of travel."""
    if unit in HOURS_PER:
        return _SPEEDS[0] * HOURS_PER[unit], _SPEEDS[1] * HOURS_PER[unit]
    if unit in KM_PER:
        return KM_PER[unit] / _DETOURS[1], KM_PER[unit] / _DETOURS[0]
    return 0, 20 * usual
