"""Files to take away. Each function takes a frontier, the chosen plan and the names, and returns bytes."""

from bhclp.output.exports.csv_files import (
    csv_bytes,
    csv_zip,
    facilities_csv,
    frontier_csv,
    places_csv,
    regions_csv,
)
from bhclp.output.exports.excel import workbook
from bhclp.output.exports.gis import facilities_geojson, geopackage, places_geojson

__all__ = [
    "csv_bytes",
    "csv_zip",
    "facilities_csv",
    "facilities_geojson",
    "frontier_csv",
    "geopackage",
    "places_csv",
    "places_geojson",
    "regions_csv",
    "workbook",
]
