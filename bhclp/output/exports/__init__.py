"""Files to take away. Each is written from a frontier, the chosen plan, the names and the years' money."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bhclp.language import tr, tr_later
from bhclp.model.costs import Years
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import Study
from bhclp.output.exports.briefing import briefing, word_briefing
from bhclp.output.exports.csv_files import (
    csv_zip,
    facilities_csv,
    frontier_csv,
    places_csv,
    regions_csv,
)
from bhclp.output.exports.excel import workbook
from bhclp.output.exports.extras import Extras
from bhclp.output.exports.geotiff import require_surface, travel_geotiff
from bhclp.output.exports.gis import (
    facilities_geojson,
    geopackage,
    places_geojson,
    require_coordinates,
    require_degrees,
)


class Export(NamedTuple):
    title: str
    write: Callable[..., bytes]
    check: Callable[[Study], None] = lambda _: None  # raises if the study lacks what the format needs
    takes_extras: bool = False

    def made(self, frontier: Frontier, plan: Plan, names: Names, years: Years, extras: Extras) -> bytes:
        return self.write(frontier, plan, names, years, *[extras] * self.takes_extras)


EXPORTS = {
    "briefing.html": Export(tr_later("Briefing"), briefing, takes_extras=True),
    "briefing.docx": Export(tr_later("Briefing for Word"), word_briefing, takes_extras=True),
    "plan.xlsx": Export(tr_later("Excel workbook"), workbook, takes_extras=True),
    "tables.zip": Export(tr_later("All tables as CSV"), csv_zip),
    "facilities.csv": Export(tr_later("Facilities as CSV"), facilities_csv),
    "frontier.csv": Export(tr_later("Frontier as CSV"), frontier_csv),
    "places.csv": Export(tr_later("Places as CSV"), places_csv),
    "regions.csv": Export(tr_later("Regions as CSV"), regions_csv),
    "plan.gpkg": Export("GeoPackage", geopackage, require_coordinates),
    "facilities.geojson": Export(tr_later("Facilities as GeoJSON"), facilities_geojson, require_degrees),
    "places.geojson": Export(tr_later("Places as GeoJSON"), places_geojson, require_degrees),
    "travel.tif": Export(tr_later("Travel as GeoTIFF"), travel_geotiff, require_surface),
}


def export_named(file_name: str) -> Export:
    """The export that a file name ends with, or else the first with its suffix."""
    name = file_name.lower()
    matches = [known for known in EXPORTS if name.endswith(known)]
    if matches := matches or [known for known in EXPORTS if name.endswith(Path(known).suffix)]:
        return EXPORTS[matches[0]]
    suffixes = ", ".join(dict.fromkeys(Path(known).suffix for known in EXPORTS))
    raise InputError(
        tr(
            "{file_name} is not a kind of file that can be written. Use one of {suffixes}.",
            file_name=file_name,
            suffixes=suffixes,
        )
    )
