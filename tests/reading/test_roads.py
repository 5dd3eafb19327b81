"""Extracts and road layers: who may use which road, how fast, and where roads meet."""

from itertools import pairwise
from pathlib import Path

import geopandas
import numpy as np
import osmium
import pytest
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bhclp.model.errors import InputError
from bhclp.reading import Upload, progress, uploads_at
from bhclp.reading.travel.roads.plane import SegmentFinder
from tests.reading.helpers import asked, decided, geojson, read, warned, zipped

INF, DEGREE = np.inf, 6371.0088 * np.pi / 180
COMOROS = Path(__file__).parents[3] / "shared/studies/comoros/comores-latest.osm.pbf"


def minutes(study, level=1):
    """From each place (a row) to each site (a column)."""
    pairs = study.measure(level).within(np.arange(len(study.sites)), INF)
    table = np.full((len(study.places), len(study.sites)), INF)
    table[pairs.place, pairs.site] = pairs.distance
    return table


def on_layer(points, roads, **choices):
    """Points and lines are in km."""
    demand = "id,x,y,population\n" + "".join(f"p{k},{x},{y},100\n" for k, (x, y) in enumerate(points))
    layer = geojson("LineString", *map(list, zip(*roads, strict=True)))
    return read(demand, network=layer, network_crs="none", unit="km", **choices)


def along(tags, **choices):
    """The minutes along 10 km of one road, and back."""
    table = minutes(on_layer([(0, 0), (10, 0)], [([[0, 0], [10, 0]], tags)], **choices).study)
    return [table[0, 1], table[1, 0]]


@pytest.mark.parametrize(
    ("tags", "mode", "there", "back"),
    [
        ({"highway": "primary"}, "drive", 15, 15),
        ({"highway": "primary_link", "maxspeed": "100"}, "drive", 15, 15),
        ({"highway": "primary", "maxspeed": "20"}, "drive", 30, 30),
        ({"highway": "primary", "maxspeed": "['30', '20']", "speed_kph": 25}, "drive", 30, 30),
        ({"highway": "primary", "maxspeed": "10 mph"}, "drive", 37.28227, 37.28227),
        ({"highway": "['residential', 'primary']", "oneway": True}, "drive", 30, INF),
        ({"highway": "primary", "oneway": "-1"}, "drive", INF, 15),
        ({"highway": "primary", "junction": "roundabout"}, "drive", 15, INF),
        ({"highway": "primary", "other_tags": '"oneway"=>"yes"'}, "drive", 15, INF),
        ({"fclass": "track_grade2", "oneway": "F", "maxspeed": 0}, "drive", 40, INF),
        ({"fclass": "tertiary", "oneway": "T"}, "drive", INF, 20),
        ({"fclass": "tertiary", "oneway": "B"}, "drive", 20, 20),
        ({"highway": "primary", "oneway": "yes", "maxspeed": "3"}, "walk", 120, 120),
        ({"highway": "footway"}, "drive", INF, INF),
        ({"highway": "footway", "access": "yes"}, "drive", INF, INF),
        ({"highway": "path", "motor_vehicle": "yes"}, "drive", 40, 40),
        ({"highway": "path"}, "cycle", 50, 50),
        ({"highway": "steps"}, "cycle", INF, INF),
        ({"highway": "motorway"}, "walk", INF, INF),
        ({"highway": "motorway", "foot": "yes"}, "walk", 120, 120),
        ({"highway": "construction"}, "walk", INF, INF),
        ({"highway": "service", "access": "private"}, "drive", INF, INF),
        ({"highway": "service", "access": "no", "foot": "designated"}, "walk", 120, 120),
        ({"highway": "primary", "motor_vehi": "no"}, "drive", INF, INF),
        ({"highway": "primary", "motor_vehicle": "no"}, "walk", 120, 120),
    ],
)
def test_a_road_is_travelled_as_its_tags_say(tags, mode, there, back):
    assert along(tags, modes=mode) == pytest.approx([there, back])


