import bz2
import gzip
import io
import lzma
import tarfile

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from bhclp.model.errors import InputError
from bhclp.reading import Choices, Question, limits
from bhclp.reading.formats.archives import extract_in, raster_in
from bhclp.reading.formats.opening import open_table
from bhclp.reading.report import ReportBuilder
from bhclp.reading.source import Source
from tests.reading.helpers import CLEAN, assert_clean, geojson, raster, read, uploads, zipped

CELLS = [[10, 20], [30, 40]]
SOURCE = Source("friction", "file", Choices(), ReportBuilder())


def tarred(text, link=None):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("data/places.csv")
    if link:
        entry.type, entry.linkname = tarfile.SYMTYPE, str(link)
    entry.size = len(text)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(text))
    return buffer.getvalue()


PACKINGS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "tar.gz": tarred,
    "gz in a zip": lambda data: zipped({"a.csv.gz": gzip.compress(data), "notes.pdf": "%PDF"}),
    "zip in a zip": lambda data: zipped({"a.zip": zipped({"a.csv": data}), "notes.pdf": "%PDF"}),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_packed_file_is_read_within_the_limit(packing, monkeypatch):
    data = PACKINGS[packing](CLEAN.encode())
    assert_clean(read(data))
    with pytest.raises(InputError, match="damaged or cut short"):
        read(data[:-20])
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="the limit is 100"):
        read(data)


def test_a_link_in_a_tar_is_not_followed(tmp_path):
    (other := tmp_path / "other.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="no table"):
        read(tarred(b"", link=other))


@pytest.mark.parametrize(("name", "driver"), [("a.GeoTIFF", "GTiff"), ("w001", "GTiff"), ("a.img", "HFA")])
def test_a_raster_is_found_in_a_zip_under_any_name(name, driver):
    outline = geojson("Polygon", [[[[30, 2], [31, 2], [31, 1], [30, 2]]]], [{"name": "Area"}])
    members = {"area.geojson": outline, f"{name}.ovr": raster([[25]]), name: raster(CELLS, driver)}
    assert list(read(zipped(members)).study.places.population) == [10, 20, 30, 40]
    assert raster_in(uploads(zipped(members)), SOURCE) == members[name]


def test_a_question_about_the_raster_is_not_dodged_by_reading_another_file():
    with pytest.raises(Question, match="negative population"):
        read(zipped({"a.tif": raster([[1, -4]]), "b.csv": "name,lat,lon\nA,1,2\nB,2,3\n"}))


def test_an_erdas_image_cannot_name_other_files(tmp_path):
    profile = {"width": 64, "height": 64, "count": 1, "dtype": "uint8", "transform": rasterio.Affine.scale(2)}
    with rasterio.open(tmp_path / "spilt.img", "w", "HFA", USE_SPILL="YES", **profile) as image:
        image.write(np.ones((1, 64, 64), "uint8"))
    with pytest.raises(InputError, match="another file"):
        read((tmp_path / "spilt.img").read_bytes())

    with (
        rasterio.Env(HFA_USE_RRD="YES"),
        rasterio.open(path := tmp_path / "a.img", "w", "HFA", **profile) as image,
    ):
        image.build_overviews([2])
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        with rasterio.open(path) as image:
            assert image.overviews(1) == [2]
        path.write_bytes(raster_in(uploads(path.read_bytes()), SOURCE))
        with rasterio.open(path) as image:
            assert image.overviews(1) == []


def test_an_extract_is_found_and_belongs_to_the_roads():
    extract = b'<?xml version="1.0"?>\n<osm version="0.6"></osm>'
    assert extract_in(uploads(bz2.compress(extract)), SOURCE) == extract
    assert extract_in(uploads(zipped({"a.csv": CLEAN})), SOURCE) is None
    with pytest.raises(InputError, match="OpenStreetMap extract"):
        read(extract)


def test_an_extract_in_layers_gives_its_roads_and_the_rest_stays_packed(tmp_path, monkeypatch):
    for layer, kind in ("railways", "rail"), ("roads", "track"), ("waterways", "river"):
        frame = gpd.GeoDataFrame(
            {"fclass": [kind]}, geometry=[shapely.LineString([(0, 0), (1, 1)])], crs=4326
        )
        frame.to_file(tmp_path / f"gis_osm_{layer}_free_1.shp")
    members = {"gis_osm_buildings_a_free_1.shp": bytes(50_000), "README": "Layers"}
    data = zipped(members | {path.name: path.read_bytes() for path in sorted(tmp_path.iterdir())})
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10_000)
    for role, kind in ("network", "track"), ("barriers", "river"):
        table = open_table(uploads(data), role, Choices(), log := ReportBuilder())
        assert list(table.text("fclass")) == [kind] and not log.warnings
    chosen = Choices(network_member="gis_osm_railways_free_1.shp")
    assert list(open_table(uploads(data), "network", chosen, ReportBuilder()).text("fclass")) == ["rail"]


def test_the_choices_for_the_places_do_not_leak_into_other_files():
    table = open_table(
        uploads(zipped({"a.csv": CLEAN})), "proposal", Choices(member="b.csv"), ReportBuilder()
    )
    assert len(table) == 4
