"""Rasters and boundary layers made in memory."""

import numpy as np
import rasterio

from bhclp.reading import Upload
from tests.reading.helpers import geojson


def raster(values, name="grid.tif", cell=0.001, corner=(-30, -20), about=None, tags=None, **profile):
    """By default in the South Atlantic, far from any town. `about` sets scales, units and the like."""
    values = np.array(values, profile.pop("dtype", "float32"))
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    profile = {"driver": "GTiff", "crs": "EPSG:4326", "transform": transform, **profile}
    with rasterio.MemoryFile() as file:
        with file.open(
            width=values.shape[1], height=len(values), count=1, dtype=values.dtype, **profile
        ) as made:
            made.write(values, 1)
            made.update_tags(**tags or {})
            for key, value in (about or {}).items():
                setattr(made, key, [value])
        return Upload(name, file.read())


def boxes(bounds, properties, **top):
    rings = [[[[w, s], [e, s], [e, n], [w, n], [w, s]]] for w, s, e, n in bounds]
    return geojson("Polygon", rings, properties, **top)