def test_the_table_of_speeds_is_shown_and_can_be_changed():
    roads = [([[0, 0], [10, 0]], {"highway": "primary"}), ([[10, 0], [20, 0]], {"highway": "path"})]
    reading = on_layer([(0, 0), (20, 0)], roads, modes="walk,drive", road_speeds={"path": 20})
    table = next(decision for decision in reading.report.decisions if decision.field == "road_speeds")
    assert [(e.value, e.count, e.taken_as) for e in table.entries] == [
        ("primary", 1, "40"),
        ("path", 1, "20"),
    ]
    assert [minutes(reading.study, level)[0, 1] for level in (1, 2)] == pytest.approx([240, 45])
    assert "primary 40, path 20 (from the World Bank's GOSTnets; path set" in reading.study.assumptions[1]
    assert along({"highway": "primary"}, modes="drive", network_speeds_from="osrm")[0] == pytest.approx(
        600 / 65
    )
    for faulty in ({"modes": "fly"}, {"modes": "walk,drive,cycle"}, {"road_speeds": "primary=fast"}):
        with pytest.raises(InputError, match="must be"):
            along({"highway": "primary"}, **faulty)


def test_a_layer_without_modes_keeps_its_unit_but_not_its_faults():
    assert along({"highway": "footway", "oneway": "yes"}) == [10, 10]
    assert along({"highway": "primary", "maxspeed": 100}) == pytest.approx([6, 6])
    assert along({"highway": "footway", "speed": 4}) == pytest.approx([150, 150])
    assert along({"highway": "footway", "speed_kph": 48}) == [INF, INF]
    assert along({"highway": "primary"}, speed=50) == pytest.approx([12, 12])
    assert along({"highway": "footway"}, speed=50) == along({"highway": "proposed"}) == [INF, INF]
    trunk, track = {"fclass": "trunk", "maxspeed": 100}, {"fclass": "track", "maxspeed": 0}
    reading = on_layer([(0, 0), (20, 0)], [([[0, 0], [10, 0]], trunk), ([[10, 0], [20, 0]], track)])
    assert minutes(reading.study)[0, 1] == pytest.approx(6 + 40) and warned(reading, "speed of the class")


@pytest.mark.parametrize("vertex", [[], [[5, 0]]])
@pytest.mark.parametrize(
    ("tags", "km"),
    [({"bridge": "F"}, 10), ({"bridge": "T"}, INF), ({"tunnel": "yes"}, INF), ({"layer": 1}, INF)],
)
def test_a_bridge_or_a_tunnel_is_no_junction(tags, km, vertex):
    roads = [
        ([[0, 0], *vertex, [10, 0]], {"highway": "primary"}),
        ([[5, -5], *vertex, [5, 5]], {"highway": "primary", **tags}),
    ]
    assert minutes(on_layer([(0, 0), (5, 5)], roads).study)[0, 1] == pytest.approx(km)


def test_nobody_joins_a_tunnel_from_above():
    roads = [([[-1, 0], [6, 0]], {"tunnel": "yes"}), ([[6, 0], [20, 0]], {"tunnel": "no"})]
    assert minutes(on_layer([(3, 4), (20, 0)], roads, speed=60).study)[0, 1] == pytest.approx(5 * 12 + 14)


def test_a_street_drawn_once_for_each_direction_is_one_street():
    tags = {"highway": "residential", "oneway": True}
    reading = on_layer(
        [(2, 0), (7, 0)], [([[0, 0], [10, 0]], tags), ([[10, 0], [0, 0]], tags)], modes="drive"
    )
    assert np.allclose(minutes(reading.study), [[0, 15], [15, 0]])


def test_neighbours_walk_straight_to_each_other():
    points, road = [(0, 3), (0.6, 3), (4, 3), (9, 3)], [([[0, 0], [10, 0]], {"highway": "primary"})]
    assert minutes(on_layer(points, road, modes="drive").study)[0] == pytest.approx([0, 7.2, 48, 72 + 13.5])
    assert minutes(on_layer(points, road, modes="drive", direct_walk=0).study)[0, :2] == pytest.approx(
        [0, 72.9]
    )


