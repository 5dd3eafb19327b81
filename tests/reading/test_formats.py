import io
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt
from openpyxl import Workbook

from bhclp.model.errors import InputError
from bhclp.reading import Upload, limits, read_study, uploads_at
from tests.reading.helpers import (
    CLEAN,
    PEOPLE,
    asked,
    assert_clean,
    decided,
    geojson,
    raster,
    read,
    warned,
    zipped,
)

FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)
LAYER = gpd.GeoDataFrame(
    FRAME.drop(columns=["lat", "lon"]), geometry=gpd.points_from_xy(FRAME.lon, FRAME.lat), crs=4326
)


def workbook(engine):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as writer:
        pd.DataFrame({"Read me": ["Population by place"]}).to_excel(writer, sheet_name="Notes", index=False)
        FRAME.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
    return buffer.getvalue()


@pytest.mark.parametrize("engine", ["openpyxl", "odf"])
def test_the_sheet_with_the_data_is_found(engine):
    reading = read(workbook(engine))
    assert_clean(reading)
    assert decided(reading)["sheet"] == "Data"
    assert asked(workbook(engine), sheet="Other").options == ("Notes", "Data")


def test_old_excel_and_stored_numbers_are_never_doubtful():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([["id", "x", "y", "population"], [1, 1, 1, 1.234], [2, 2, 2, 850]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(buffer)
    places = read(buffer.getvalue()).study.places
    assert (list(places.ids), list(places.population)) == (["1", "2"], [1.234, 850])


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.parquet"])
def test_projected_polygons(tmp_path, name):
    layer = LAYER.to_crs(32616)
    layer.geometry = layer.buffer(500, cap_style="square")
    (layer.to_parquet if name.endswith("parquet") else layer.to_file)(tmp_path / name)
    assert_clean(read(uploads_at(tmp_path / name)))
    assert_clean(read(zipped({f"folder/{path.name}": path.read_bytes() for path in tmp_path.iterdir()})))


def test_a_shapefile_with_parts_missing(tmp_path):
    LAYER.to_file(tmp_path / "a.shp")
    parts = uploads_at(tmp_path / "a.shp")
    assert_clean(read(tuple(part for part in parts if not part.name.endswith((".prj", ".cpg")))))
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read(tuple(part for part in parts if not part.name.endswith(".dbf")))
    for cut in (".shp", ".dbf"):
        with pytest.raises(InputError, match="cut short"):
            read(tuple(Upload(p.name, p.data[:-30]) if p.name.endswith(cut) else p for p in parts))


def test_a_point_stays_inside_a_hollow_polygon():
    ring = shapely.box(10, 10, 14, 14).difference(shapely.box(11, 11, 13, 13))
    study = read(f'WKT,population\n"{ring.wkt}",5\n').study
    assert ring.contains(shapely.Point(study.places.coordinates[0]))


def test_metres_that_claim_to_be_degrees_stay_plain():
    reading = read(geojson("Point", [[8e5, 38e5], [9e5, 39e5]], [{"pop": 1}, {"pop": 2}]))
    assert not reading.study.geographic and warned(reading, "too large")


def test_plain_parquet_and_frames():
    assert_clean(read(FRAME.to_parquet()))
    for frame in (FRAME, FRAME.set_index("id"), LAYER.to_crs(3857)):
        study = read_study(frame)
        assert list(study.places.ids) == list(FRAME.id) and list(study.places.population) == PEOPLE
        assert np.allclose(study.places.coordinates, FRAME[["lon", "lat"]])
    with pytest.warns(UserWarning, match="could also be"):
        read_study(FRAME.assign(pop_2010=1))


def test_raster_cells_and_coarsening():
    data = raster([[1, 3, -99999], [0, np.nan, 0.5], [2, 0, 0]], nodata=-99999)
    fine, coarse = read(data).study.places, read(data, coarsen=2).study.places
    assert list(fine.population) == [1, 3, 0.5, 2] and np.allclose(fine.coordinates[0], [30.05, 1.95])
    assert list(coarse.population) == [4, 0.5, 2] and np.allclose(coarse.coordinates[0], [30.125, 1.95])


def test_raster_with_negative_cells():
    undeclared = read(raster([[1, -99999], [2, 3]]))
    assert undeclared.report.total_population == 6 and warned(undeclared, "-99999")
    assert "row 1, column 2" in str(asked(raster([[1, -4], [2, 3]])))


def test_a_raster_with_too_many_places_asks_to_be_coarsened(monkeypatch):
    monkeypatch.setattr(limits, "MOST_PLACES", 30)
    question = asked(data := raster(np.ones((10, 10))))
    assert read(data, coarsen=question.options[0]).report.total_population == 100


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("MOST_FILE_BYTES", CLEAN),
        ("MOST_PLACES", CLEAN),
        ("MOST_PLACES", FRAME.to_parquet()),
        ("MOST_UNPACKED_BYTES", FRAME.to_parquet()),
        ("MOST_UNPACKED_BYTES", zipped({"a.csv": CLEAN})),
        ("MOST_UNPACKED_BYTES", workbook("openpyxl")),
        ("MOST_SHEET_CELLS", workbook("odf")),
        ("MOST_RASTER_CELLS", raster([[1, 2], [3, 4]])),
    ],
    ids=lambda value: value if str(value).startswith("MOST") else "",
)
def test_limits(monkeypatch, limit, data):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="the limit is 3"):
        read(data)


