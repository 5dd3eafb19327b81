import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from bhclp.model.errors import InputError
from bhclp.reading import read_study
from bhclp.reading.regions import inside, layer
from tests.reading.grids import boxes, raster
from tests.reading.helpers import asked, decided, geojson, read, warned, zipped

BOUNDS = [(35.4, -6.5, 35.6, -6.3), (35.0, -6.2, 35.2, -6.0)]
ABOUT = [
    {
        "OBJECTID": 1,
        "ADM0_EN": "Zed",
        "ADM1_EN": "Coast",
        "ADM1_PCODE": "Z1",
        "ADM2_EN": "Brimba",
        "ADM2_PCODE": "Z102",
    },
    {
        "OBJECTID": 2,
        "ADM0_EN": "Zed",
        "ADM1_EN": "Coast",
        "ADM1_PCODE": "Z1",
        "ADM2_EN": "Aldor",
        "ADM2_PCODE": "Z101",
    },
]
LAYER = boxes(BOUNDS, ABOUT)
PLACES = "id,lat,lon,population\nA,-6.1,35.1,50\nB,-6.4,35.5,30\n"
CENSUS = "no,admin2Name,admin2Pcode,admin1Pcode,F_TL,T_TL\n"
CENSUS += "1,Aldore,Z101,Z1,2600,5000\n2,Brimba,Z102,Z1,1550,3000\n"


def test_places_sites_and_outlines():
    reading = read(
        PLACES + "C,-6.1,35.24,7\nD,-6.1,35.26,9\n",
        regions=LAYER,
        existing="name,level,lat,lon\nPost,1,-6.35,35.45\nFar post,1,-6.0,35.6\n",
    )
    study = reading.study
    assert list(study.places.regions) == ["Aldor", "Brimba", "Aldor", ""]
    assert list(study.sites.regions) == ["Aldor", "Brimba", "Aldor", "", "Brimba", ""]
    assert warned(reading, "More than 5 km outside every region: 1 place with 9 people (D)")
    assert any("1 place with 7 people" in note for note in reading.report.notes)
    rings = np.split(study.boundaries.points, study.boundaries.starts[1:-1])
    drawn = {
        name: shapely.Polygon(ring).bounds for name, ring in zip(study.boundaries.names, rings, strict=True)
    }
    assert drawn == {"Brimba": BOUNDS[0], "Aldor": BOUNDS[1]}
    assert list(read(PLACES, regions=LAYER, regions_name="ADM1_EN").study.places.regions) == ["Coast"] * 2


@pytest.mark.parametrize(
    "headings", ["NAME_0 NAME_2 VARNAME_2", "shapeGroup shapeName shapeType", "country district chief"]
)
def test_the_name_column(headings):
    rows = [("Zed", "Brimba", "Bee"), ("Zed", "Aldor", "Ay")]
    about = [dict(reversed([*zip(headings.split(), row, strict=True)])) for row in rows]
    assert decided(read(PLACES, regions=boxes(BOUNDS, about)))["regions_name"] == headings.split()[1]


def test_namesakes_are_told_apart_and_pieces_are_joined():
    names = ["Ay", "Ay", "Bee", "Bee", *(f"District {letter}" for letter in "cdefghijkl")]
    about = [{"name": name, "province": "South" if k else "North"} for k, name in enumerate(names)]
    text = "lat,lon,population\n" + "".join(f"0.5,{k}.5,1\n" for k in range(14))
    study = read(text, regions=boxes([(k, 0, k + 1, 1) for k in range(14)], about)).study
    assert list(study.places.regions[:4]) == ["Ay (North)", "Ay (South)", "Bee", "Bee"]
    assert len(study.boundaries.names) == 13


def test_a_projected_layer_on_a_grid(tmp_path):
    frame = gpd.GeoDataFrame(
        {"name": ["West", "East"]},
        geometry=[shapely.box(34, -7, 35.002, -5), shapely.box(35.002, -7, 36, -5)],
        crs=4326,
    )
    (path := tmp_path / "grid.tif").write_bytes(raster([[1, 2, 3]], corner=(35, -6)).data)
    study = read_study(
        path, regions=frame.segmentize(0.05).to_crs(32736).to_frame("geometry").assign(name=frame["name"])
    )
    assert (
        list(study.places.regions) == ["West", "West", "East"] and study.sites.regions is study.places.regions
    )


@pytest.mark.parametrize("few", [0, 10**9])
def test_containment_against_shapely(monkeypatch, few):
    monkeypatch.setattr(inside, "_FEW_POINTS", few)
    monkeypatch.setattr(inside, "_PIXELS", 60)
    rng = np.random.default_rng(0)
    discs = shapely.buffer(shapely.points(rng.random((30, 2))), np.geomspace(0.3, 0.002, 30))
    shapes = shapely.difference(
        discs, shapely.multipolygons(shapely.buffer(shapely.points([[0.2, 0.2], [0.6, 0.7]]), 0.08))
    )
    points = rng.random((20_000, 2))
    expected = np.full(len(points), -1)
    for number, shape in enumerate(shapes):
        expected[shapely.intersects_xy(shape, *points.T)] = number
    assert np.array_equal(inside.containing(shapes, points), expected)