def test_a_scrap_of_road_traps_nobody_and_an_island_is_normal():
    lines = [[[0, 0], [50, 0]], [[20, 1], [20.1, 1]], [[0, 30], [9, 30]]]
    reading = on_layer(
        [(0, 0), (20, 1), (0, 30)], [(line, {"highway": "primary"}) for line in lines], modes="drive"
    )
    assert minutes(reading.study)[:, 0] == pytest.approx([0, 12 + 30, INF])
    assert not warned(reading, "cut off") and any("2 networks" in note for note in reading.report.notes)


def test_many_remote_places_are_counted_and_the_largest_listed():
    demand = "id,x,y,population\n" + "".join(f"p{k},{k / 200},3,{k}\n" for k in range(1200))
    reading = read(demand, network=geojson("LineString", [[[0, 0], [10, 0]]]), network_crs="none", unit="km")
    assert warned(reading, "1,200 places, with 719,400 people")
    assert len(reading.report.stranded) == 1000 and reading.report.stranded.id[0] == "p1199"


def test_geofabriks_zip_and_osmnxs_geopackage_give_their_roads(tmp_path):
    def save(name, shape, layer=None, **columns):
        frame = geopandas.GeoDataFrame([columns], geometry=[shape], crs=4326)
        frame.to_file(tmp_path / name, layer=layer)

    line = shapely.LineString([(0, 0), (0.2, 0)])
    save("gis_osm_railways_free_1.shp", line, fclass="rail", bridge="F")
    save("gis_osm_roads_free_1.shp", line, fclass="secondary", oneway="F", maxspeed=0, bridge="F")
    geofabrik = zipped({path.name: path.read_bytes() for path in sorted(tmp_path.iterdir())})
    save("graph.gpkg", shapely.Point(0, 0), "nodes", osmid=1, highway="crossing")
    save(
        "graph.gpkg",
        line,
        "edges",
        u=2,
        v=1,
        highway="secondary",
        oneway=True,
        length=22239,
        **{"from": 1, "to": 2},
    )
    for roads in (Upload("free.shp.zip", geofabrik), uploads_at(tmp_path / "graph.gpkg")):
        table = minutes(read(ISLANDERS, network=roads, modes="drive").study)
        assert [table[0, 1], table[1, 0]] == pytest.approx([0.2 * DEGREE * 2, INF])


def test_the_nearest_spot_on_a_road_is_found_exactly(monkeypatch):
    monkeypatch.setattr("bhclp.reading.travel.roads.plane._LEAST_MARKS", 1)
    rng = np.random.default_rng(0)
    path = (rng.normal(size=(400, 2)) * rng.exponential(1, (400, 1)) ** 3).cumsum(axis=0)
    kept = rng.random(399) < 0.8
    starts, stops = path[:-1][kept], path[1:][kept]
    points = path[rng.integers(0, 400, 1500)] + rng.normal(size=(1500, 2)) * rng.exponential(2, (1500, 1))
    apart = shapely.distance(
        shapely.points(points)[:, None], shapely.linestrings(np.stack([starts, stops], 1))
    )
    finder = SegmentFinder(starts, stops)
    assert np.allclose(np.hypot(*(finder.spots(*finder.nearest(points)) - points).T), apart.min(axis=1))
    assert sorted(zip(*finder.within(points, 0.3)[:2], strict=True)) == sorted(
        map(tuple, np.argwhere(apart <= 0.3))
    )


