"""Whom each facility reaches, and from how far. Plans share most sites, so catchments are remembered."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.cache import CachePerOwner
from bhclp.model.coverage import Selection
from bhclp.model.evaluate import selection_of
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import StraightLine
from bhclp.model.travel.straight import ON_THE_RADIUS

_FEW, _MOST_AT_ONCE = 300, 4096
_PAIRS_AT_ONCE = 1_000_000


class Catchment(NamedTuple):
    places: Ints
    distance: Floats


NOBODY = Catchment(np.zeros(0, np.int32), np.zeros(0))
_catchments = CachePerOwner[Catchment](6_000_000, lambda catchment: len(catchment.places) + 50)
_journeys = CachePerOwner[Floats](6)


def radius_of(settings: Settings, level: int, service: int) -> float | None:
    """How far a facility of this level gives this service, if it does."""
    return {(1, 1): settings.r1, (2, 1): settings.t1, (2, 2): settings.r2}.get((level, service))


def catchments(study: Study, settings: Settings, sites: Ints, level: int, service: int) -> list[Catchment]:
    """For a facility of this level at each site, the places to which it gives this service."""
    measure, radius = study.measure(service), radius_of(settings, level, service)
    if radius is None:
        return [NOBODY] * len(sites)
    known = {site: _catchments.of(measure).find((site, radius)) for site in sites.tolist()}
    missing = np.array([site for site, catchment in known.items() if catchment is None], np.int64)
    for site, found in zip(missing.tolist(), measured(study, missing, radius, service), strict=True):
        known[site] = _catchments.of(measure).keep((site, radius), found)
    return [known[site] or NOBODY for site in sites.tolist()]


def measured(study: Study, sites: Ints, radius: float, service: int) -> Iterator[Catchment]:
    """Catchments one after another, without remembering them."""
    # A tree is quicker asked about a few scattered sites one by one.
    most = 1 if isinstance(study.measure(service), StraightLine) and len(sites) <= _FEW else _MOST_AT_ONCE
    first, batch, radius = 0, min(8, most), radius * ON_THE_RADIUS
    while len(rows := sites[first : first + batch]):
        near = study.measure(service).within(rows, radius)
        inside = np.flatnonzero(near.distance <= radius)
        order = inside[np.argsort(near.site[inside].astype(np.uint16), kind="stable")]
        for pairs in np.split(order, np.searchsorted(near.site[order], np.arange(1, len(rows)))):
            yield Catchment(near.place[pairs].astype(np.int32), near.distance[pairs])
        first += batch
        batch = int(np.clip(batch * _PAIRS_AT_ONCE // (len(order) + 1), 1, min(4 * batch, most)))


def existing_today(study: Study) -> Selection:
    return study.existing_today(1), study.existing_today(2)


def staying(study: Study) -> Selection:
    """The existing facilities that are open under every plan."""
    return study.having(Status.EXISTING, 1), study.having(Status.EXISTING, 2)


def chosen(study: Study, plan: Plan) -> Selection:
    """The facilities that are open because of the plan."""
    small, large = map(np.setdiff1d, selection_of(study, plan), staying(study))
    return small, large


def opened(study: Study, plan: Plan) -> Selection:
    """All the facilities that are open under the plan."""
    small, large = map(np.union1d, selection_of(study, plan), staying(study))
    return small, large


def journeys(study: Study, settings: Settings, facilities: Selection, service: int) -> Floats:
    """Each place's travel to the nearest of these facilities that covers it; infinite where none does.

    Meant for the existing facilities: the answer is remembered, and so read-only.
    """
    radii = [radius_of(settings, level, service) for level in LEVELS]

    def measure() -> Floats:
        travel = np.full(len(study.places), np.inf)
        for sites, radius in zip(facilities, radii, strict=True):
            for catchment in () if radius is None else measured(study, sites, radius, service):
                travel[catchment.places] = np.minimum(travel[catchment.places], catchment.distance)
        travel.flags.writeable = False
        return travel

    key = (service, *radii, *(sites.tobytes() for sites in facilities))
    return _journeys.get(study.measure(service), key, measure)


def plan_journeys(study: Study, settings: Settings, plan: Plan, service: int) -> Floats:
    """`journeys` for all the facilities that are open under a plan."""
    travel = journeys(study, settings, staying(study), service).copy()
    for catchment in all_catchments(study, settings, chosen(study, plan), service):
        travel[catchment.places] = np.minimum(travel[catchment.places], catchment.distance)
    return travel


def all_catchments(study: Study, settings: Settings, facilities: Selection, service: int) -> list[Catchment]:
    """Those of the level-1 facilities, then those of the level-2 ones."""
    return [
        catchment for k in LEVELS for catchment in catchments(study, settings, facilities[k - 1], k, service)
    ]


def by_nearest(study: Study, reaches: list[Catchment]) -> Ints:
    """The units of people in each catchment, with each place counted only where its travel is shortest."""
    nearest = np.full(len(study.places), np.inf)
    for catchment in reaches:
        nearest[catchment.places] = np.minimum(nearest[catchment.places], catchment.distance)
    units = np.zeros(len(reaches), np.int64)
    for row, catchment in reversed(list(enumerate(reaches))):  # of two equally near, the larger kind
        won = catchment.places[catchment.distance == nearest[catchment.places]]
        units[row], nearest[won] = study.places.units[won].sum(), -1
    return units


def flattened(facilities: Selection) -> tuple[Ints, Ints]:
    """Each facility's site and level, in the order of `all_catchments`."""
    return np.concatenate(facilities), np.repeat(LEVELS, list(map(len, facilities)))
