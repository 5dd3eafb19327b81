"""Travel as routers, OpenStreetMap's tools and GDAL really write it."""

import json

import numpy as np
import pytest
import rasterio
from rasterio.enums import Resampling

from bhclp.model.errors import InputError
from bhclp.reading import Upload
from tests.reading.helpers import distances, read, warned
from tests.reading.test_roads import along, minutes, on_layer
from tests.reading.test_terrain import KM, SPEEDS, people, raster, spot

INF = np.inf


@pytest.mark.parametrize(
    ("tags", "by_car", "on_foot"),
    [
        ({"status": "impassable"}, INF, INF),
        ({"impassable": "yes"}, INF, INF),
        ({"smoothness": "impassable"}, INF, 120),
        ({"smoothness": "bad"}, 15, 120),
        ({"access": "psv", "foot": "yes"}, INF, 120),
        ({"motorroad": "yes"}, 15, INF),
        ({"motorroad": "yes", "foot": "yes"}, 15, 120),
        ({"other_tags": '"maxspeed"=>"10","lanes"=>"2"'}, 60, 120),
        ({"other_tags": '"maxspeed"=>"RU:urban"'}, 15, 120),
    ],
)
def test_tags_that_close_or_slow_a_road(tags, by_car, on_foot):
    found = [along({"highway": "primary", **tags}, modes=mode)[0] for mode in ("drive", "walk")]
    assert found == pytest.approx([by_car, on_foot])


@pytest.mark.parametrize(
    ("duration", "expected"),
    [
        *(
            (text, 90)
            for text in ("PT1H30M0S", "PT90M", "PT5400S", "P0DT1.5H", "01:30:00", "1h30", "90 min", "90")
        ),
        ("P1DT1H", 1500),
        ("00:01:30", 1.5),
        ("a while", 40),
    ],
)
def test_a_ferry_takes_its_stated_time(duration, expected):
    ferry = {"highway": "", "route": "ferry", "duration": duration}
    roads = [([[0, 0], [10, 0]], ferry), ([[10, 0], [11, 0]], {"highway": "primary"})]
    reading = on_layer([(0, 0), (10, 0)], roads, modes="drive")
    assert minutes(reading.study)[0, 1] == pytest.approx(expected)
    assert warned(reading, "not understood") == (duration == "a while")


@pytest.mark.parametrize(("osmid", "expected"), [("[1, 2]", 6), ("1", 48)])
def test_an_edge_that_is_a_bridge_only_in_part_can_be_joined(osmid, expected):
    road = [[0, 0], [10, 0]], {"highway": "primary", "bridge": "yes", "osmid": osmid}
    study = on_layer([(0, 0), (4, 0)], [road], modes="drive").study
    assert minutes(study)[1, 0] == pytest.approx(expected)


def node(number, km, north=0, tag="node id"):
    return f'<{tag}="{number}" lat="{north * KM:.7f}" lon="{km * KM:.7f}"/>'


def way(number, *nodes, tags='<tag k="highway" v="primary"/>'):
    refs = "".join(node if isinstance(node, str) else f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}">{refs}{tags}</way>'


def extract(*objects):
    return Upload("roads.osm", f'<?xml version="1.0"?><osm version="0.6">{"".join(objects)}</osm>'.encode())


@pytest.mark.parametrize(
    "roads",
    [
        extract(way(1, node(1, 0, tag="nd ref"), node(2, 10, tag="nd ref"))),
        extract(node(1, 0), node(-1, 4), node(2, 6), node(-2, 10), way(-1, 1, -1, 2), way(1, 2, -2)),
    ],
    ids=["overpass", "editor"],
)
def test_positions_on_ways_and_negative_ids(roads):
    study = read(people((0, 0), (10 * KM, 0)), network=roads).study
    assert minutes(study, 2)[0, 1] == pytest.approx(15, abs=1e-3)


def test_a_province_whose_outline_is_cut_does_not_take_its_enclaves_shape():
    def area(number, name, **members):
        tags = {"boundary": "administrative", "admin_level": 4, "name": name}
        parts = [f'<member type="way" ref="{ref}" role="{role}"/>' for role, ref in members.items()]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        return f'<relation id="{number}">{"".join(parts)}</relation>'

    corners = node(3, -1, -1), node(4, 11, -1), node(5, 11, 1), node(6, -1, 1)
    ways = way(1, 1, 2), way(-7, 3, 4, 5, 6, 3, tags="")
    areas = area(1, "A province", outer=99, inner=-7), area(2, "City", outer=-7)
    roads = extract(node(1, 0), node(2, 10), *corners, *ways, *areas)
    study = read(people((0, 0), (10 * KM, 0)), network=roads, network_admin_level="4").study
    assert study.places.regions.tolist() == ["City", "City"]


