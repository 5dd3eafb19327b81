"""A site's region, where only the places' regions are known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bhclp.model.arrays import Ints
from bhclp.model.geography import in_space
from bhclp.model.study import Places, Sites, Study


def shared_rows(places: Places, sites: Sites) -> int:
    """How many of the first sites are the places themselves: all of these, or none."""
    count = len(places)
    if sites.ids is places.ids:
        return count
    if sites.coordinates is None or places.coordinates is None:
        return 0
    return count * np.array_equal(sites.coordinates[:count], places.coordinates)


def with_site_regions(study: Study) -> Study:
    """A site that states none is in the region of the place with its id, or else of the nearest place."""
    places, sites = study.places, study.sites
    if places.regions is None or sites.regions is places.regions:
        return study
    regions = np.full(len(sites), "", object) if sites.regions is None else sites.regions.copy()
    shared = shared_rows(places, sites)
    regions[:shared] = places.regions[:shared]
    if len(rows := shared + np.flatnonzero(regions[shared:] == "")):
        regions[rows] = np.append(places.regions, "")[_home(study, rows)]
    return replace(study, sites=replace(sites, regions=regions))


def _home(study: Study, rows: Ints) -> Ints:
    places, sites = study.places, study.sites
    assert places.regions is not None
    same = pd.Index(places.ids, object).get_indexer(pd.Index(sites.ids[rows], object))
    same[places.regions[same] == ""] = -1
    known = np.flatnonzero(places.regions != "")
    if not len(known):
        return same
    if places.coordinates is None or sites.coordinates is None:
        if (same >= 0).all():
            return same
        return np.where(same >= 0, same, study.distances.turned().towards(rows).nearest(known).site)
    nearest = study.crow_flies.turned().towards(rows).nearest(known)
    ends = (
        in_space(points, study.geographic) for points in (places.coordinates[same], sites.coordinates[rows])
    )
    # Two lists may both count from 1, so the same id must also be close by.
    close = np.linalg.norm(np.subtract(*ends), axis=1) <= 2 * nearest.distance + study.geographic
    return np.where((same >= 0) & close, same, nearest.site)
