"""Point layers for a GIS."""

import warnings
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from bhclp.language import tr
from bhclp.model.costs import Years
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import Study
from bhclp.output.exports.tables import ExportTables

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_UNDEFINED_CARTESIAN = -1  # the GeoPackage standard's id for plain x and y


class Layers(NamedTuple):
    facilities: "GeoDataFrame"
    places: "GeoDataFrame"


def facilities_geojson(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    require_degrees(frontier.study)
    return _geojson(frontier.study, "facilities", ExportTables(frontier, plan, names, years).facilities())


def places_geojson(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    require_degrees(frontier.study)
    return _geojson(frontier.study, "places", ExportTables(frontier, plan, names, years).places())


def geopackage(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    """The layers `facilities` and `places`, in WGS 84 or else in plain x and y."""
    study, tables = frontier.study, ExportTables(frontier, plan, names, years)
    require_coordinates(study)
    options = {} if study.geographic else {"SRID": _UNDEFINED_CARTESIAN}
    # A second layer cannot be added to a file in memory.
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder) / "plan.gpkg"
        for layer, table in (("facilities", tables.facilities()), ("places", tables.places())):
            _write(study, table, path, driver="GPKG", layer=layer, **options)
        return path.read_bytes()


def _geojson(study: Study, layer: str, table: pd.DataFrame) -> bytes:
    file = BytesIO()
    _write(study, table, file, driver="GeoJSON", layer=layer, RFC7946="YES")
    return file.getvalue()


def plan_layers(frontier: Frontier, plan: Plan) -> Layers:
    """The plan's facilities, existing ones too, and all places, with the columns of the GeoPackage."""
    study, tables = frontier.study, ExportTables(frontier, plan, Names())
    if not study.drawable:
        raise InputError(tr("This study has no coordinates, so it has no map layers."))
    return Layers(_as_points(study, tables.facilities()), _as_points(study, tables.places()))


def _as_points(study: Study, table: pd.DataFrame) -> "GeoDataFrame":
    import geopandas  # slow to load, and seldom needed

    axes, crs = (["lon", "lat"], "EPSG:4326") if study.geographic else (["x", "y"], None)
    points = geopandas.points_from_xy(*table[axes].to_numpy().T, crs=crs)
    return geopandas.GeoDataFrame(table.drop(columns=axes), geometry=points)


def _write(study: Study, table: pd.DataFrame, target: Path | BytesIO, **options: Any) -> None:
    _as_points(study, table).to_file(
        target, geometry_type="Point", use_arrow=True, DESCRIPTION=study.credit, **options
    )


def require_coordinates(study: Study, kind: str = "GeoPackage") -> None:
    if not study.drawable:
        raise InputError(
            tr(
                "A {kind} file needs coordinates for the places and the sites, and this study lacks them. "
                "Use the Excel workbook or the CSV files.",
                kind=kind,
            )
        )


def require_degrees(study: Study) -> None:
    require_coordinates(study, "GeoJSON")
    if not study.geographic:
        raise InputError(
            tr(
                "A GeoJSON file holds only longitude and latitude, and this study has plain x and y. Use "
                "the GeoPackage."
            )
        )