def walk(**files):
    reading = read(
        people(spot(1, 1), spot(9, 1)), speeds=SPEEDS, **{"landcover": raster(np.ones((3, 11))), **files}
    )
    return distances(reading.study)[0, 1]


def test_undeclared_voids_are_not_blended_with_heights():
    heights = np.full((9, 33), 1500.0)
    heights[:, 14] = -32768
    assert walk(elevation=raster(heights, KM / 3)) == pytest.approx(120)


def test_heights_are_placed_by_the_coordinate_system_given():
    slope = np.tile(np.arange(130.0) * 10, (50, 1)), 100, (-1000, 1000)
    declared = walk(elevation=raster(*slope, "EPSG:3857"))
    assert walk(elevation=raster(*slope, None), elevation_crs="EPSG:3857") == declared != pytest.approx(120)


def test_coarsening_does_not_read_blended_overviews(tmp_path):
    classes = np.where(np.random.default_rng(0).random((48, 176)) < 0.8, 1, 1001)
    (path := tmp_path / "cover.tif").write_bytes(raster(classes, KM / 16).data)
    with rasterio.open(path, "r+") as image:
        image.build_overviews([2, 4, 8], Resampling.average)
    assert walk(landcover=Upload(path.name, path.read_bytes()), landcover_coarsen="16") == pytest.approx(120)


def test_a_raster_of_the_whole_earth_wraps_at_the_date_line():
    friction = np.full((3, 3600), 0.001)
    friction[:, 0] = 0.003
    study = read(people((179.85, 0), (-179.85, 0)), friction=raster(friction, 0.1, (-180, 0.15))).study
    assert distances(study)[0, 1] == pytest.approx(0.1 / KM * (1 + 2 + 2), rel=1e-4)


@pytest.mark.parametrize("says_how_far", [True, False])
def test_a_router_answers_in_the_order_asked(says_how_far):
    """Villages lie on both sides of one road, so that many could have been moved to the same spot."""
    rng = np.random.default_rng(0)
    km = np.column_stack([rng.random(60) * 3, rng.uniform(-5, 5, 60)])
    moved = [
        {"location": [x * KM, 0], **({"distance": abs(y) * 1000} if says_how_far else {})} for x, y in km
    ]
    table = {
        "sources": moved,
        "destinations": [{"location": [0, 0]}],
        "durations": [[60 * k] for k in range(60)],
    }
    reading = read(
        people(*km * KM), sites="id,lon,lat\ns,0,0\n", matrix=Upload("m.json", json.dumps(table).encode())
    )
    assert distances(reading.study)[0].tolist() == list(range(60))
    assert warned(reading, f"moved {(np.abs(km[:, 1]) > 2).sum()} places over 2 km")


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        ({"origin_addresses": ["a"], "rows": []}, "from Google"),
        ([{"originIndex": 0, "duration": "60s"}], "from Google"),
        ({"times": [[1]], "distances": [[1]], "info": {}}, "from GraphHopper"),
        ({"distances": [[1]], "info": {}}, "from GraphHopper"),
        ({"sources_to_targets": {"durations": [[1]]}}, "Valhalla's short form"),
        ({"osm3s": {}, "elements": []}, "Overpass's JSON"),
    ],
)
def test_answers_without_positions_are_named(answer, advice):
    with pytest.raises(InputError, match=advice):
        read(people((0, 0)), matrix=Upload("m.json", json.dumps(answer).encode()))


@pytest.mark.parametrize(
    ("tags", "by_car", "on_foot"),
    [
        ({}, True, True),
        ({"barrier": "gate"}, True, True),
        ({"barrier": "gate", "access": "private"}, False, False),
        ({"barrier": "gate", "access": "no", "foot": "yes"}, False, True),
        ({"barrier": "bollard"}, False, True),
        ({"barrier": "bollard", "bollard": "rising"}, True, True),
        ({"barrier": "block", "motorcar": "yes"}, True, True),
        ({"barrier": "wall"}, False, False),
    ],
)
def test_a_barrier_on_a_road_is_reached_from_both_sides_and_not_passed(tags, by_car, on_foot):
    marks = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    nodes = "".join(f'<node id="{k}" lat="0" lon="0.{k}">{marks * (k == 2)}</node>' for k in (1, 2, 3))
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/></way>'
    towns = "id,lat,lon,population\n" + "".join(f"{k},0,0.{k},5\n" for k in (10, 18, 22, 30))
    for mode, passes in ("drive", by_car), ("walk", on_foot):
        found = minutes(read(towns, network=f'<osm version="0.6">{nodes}{way}</osm>', modes=mode).study)
        assert np.isfinite([found[0, 1], found[2, 3], found[0, 3]]).tolist() == [True, True, passes]