def test_one_far_cell_does_not_load_a_vast_sheet():
    book, buffer = Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1000000"] = "id", 1
    book.save(buffer)
    with pytest.raises(InputError, match="stray cells"):
        read(buffer.getvalue())


@pytest.mark.parametrize("suffix", ["csv", "shp", "gpkg", "geojson", "tif", "xlsx", "zip", "vrt"])
def test_a_virtual_layer_is_never_opened(tmp_path, suffix):
    (other := tmp_path / "other.csv").write_text(CLEAN)
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    virtual = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    parts = {f"a.{suffix}": virtual} | ({"a.shx": virtual, "a.dbf": virtual} if suffix == "shp" else {})
    for given in (tuple(Upload(*part) for part in parts.items()), zipped(parts)):
        with pytest.raises(InputError):
            read(given)


def test_a_linked_coordinate_system_is_not_followed(tmp_path):
    (other := tmp_path / "other.prj").write_text(LAYER.to_crs(32616).crs.to_wkt())
    link = {"type": "link", "properties": {"href": other.as_uri(), "type": "ogcwkt"}}
    assert not read(geojson("Point", [[5e5, 16e5]], [{"pop": 1}], crs=link)).study.geographic
    with pytest.raises(InputError, match="refers to another file"):
        read(CLEAN, crs=f"+proj=longlat +nadgrids={other}")


def test_geopackage_views_are_not_layers(tmp_path):
    LAYER.to_file(path := tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW v AS SELECT 1 AS population;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes')"
        )
    assert asked(uploads_at(path), sheet="v").options == ("a",)


def test_damaged_files_get_one_plain_sentence(tmp_path):
    LAYER.to_file(tmp_path / "a.gpkg")
    whole = [workbook("openpyxl"), FRAME.to_parquet(), raster(np.ones((40, 40))), LAYER.to_json().encode()]
    whole += [(tmp_path / "a.gpkg").read_bytes(), zipped({"a.csv": CLEAN})]
    for data in whole:
        with pytest.raises(InputError, match="cut short"):
            read(data[: len(data) // 2])
    others = [b"", b" \n", b"\xef\xbb\xbf", b",,\n,,\n", b"%PDF-1.7", bytes(range(256)), b"[]", b"id,pop\n"]
    for data in [*(data[: len(data) // 2] for data in whole), *others, zipped({}), zipped({"a.doc": "x"})]:
        with pytest.raises(InputError, match=r"^demand\.csv.{5,110}\.$"):
            read(data)
