import errno
import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from bhclp.model.errors import InputError
from bhclp.reading import Upload, uploads_at
from tests.reading.helpers import CLEAN, PEOPLE, POINTS, assert_clean, decided, raster, read, warned, zipped

FRAME = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)
LAYER = gpd.GeoDataFrame(FRAME.drop(columns=["lat", "lon"]), geometry=shapely.points(POINTS), crs=4326)
FIELDS = {
    "data": '<ExtendedData><Data name="id"><value>{id}</value></Data>'
    '<Data name="population"><value>{population}</value></Data></ExtendedData>',
    "schema": '<ExtendedData><SchemaData><SimpleData name="id">{id}</SimpleData>'
    '<SimpleData name="population">{population}</SimpleData></SchemaData></ExtendedData>',
    "arcgis": "<description><![CDATA[<table><tr><td>id</td><td>{id}</td></tr>\n"
    '<tr bgcolor="#D4E4F3">\n<td>population</td>\n<td>{population}</td>\n</tr></table>]]></description>',
}


def kml(fields="data", more=""):
    point = "<Point><coordinates> {lon}, {lat},0\n</coordinates></Point>"
    mark = f"<Placemark><name>{{name}}</name>{FIELDS[fields]}{point}</Placemark>"
    marks = "".join(mark.format(**row) for row in FRAME.to_dict("records"))
    return f'<?xml version="1.0"?><kml><Document xsi:a="b"><Folder>{marks}</Folder>{more}</Document></kml>'


@pytest.mark.parametrize("fields", FIELDS)
def test_kml_and_kmz(fields):
    assert_clean(read(kml(fields)))
    assert_clean(read(zipped({"doc.kml": kml(fields), "files/icon.png": b"\x89PNG"})))


def test_kml_in_the_encoding_that_it_declares():
    text = kml().replace('"1.0"', '"1.0" encoding="GBK"').replace("São João", "北京").replace("ñ", "n")
    assert read(text.encode("gbk")).study.places.names[0] == "北京"


def test_kml_of_several_kinds_of_shape():
    ring = "<LinearRing><coordinates>{}</coordinates></LinearRing>".format
    area = (
        f"<Polygon><outerBoundaryIs>{ring('0,0 4,0 4,4 0,4 0,0')}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring('1,1 3,1 3,3 1,3 1,1')}</innerBoundaryIs></Polygon>"
    )
    shapes = [
        f"<MultiGeometry><Point><coordinates>2,2</coordinates></Point>{area}</MultiGeometry>",
        "<LineString><coordinates>0,0 1,1</coordinates></LineString>",
    ]
    fields = FIELDS["data"].format(id="A", population=9)
    text = kml(more="".join(f"<Placemark>{fields}{shape}</Placemark>" for shape in shapes))
    assert_clean(read(text))
    point = shapely.Point(read(text, sheet="polygons").study.places.coordinates[0])
    assert shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 3, 3)).contains(point)


def test_kml_reads_nothing_else(tmp_path):
    (other := tmp_path / "other.kml").write_text(kml(), encoding="utf-8")
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    with pytest.raises(InputError, match="not followed"):
        read(f"<kml>{link}</kml>")
    assert_clean(reading := read(kml(more=link)))
    assert warned(reading, "not followed")
    with pytest.raises(InputError, match="entities"):
        read(f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]><kml>&e;</kml>')


def test_a_file_geodatabase_as_a_folder_zipped_or_loose(tmp_path):
    folder = tmp_path / "a.gdb"
    LAYER[["geometry"]].to_file(folder, layer="wells", driver="OpenFileGDB")
    LAYER.astype({"population": "int32"}).to_crs(32616).to_file(folder, layer="towns", driver="OpenFileGDB")
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    inside = zipped({f"x/a.gdb/{name}": data for name, data in files.items()})
    for given in (uploads_at(folder), inside, zipped(files), tuple(Upload(*file) for file in files.items())):
        assert_clean(reading := read(given))
        assert decided(reading)["sheet"] == "towns"


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_web_mercator(tmp_path, name):
    LAYER.to_crs(3857).to_file(tmp_path / name)
    assert_clean(read(uploads_at(tmp_path / name)))


def test_the_null_grid_is_no_file_but_hides_none(tmp_path):
    assert np.allclose(read(raster([[5]], crs="EPSG:3857")).study.places.coordinates, 0, atol=1e-3)
    assert_clean(read(CLEAN, crs="+proj=longlat +datum=WGS84 +nadgrids=@null +wktext"))
    for grids in (f"@null,{tmp_path}/a.gsb", "@null.gsb", f"@null +geoidgrids={tmp_path}/a.gtx"):
        with pytest.raises(InputError, match="refers to another file"):
            read(CLEAN, crs=f"+proj=longlat +nadgrids={grids}")


