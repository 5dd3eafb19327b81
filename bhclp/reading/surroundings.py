"""What a study gains from its surroundings: regions, their outlines, and towns to name its sites by."""

from collections.abc import Mapping
from dataclasses import replace

from bhclp.language import sentences, tr
from bhclp.model.naming import share_named
from bhclp.model.study import Study
from bhclp.reading import gazetteer
from bhclp.reading.columns.coordinates import PlaceCoordinates, find_coordinates
from bhclp.reading.columns.crs import LON_LAT
from bhclp.reading.columns.ids import texts
from bhclp.reading.columns.table import Table, holds_polygons
from bhclp.reading.formats.opening import Given
from bhclp.reading.grids.grid import CellTable
from bhclp.reading.parts.demand import Placed
from bhclp.reading.regions.of_sites import with_site_regions

# The modules that need shapely are imported only for a study that has boundaries.


def place_by_code(tables: dict[str, Table], given: Mapping[str, Given], by_travel: bool) -> Placed | None:
    """Where the rows of a demand table without coordinates lie. It may change a layer among `tables`.

    With `by_travel`, a travel file makes coordinates unnecessary.
    """
    table = tables["demand"]
    role = "regions" if "regions" in tables else "sites"
    if role not in tables or tables[role].shapes is None or (role == "sites" and by_travel):
        return None
    if isinstance(table, CellTable) or table.shapes is not None or find_coordinates(table) is not None:
        return None
    from bhclp.reading.regions.joining import fitting_layer, join_by_code

    layer = tables[role] = fitting_layer(table, tables[role], given[role])
    if not holds_polygons(layer):
        return None
    placed = join_by_code(table, layer)
    if placed is None and not by_travel:
        raise table.source.ask(
            "id",
            tr(
                "The rows have no coordinates, and no column matches one of {file}. Check that both are of "
                "the same areas, and choose the column of the codes that they share.",
                file=layer.source.name,
            ),
            table.columns,
        )
    return placed


def with_regions(
    study: Study, area: PlaceCoordinates | None, layer: Table | None, extract: Table | None
) -> Study:
    """Regions come from the user's boundaries, else from the places' own column, else from an extract."""
    if layer is not None and area is None:
        layer.source.warn(
            tr("The boundaries were not used: the places have neither coordinates nor their codes.")
        )
    elif layer is not None and area is not None:
        return _within(study, area, layer, True)
    elif extract is not None and area is not None and study.places.regions is None:
        return _within(study, area, extract, False)
    return with_site_regions(study)


def _within(study: Study, area: PlaceCoordinates, layer: Table, users_own: bool) -> Study:
    from bhclp.reading.regions.drawn import within_boundaries
    from bhclp.reading.regions.layer import read_regions, regions_from

    source = layer.source
    if users_own:
        regions = read_regions(layer, area.system)
    else:
        regions = regions_from(layer, texts(layer.text("name")), LON_LAT)
    found = within_boundaries(regions, study.places, study.sites, study.geographic, source)
    if found is None and users_own:
        message = tr(
            "No place lies in these boundaries. Are they of another area, or in another coordinate system?"
        )
        raise source.ask("crs", message, ("EPSG:4326", "EPSG:3857"))
    if found is None:
        return study
    source.log.decisions.pop("region", None)
    if column := source.log.columns.pop("region", None):
        say = source.warn if source.choices.region else source.note
        say(tr("The regions are those of these boundaries, not those of the column {column}.", column=column))
    places, sites, boundaries = found
    study = replace(study, places=places, sites=sites, boundaries=boundaries)
    return study if sites.coordinates is not None else with_site_regions(study)


def with_towns(study: Study) -> Study:
    """The gazetteer's towns, for a study whose places mostly have no names and that has no landmarks."""
    places = study.places
    if not study.geographic or places.coordinates is None or study.landmarks is not None:
        return study
    if share_named(places) >= 0.5 or not (towns := gazetteer.towns_around(places.coordinates)):
        return study
    return replace(study, landmarks=towns, credit=sentences(study.credit, gazetteer.CREDIT))
