"""Places and sites get their regions from boundaries."""

from dataclasses import replace

import numpy as np
import shapely

from bhclp.language import figure, tr, tr_plural
from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.geography import Boundaries
from bhclp.model.study import Places, Sites
from bhclp.reading import progress
from bhclp.reading.regions.inside import containing, nearby
from bhclp.reading.regions.layer import RegionShapes, outlines
from bhclp.reading.regions.of_sites import shared_rows
from bhclp.reading.report import first_few
from bhclp.reading.source import Source

_COAST_KM = 5  # simplified coasts and borders cut off about this much


def within_boundaries(
    regions: RegionShapes, places: Places, sites: Sites, geographic: bool, source: Source
) -> tuple[Places, Sites, Boundaries] | None:
    """None where the boundaries are of another part of the world."""
    assert places.coordinates is not None
    x, y = places.coordinates.T
    progress.step(tr("Finding each place's region"))
    margin = _COAST_KM if geographic else float(max(np.ptp(x), np.ptp(y))) / 100
    found, moved = _numbers(regions, places.coordinates, geographic, margin)
    if (found < 0).all():
        return None
    distance = figure(f"{margin:.3g}{' km' * geographic}")
    if len(moved):
        source.note(
            tr_plural(
                "Just outside the boundaries, and given to the nearest region within {distance}: {count:,} "
                "place with {number:,.0f} people.",
                "Just outside the boundaries, and given to the nearest region within {distance}: {count:,} "
                "places with {number:,.0f} people.",
                len(moved),
                distance=distance,
                number=places.population[moved].sum(),
            )
        )
    if len(lost := np.flatnonzero(found < 0)):
        source.warn(
            tr_plural(
                "More than {distance} outside every region: {count:,} place with {number:,.0f} people "
                "({names}). They count in every total, but in no region.",
                "More than {distance} outside every region: {count:,} places with {number:,.0f} people "
                "({names}). They count in every total, but in no region.",
                len(lost),
                distance=distance,
                number=places.population[lost].sum(),
                names=first_few(places.names[lost]),
            )
        )
    places = replace(places, regions=_named(regions, found))
    used = np.bincount(found + 1, minlength=len(regions.names) + 1)[1:] > 0
    if not used.all():
        empty = regions.names[~used]
        source.note(
            tr_plural(
                "No place lies in {count:,} region ({names}).",
                "No place lies in {count:,} regions ({names}).",
                len(empty),
                names=first_few(empty),
            )
        )

    if (shared := shared_rows(places, sites)) == len(sites):
        sites = replace(sites, regions=places.regions)
    elif sites.coordinates is not None:
        of_added_sites = _numbers(regions, sites.coordinates[shared:], geographic, margin)[0]
        if (of_added_sites < 0).any():
            lost_sites = sites.names[shared:][of_added_sites < 0]
            source.warn(
                tr_plural(
                    "In no region: {count:,} site ({names}).",
                    "In no region: {count:,} sites ({names}).",
                    len(lost_sites),
                    names=first_few(lost_sites),
                )
            )
        sites = replace(sites, regions=_named(regions, np.concatenate([found[:shared], of_added_sites])))
    shown = used | shapely.intersects(regions.shapes, shapely.box(x.min(), y.min(), x.max(), y.max()))
    return places, sites, outlines(RegionShapes(regions.names[shown], regions.shapes[shown]))


def _numbers(regions: RegionShapes, points: Floats, geographic: bool, margin: float) -> tuple[Ints, Ints]:
    """Each point's region or -1, and the rows that lie near their region but not in it."""
    found = containing(regions.shapes, points)
    if len(outside := np.flatnonzero(found < 0)):
        found[outside] = nearby(regions.shapes, points[outside], geographic, margin)
    return found, outside[found[outside] >= 0]


def _named(regions: RegionShapes, numbers: Ints) -> Texts:
    names = np.append(regions.names, "")[numbers]
    names.flags.writeable = False  # so that it is shared, not copied
    return names
