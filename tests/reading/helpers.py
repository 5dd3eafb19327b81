"""Files made in memory, and short ways to read them."""

import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

from bhclp.reading import ROLES, Choices, Files, Question, Upload, read_files

CLEAN = """\
id,name,lat,lon,population
007,São João,14.62,-87.83,5200
010,Peñas,14.71,-87.64,1800
NA,Ojo,14.45,-87.64,12400
1.10,Lago,14.33,-87.68,950
"""
IDS, PEOPLE = ["007", "010", "NA", "1.10"], [5200, 1800, 12400, 950]
POINTS = [[-87.83, 14.62], [-87.64, 14.71], [-87.64, 14.45], [-87.68, 14.33]]


def uploads(content, name="file.csv"):
    if isinstance(content, tuple):
        return content
    if isinstance(content, Upload):
        return (content,)
    return (Upload(name, content.encode() if isinstance(content, str) else content),)


def read(demand, **others):
    files = {role: uploads(others.pop(role), f"{role}.csv") for role in ROLES if role in others}
    return read_files(Files(uploads(demand, "demand.csv"), **files), Choices(**others))


def asked(demand, **others):
    with pytest.raises(Question) as caught:
        read(demand, **others)
    return caught.value


def assert_clean(reading):
    places = reading.study.places
    assert list(places.ids) == IDS
    assert list(places.names) == ["São João", "Peñas", "Ojo", "Lago"]
    assert list(places.population) == PEOPLE
    assert np.allclose(places.coordinates, POINTS, atol=1e-6, rtol=0)
    assert (reading.study.geographic, reading.study.unit) == (True, "km")


def warned(reading, words):
    return any(words in warning for warning in reading.report.warnings)


def decided(reading):
    return {decision.field: decision.value for decision in reading.report.decisions}


def distances(study):
    """Sites by places."""
    table = np.full((len(study.sites), len(study.places)), np.inf)
    pairs = study.distances.within(np.arange(len(study.sites)), 1e12)
    table[pairs.site, pairs.place] = pairs.distance
    return table


def zipped(members):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def geojson(kind, coordinates, properties=None, **top):
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": attributes}
        for shape, attributes in zip(coordinates, properties or [{}] * len(coordinates), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **top})


def raster(values, driver="GTiff", dtype="float32", **profile):
    import rasterio

    values = np.array(values, dtype)
    height, width = values.shape
    profile = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 30, 0, -0.1, 2), **profile}
    with rasterio.MemoryFile() as file:
        with file.open(driver, width, height, 1, dtype=dtype, **profile) as image:
            image.write(values, 1)
        return file.read()