def test_a_geopackage_needs_no_writable_schema(tmp_path, monkeypatch):
    LAYER.to_file(tmp_path / "a.gpkg")
    connect = sqlite3.connect

    def defensive(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_authorizer(lambda _, name, *rest: sqlite3.SQLITE_IGNORE * (name == "writable_schema"))
        return database

    monkeypatch.setattr(sqlite3, "connect", defensive)
    assert_clean(read(uploads_at(tmp_path / "a.gpkg")))


def test_a_virtual_table_in_a_geopackage_is_no_layer(tmp_path):
    (other := tmp_path / "other.csv").write_text(CLEAN, encoding="utf-8")
    LAYER.to_file(path := tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes')")
        database.execute("PRAGMA writable_schema = ON")
        virtual = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{other}')"
        try:
            database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [virtual])
        except sqlite3.OperationalError:
            pytest.skip("SQLite is in defensive mode, so the file cannot be made")
    assert_clean(read(uploads_at(path)))
    with pytest.raises(InputError, match="There is no v in the file"):
        read(uploads_at(path), sheet="v")


@pytest.mark.parametrize(("key", "choices"), [("id", {}), ("site_code", {}), ("fid", {"id": "fid"})])
def test_a_primary_key_gives_the_ids(tmp_path, key, choices):
    LAYER.drop(columns="id").assign(**{key: [7, 12, 30, 41]}).to_file(tmp_path / "a.gpkg", FID=key)
    assert list(read(uploads_at(tmp_path / "a.gpkg"), **choices).study.places.ids) == ["7", "12", "30", "41"]


@pytest.mark.parametrize("options", [{"write_covering_bbox": True}, {"geometry_encoding": "geoarrow"}])
def test_geoparquet_with_nested_columns(options):
    layer = LAYER.assign(tags=[["a"], [], ["b", "c"], None], about=[{"kind": "x", "years": [1]}] * 4)
    for shapes in (layer.geometry, shapely.buffer(layer.geometry.to_numpy(), 0.01, cap_style="square")):
        layer.set_geometry(shapes, crs=4326).to_parquet(buffer := io.BytesIO(), **options)
        assert_clean(reading := read(buffer.getvalue()))
        assert any("tags, about.years" in note for note in reading.report.notes)


@pytest.mark.parametrize("where", [POINTS, [{"lat": lat, "lon": lon} for lon, lat in POINTS]])
def test_parquet_with_the_position_in_a_list_or_a_struct(where):
    table = pa.Table.from_pandas(FRAME.drop(columns=["lat", "lon"])).append_column(
        "location", pa.array(where)
    )
    pq.write_table(table, buffer := io.BytesIO())
    assert_clean(read(buffer.getvalue()))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("coordinates", json.dumps),
        ("coordinates", lambda point: json.dumps([*point, 12.5])),
        ("lat_lon", lambda point: json.dumps(point[::-1])),
        ("coordinates", lambda point: f"({point[1]}, {point[0]})"),
        ("geometry", lambda point: json.dumps({"type": "Point", "coordinates": point})),
        ("location", lambda point: shapely.Point(point).wkt),
        (
            "coordinates",
            lambda p: json.dumps([[shapely.box(*np.add(p, -1), *np.add(p, 1)).exterior.coords[:]]]),
        ),
    ],
)
def test_positions_as_health_information_systems_write_them(heading, cell):
    frame = FRAME.drop(columns=["lat", "lon"]).assign(**{heading: [cell(point) for point in POINTS]})
    assert_clean(read(frame.to_csv(index=False)))


def test_a_sheet_that_only_speaks_of_population_is_passed_over():
    notes = [["Item", "Value"], ["Baseline population", "Population census"], ["Year", 2022], ["By", "Us"]]
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        pd.DataFrame(notes).to_excel(writer, sheet_name="First", index=False, header=False)
        pd.DataFrame({"code": list("abcd"), "n": PEOPLE}).to_excel(writer, sheet_name="Second", index=False)
    assert read(buffer.getvalue(), population="n").report.total_population == sum(PEOPLE)


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (MemoryError(), "not enough memory"),
        (OSError(errno.ENOSPC, "No space left on device"), "No space left"),
        (TypeError(f"odd field in {Path('/some/private/layer.gpkg')}"), "reports “odd field in”"),
    ],
)
def test_only_a_damaged_file_is_called_damaged(monkeypatch, error, said):
    def fail(*_):
        raise error

    data = FRAME.to_parquet()
    monkeypatch.setattr(pq, "read_metadata", fail)
    with pytest.raises(InputError, match=said) as caught:
        read(data)
    assert "damaged" not in str(caught.value)


def test_x_and_y_in_steps_of_arc_seconds_are_degrees():
    def grid(step):
        return "X,Y,Z\n" + "".join(
            f"{35 + n % 4 * step:.10f},{n // 4 * step - 6:.10f},7\n" for n in range(12)
        )

    assert read(grid(1 / 120)).study.geographic and not read(grid(0.01)).study.geographic