# Two islands on the equator. Node 7 lies on node 2, but on a road of its own; node 99 is missing.
ISLANDS = """\
n1 x0 y0 Tplace=village,name=Aldor
n2 x0.1 y0
n3 x0.2 y0 Tplace=city,name=Brimba%20%%642%%645%
n4 x0.201 y0
n5 x0.4 y0
n6 x0.5 y0
n7 x0.1 y0
n8 x0.1 y0.1
n11 x-0.1 y-0.2
n12 x0.3 y-0.2
n13 x0.3 y0.2
n14 x-0.1 y0.2
n15 x0.6 y-0.2
n16 x0.6 y0.2
w1 Thighway=primary,oneway=yes Nn1,n2,n3
w2 Troute=ferry,duration=1:30 Nn4,n5
w3 Thighway=track Nn5,n6,n99,n8
w4 Thighway=residential Nn7,n8
w5 Trailway=rail Nn8,n1
w11 Nn12,n13
w12 Nn13,n14,n11,n12
w13 Nn12,n15,n16,n13
r1 Tboundary=administrative,admin_level=4,name=West Mw11@outer,w12@outer
r2 Tboundary=administrative,admin_level=4,name=East Mw11@outer,w13@outer
r3 Tboundary=administrative,admin_level=3,name=Both Mw12@outer,w13@outer
r4 Tboundary=administrative,admin_level=4,name=Abroad Mw13@outer,w77@outer
"""
ISLANDERS = "id,lon,lat,population\na,0,0,50\nb,0.2,0,40\nc,0.5,0,30\nd,0.1,0.1,20\n"


@pytest.fixture(params=["osm.pbf", "osm"])
def extract(request, tmp_path):
    with osmium.SimpleWriter(path := tmp_path / f"islands.{request.param}") as writer:
        osmium.apply(osmium.io.FileBuffer(ISLANDS.encode(), "opl"), writer)
    return Upload(path.name, path.read_bytes())


def test_an_extract_is_walked_to_clinics_and_driven_to_hospitals(extract):
    reading = read(ISLANDERS, network=extract)
    study, pier = reading.study, 0.001 * DEGREE * 12
    walk, drive = 0.1 * DEGREE * 12, 0.2 * DEGREE * 1.5
    assert minutes(study, 1)[0] == pytest.approx([0, 2 * walk, 3 * walk + pier + 90, INF])
    assert minutes(study, 2)[0] == pytest.approx([0, drive, drive + pier + 90 + walk / 3, INF])
    assert minutes(study, 2)[1, 0] == INF and minutes(study, 1)[1, 0] == pytest.approx(2 * walk)
    assert study.unit == "minutes" and warned(reading, "lacks nodes of 1 road")
    assert minutes(read(ISLANDERS, network=extract, ferry_speed=0).study)[0, 2] == INF


def test_an_extract_gives_landmarks_and_regions(extract):
    reading = read(ISLANDERS, network=extract)
    assert list(reading.study.landmarks.names) == ["Brimba", "Aldor"]
    assert list(reading.study.places.regions) == ["West", "West", "East", "West"]
    assert decided(reading)["network_admin_level"] == "4" and "OpenStreetMap" in reading.study.credit
    assert read(ISLANDERS, network=extract, network_admin_level="none").study.places.regions is None
    assert asked(ISLANDERS, network=extract, network_admin_level=9).options == ("3", "4", "(none)")


def test_nodes_may_follow_their_ways_in_any_order():
    way = '<way id="1"><nd ref="5"/><nd ref="9"/><tag k="highway" v="primary"/></way>'
    nodes = '<node id="9" lat="0" lon="0.2"/><node id="5" lat="0" lon="0"/>'
    study = read(ISLANDERS, network=f'<osm version="0.6">{way}{nodes}</osm>').study
    assert minutes(study, 2)[0, 1] == pytest.approx(0.2 * DEGREE * 1.5)


def test_faulty_extracts_are_explained(extract):
    with pytest.raises(InputError, match="cannot be read as an OpenStreetMap extract"):
        read(ISLANDERS, network=Upload(extract.name, extract.data[:-30]))
    with pytest.raises(InputError, match="nowhere near"):
        read("id,lon,lat,population\na,30,30,5\n", network=extract)
    with pytest.raises(InputError, match="no roads"):
        read(ISLANDERS, network='<osm version="0.6"><node id="1" lat="0" lon="0"/></osm>')


