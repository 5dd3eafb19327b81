"""A layer of polygons in which nothing may be built."""

from dataclasses import replace

import numpy as np

from bhclp.language import tr, tr_plural
from bhclp.model.study import ExcludedFile, Status, Study
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.ids import texts
from bhclp.reading.columns.table import Table, holds_polygons
from bhclp.reading.regions.inside import containing
from bhclp.reading.regions.layer import polygons_of, regions_from, system_of


def without_excluded(study: Study, area: PlaceCoordinates | None, layer: Table) -> Study:
    """Existing facilities stay, and so does a site that its file says must be built."""
    source, sites = layer.source, study.sites
    if not holds_polygons(layer):
        raise source.fault(
            tr("Excluded areas must be a map layer of polygons, such as a shapefile or GeoJSON.")
        )
    if area is None or sites.coordinates is None:
        raise source.fault(tr("Areas can be excluded only where the places and the sites have coordinates."))
    layer = polygons_of(layer)
    zones = regions_from(layer, texts([""] * len(layer)), system_of(layer, area.system))
    inside = containing(zones.shapes, sites.coordinates) >= 0
    if not inside.any():
        source.warn(tr("No site lies in these areas, so they exclude nothing. Are they of another country?"))
    if (insisted := inside & (sites.status == Status.MUST_BUILD).any(axis=1)).any():
        source.warn(
            tr_plural(
                "These areas hold {count:,} site marked as must-build, kept so.",
                "These areas hold {count:,} sites marked as must-build, kept so.",
                int(insisted.sum()),
            )
        )
    status = np.where(inside[:, None] & (sites.status == Status.CANDIDATE), Status.EXCLUDED, sites.status)
    source.note(
        tr_plural(
            "Excluded: {count:,} area, with {number:,} of the {other_number:,} sites.",
            "Excluded: {count:,} areas, with {number:,} of the {other_number:,} sites.",
            len(layer),
            number=inside.sum(),
            other_number=len(sites),
        )
    )
    excluded = ExcludedFile(source.name, len(layer), int(inside.sum()))
    return replace(study, sites=replace(sites, status=status), excluded_file=excluded)
