"""Travel to the nearest facility, as a raster with a band for each service."""

from typing import Any

import numpy as np

from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import inhabited, is_surface, layout_of
from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.costs import Years
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, unit_name
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS, Study
from bhclp.model.travel import Terrain

_MOST_CELLS = 100_000_000
_Layer = tuple[Floats, tuple[float, ...], str | None]  # values, their affine transform, and their system


def travel_geotiff(frontier: Frontier, plan: Plan, names: Names, years: Years = ()) -> bytes:
    """On the terrain's grid where there is one, or else on the population's. NaN where there is no value."""
    import rasterio  # slow to load, and seldom needed

    study = frontier.study
    require_surface(study)
    small, large = reach.opened(study, plan)
    first, second = _layer(study, np.union1d(small, large), 1), _layer(study, large, 2)
    (height, width), where = first[0].shape, _placed(first)
    layout = {"width": width, "height": height, "count": 2, "dtype": "float32", "nodata": np.nan, **where}
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", compress="deflate", zlevel=1, tiled=True, **layout) as raster:
            raster.write(first[0], 1)
            raster.write(_aligned(second, first), 2)
            raster.descriptions = [
                tr("Travel to {services} ({unit})", services=names.services(k), unit=unit_name(study.unit))
                for k in LEVELS
            ]
            raster.units = [study.unit] * 2
            raster.update_tags(TIFFTAG_COPYRIGHT=study.credit, ASSUMPTIONS=" ".join(study.assumptions))
        return file.read()


def require_surface(study: Study) -> None:
    if not is_surface(study) and not all(isinstance(study.measure(level), Terrain) for level in LEVELS):
        raise InputError(
            tr(
                "A GeoTIFF of travel needs a population grid or a terrain, and this study has a list of "
                "places. The table of places holds the travel from each."
            )
        )


def _layer(study: Study, sites: Ints, level: int) -> _Layer:
    if isinstance(measure := study.measure(level), Terrain):
        return measure.surface(sites)
    layout, rows = layout_of(study), inhabited(study)
    assert layout.grid is not None and study.places.coordinates is not None
    grid = layout.grid.coarser(int(np.sqrt(layout.grid.width * layout.grid.height / _MOST_CELLS)) + 1)
    travel = study.nearest(sites, level).distance
    rows = rows[np.isfinite(travel[rows])]
    cells, group = np.unique(grid.cells(layout.unbroken(study.places.coordinates[rows])), return_inverse=True)
    weights = np.maximum(study.places.population[rows], 1e-30)
    values = np.full(grid.height * grid.width, np.nan, np.float32)
    values[cells] = np.bincount(group, travel[rows] * weights) / np.bincount(group, weights)
    transform = grid.step[0], 0, grid.left, 0, -grid.step[1], grid.top
    return values.reshape(grid.height, grid.width), transform, "EPSG:4326" if study.geographic else None


def _placed(layer: _Layer, prefix: str = "") -> dict[str, Any]:
    from rasterio import CRS, Affine

    _, transform, text = layer
    # A scenario's text is read as WKT alone, since other forms can name a file or an address.
    crs = CRS.from_epsg(4326) if text == "EPSG:4326" else CRS.from_wkt(text) if text else None
    return {f"{prefix}transform": Affine(*transform), f"{prefix}crs": crs}


def _aligned(layer: _Layer, onto: _Layer) -> Floats:
    from rasterio.warp import reproject

    if layer[0].shape == onto[0].shape and layer[1:] == onto[1:]:
        return layer[0]
    target = np.full_like(onto[0], np.nan)
    where = _placed(layer, "src_") | _placed(onto, "dst_")
    return reproject(layer[0], target, src_nodata=np.nan, dst_nodata=np.nan, **where)[0]