def test_reading_reports_its_stages_and_can_be_stopped(extract):
    def stop(stage, fraction):
        if "extract" in stage:
            raise TimeoutError(stage)

    with pytest.raises(TimeoutError, match="Reading the extract"), progress.watching(stop):
        read(ISLANDERS, network=extract)


@pytest.mark.skipif(not COMOROS.exists(), reason="../shared/studies is not there")
def test_comoros_times_equal_those_of_a_plain_graph_of_its_nodes():
    kmh = {"primary": 40, "secondary": 30, "tertiary": 30, "unclassified": 20, "residential": 20}
    kmh |= {"living_street": 10, "service": 15, "track": 15}
    spots, arcs, main = {}, {}, []
    for way in osmium.FileProcessor(COMOROS).with_locations().with_filter(osmium.filter.KeyFilter("highway")):
        tags = dict(way.tags)
        speed = min(kmh.get(tags["highway"].removesuffix("_link"), 0), float(tags.get("maxspeed", 999)))
        if (
            not way.is_way()
            or not speed
            or tags.get("access") == "private"
            or tags.get("motor_vehicle") == "no"
        ):
            continue
        nodes = [spots.setdefault(node.ref, (len(spots), node.lon, node.lat)) for node in way.nodes]
        main += nodes * (tags["highway"] == "primary" and "bridge" not in tags)
        for (a, x, y), (b, u, v) in pairwise(nodes):
            cost = 60 / speed * DEGREE * np.hypot(v - y, (u - x) * np.cos(np.radians((y + v) / 2)))
            one_way = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "") == "yes"
            arcs |= {arc: min(cost, arcs.get(arc, INF)) for arc in [(a, b), (b, a)][: 2 - one_way]}
    chosen = list(dict.fromkeys(main))[::100]
    rows = [row for row, _, _ in chosen]
    truth = dijkstra(
        csr_array((list(arcs.values()), np.array(list(arcs)).T), (len(spots),) * 2), indices=rows
    )
    demand = geojson("Point", [spot for _, *spot in chosen], [{"population": 1}] * len(rows))
    extract = Upload("comoros.osm.pbf", COMOROS.read_bytes())
    study = read(demand, network=extract, modes="drive", direct_walk=0, ferry_speed=0).study
    assert len(rows) > 30 and not np.allclose(truth[:, rows], truth[:, rows].T)
    assert np.allclose(minutes(study), truth[:, rows], rtol=1e-6)


@pytest.mark.parametrize(
    "shortcut",
    [
        {"highway": None, "railway": "rail"},
        {"highway": None, "waterway": "river"},
        {"highway": "rail"},
        {"highway": "Trail"},
        {"highway": "primary", "status": "Under construction"},
    ],
)
def test_rails_rivers_trails_and_planned_roads_are_not_driven(shortcut):
    roads = [([[0, 0], [0, 5], [10, 5], [10, 0]], {"highway": "Primary Road"}), ([[0, 0], [10, 0]], shortcut)]
    assert minutes(on_layer([(0, 0), (10, 0)], roads, modes="drive").study)[0, 1] == pytest.approx(30)


def test_a_network_of_rivers_is_measured_as_it_is_without_modes():
    assert along({"type": "river"}) == [10, 10]


@pytest.mark.parametrize(("remote", "is_warning"), [(20, False), (100, True)])
def test_a_few_remote_people_in_a_large_study_are_only_noted(remote, is_warning):
    points = [(k / 200, 3 * (k < remote)) for k in range(1200)]
    reading = on_layer(points, [([[0, 0], [10, 0]], {"highway": "primary"})], modes="walk")
    assert warned(reading, "Over 2 km") == is_warning and len(reading.report.stranded) == remote