def test_outlines_are_light_and_keep_holes_and_small_regions(monkeypatch):
    monkeypatch.setattr(layer, "_MOST_POINTS", 100)
    ring = shapely.Point(0, 0).buffer(1, 2000).difference(shapely.Point(0, 0).buffer(0.5, 2000))
    found = layer.outlines(
        layer.RegionShapes(np.array(["Ring", "Dot"]), np.array([ring, shapely.box(0, 0, 1e-5, 1e-5)]))
    )
    assert list(found.names) == ["Ring", "Ring", "Dot"] and len(found.points) <= 100


def test_boundaries_that_cannot_serve():
    assert "No place lies in" in str(asked(PLACES, regions=boxes([(1, 1, 2, 2)], [{"name": "Far"}])))
    with pytest.raises(InputError, match="layer of polygons"):
        read(PLACES, regions=PLACES)


def test_sites_take_the_region_of_their_place():
    places = "id,region,lat,lon,population\n1,North,-6.1,35.1,5\n2,South,-6.4,35.5,3\n3,East,-6.4,35.501,3\n"
    sites = "id,lat,lon\n1,-6.39,35.49\n2,-6.4,35.501\nS,-6.11,35.1\n"
    assert list(read(places, sites=sites).study.sites.regions) == ["South", "South", "North"]
    study = read(places, existing="name,level,lat,lon\nPost,1,-6.15,35.1\n").study
    assert list(study.sites.regions) == ["North", "South", "East", "North"]
    matrix = "site,place,minutes\nS,A,9\nS,B,4\nT,A,2\nB,A,1\n"
    study = read("id,region,population\nA,North,5\nB,South,3\n", matrix=matrix).study
    assert dict(zip(study.sites.ids, study.sites.regions, strict=True)) == {
        "S": "South",
        "T": "North",
        "B": "South",
    }


@pytest.mark.parametrize("role", ["regions", "sites"])
def test_a_census_is_joined_to_boundaries_by_code(role):
    reading = read(CENSUS + "Total,,,,4150,8000\n", **{role: LAYER})
    places = reading.study.places
    assert (list(places.ids), list(places.population)) == (["Z101", "Z102"], [5000, 3000])
    assert np.allclose(places.coordinates, [[35.1, -6.1], [35.5, -6.4]])
    assert read(CENSUS, **{role: LAYER}, **decided(reading)).report.total_population == 8000


def test_a_join_loses_nothing_in_silence():
    text = CENSUS + "3,Cessu,Z103,Z1,900,2000\n"
    assert 'Row 4, column admin2Pcode, holds "Z103": no shape' in str(asked(text, regions=LAYER))
    assert warned(read(text, regions=LAYER, bad_rows="leave-out"), "1 row left out")
    assert warned(read(CENSUS.rsplit("2,Brimba")[0], regions=LAYER), "belongs to 1 shape (Z102)")
    assert "no column matches" in str(asked("code,population\nQ1,5\nQ2,6\n", regions=LAYER))


def test_the_layer_of_the_tables_own_level_is_joined():
    provinces = boxes([(35, -7, 36, -6), (36, -7, 37, -6)], [{"ADM1_PCODE": "Z1"}, {"ADM1_PCODE": "Z2"}])
    reading = read(CENSUS, regions=zipped({"adm1.geojson": provinces, "adm2.geojson": LAYER}))
    assert decided(reading)["regions_member"] == "adm2.geojson" and not reading.report.warnings


@pytest.mark.parametrize("crs", [4326, 3460])
def test_a_region_across_the_date_line(crs):
    shapes = [shapely.box(179.5, -17, 180.5, -16), shapely.box(178, -17, 179.5, -16)]
    frame = gpd.GeoDataFrame({"name": ["Taveuni", "Bua"]}, geometry=shapes, crs=4326).to_crs(crs)
    places = pd.DataFrame({"lat": -16.8, "lon": [179.9, -179.9, 178.5], "population": 5})
    assert list(read_study(places, regions=frame).places.regions) == ["Taveuni", "Taveuni", "Bua"]


def test_an_outline_that_crosses_itself():
    ring = [[35, -6], [35.6, -6.5], [35.6, -6.3], [35, -6.2], [35, -6]]
    assert (
        list(read(PLACES, regions=geojson("Polygon", [[ring]], [{"name": "Bow"}])).study.places.regions)
        == ["Bow"] * 2
    )
