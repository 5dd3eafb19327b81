import numpy as np
import pandas as pd
import pytest

from bhclp.model.errors import InputError
from bhclp.reading import TEMPLATES, read_study
from tests.reading.helpers import asked, decided, distances, geojson, read, warned

DEMAND, SITES, INF = "id,population\n1,10\n2,20\n3,30\n", "id\n1\n2\n", np.inf
RIGHT = [[0, 5, 7], [4, 1.5, INF]]


@pytest.mark.parametrize(
    "matrix",
    [
        "site,demand,distance\n2,2,1.5\n1,3,7\n1,1,0\n2,1,4\n1,2,5\n",
        "cost,a,b\n1.5,2,2\n7,3,1\n0,1,1\n4,1,2\n5,2,1\n,3,2\n",
        "origin;destination;minutes\n02;2;1,5\n03;1;7\n01;1;0\n01;2;4\n02;1;5\n02;1;5\n",
        ",2,1\n3,,7\n1,4,0\n2,1.5,5\n",
        "id,3,2,1\n2,n/a,1.5,4\n1,7,5,0\n",
        "Travel times\n\nid,name,1,2\n1,One,0,4\n2,Two,5,1.5\n3,Three,7,inf\nTotal,,12,5.5\n",
    ],
)
def test_a_matrix_is_joined_by_id(matrix):
    assert distances(read(DEMAND, sites=SITES, matrix=matrix).study).tolist() == RIGHT


def test_the_total_of_several_costs_is_taken():
    matrix = "origin_id,destination_id,entry_cost,total_cost\n1,1,1,9\n3,2,1,8\n2,2,1,7\n"
    assert distances(read(DEMAND, sites=SITES, matrix=matrix).study).tolist() == [[9, INF, INF], [INF, 7, 8]]


def test_roads_somewhere_else_are_refused():
    with pytest.raises(InputError, match="nowhere near"):
        read(TEMPLATES["demand"], network=geojson("LineString", [[[14.5, -87.7], [14.6, -87.8]]]))


def test_a_matrix_from_a_frame():
    matrix = pd.DataFrame(RIGHT, [1, 2], [1, 2, 3])
    demand, sites = pd.DataFrame({"id": [1, 2, 3], "pop": 1}), pd.DataFrame({"id": [1, 2]})
    assert distances(read_study(demand, sites=sites, matrix=matrix)).tolist() == RIGHT


def test_a_square_matrix_shows_which_way_it_was_read():
    matrix = "id,1,2,3\n1,0,1,2\n2,9,0,3\n3,9,9,0\n"
    reading = read(DEMAND, matrix=matrix)
    assert distances(reading.study)[1, 0] == 1 and warned(reading, "either way")
    assert distances(read(DEMAND, matrix=matrix, matrix_rows="sites").study)[1, 0] == 9


def test_the_id_column_is_the_one_the_matrix_uses_and_sites_may_come_from_it():
    reading = read("id,label,population\n1,a,5\n2,b,6\n3,c,7\n", matrix="place,S,T\nb,1,2\na,3,4\n")
    assert decided(reading)["id"] == "label" and list(reading.study.sites.ids) == ["S", "T"]
    assert distances(reading.study).tolist() == [[3, 1, INF], [4, 2, INF]]
    assert list(reading.report.stranded.id) == ["c"]


def test_rows_are_never_joined_by_order():
    assert (
        asked("x,y,population\n1,1,5\n2,2,6\n", matrix="site,demand,distance\n2,2,1\n2,3,1\n").field == "id"
    )
    with pytest.raises(InputError, match="match none of 1, 2, 3"):
        read(DEMAND, matrix="site,demand,distance\nS,a,1\nS,b,2\n")


def test_faults_in_a_matrix():
    matrix = "site,demand,distance\n1,1,3\n2,2,3\n1,3,3\n"
    assert "Row 5, column distance" in str(asked(DEMAND, sites=SITES, matrix=matrix + "1,2,-1\n"))
    assert "3 in row 2 and 8 in row 5" in str(asked(DEMAND, sites=SITES, matrix=matrix + "1,1,8\n"))
    longest = read(DEMAND, sites=SITES, matrix=matrix + "1,1,8\n", matrix_repeated_pairs="longest")
    assert distances(longest.study)[0, 0] == 8
    assert list(read(DEMAND, sites=SITES, matrix=matrix + "1,9,8\n").report.left_out.row) == [5]


@pytest.mark.parametrize(
    ("heading", "cell", "choices", "unit"),
    [
        ("length", "2", {}, "units"),
        ("Time (min)", "2", {}, "minutes"),
        ("length", "2 km", {}, "km"),
        ("length", "2", {"unit": "metres"}, "m"),
    ],
)
def test_an_edge_list_and_its_unit(heading, cell, choices, unit):
    reading = read(DEMAND, network=f"from,to,{heading}\n1,J,{cell}\n2,J,{cell}\n", **choices)
    assert distances(reading.study).tolist() == [[0, 4, INF], [4, 0, INF], [INF, INF, 0]]
    assert reading.study.unit == decided(reading)["unit"] == unit and warned(reading, "On no edge")


def test_the_templates_fit_together():
    files = {"demand": TEMPLATES["demand"], "sites": TEMPLATES["sites"]}
    for role, unit, first in (("matrix", "minutes", 41), ("network", "km", 32.6)):
        study = read(**files, **{role: TEMPLATES[role]}).study
        assert (study.unit, distances(study)[0, 0]) == (unit, pytest.approx(first))


def on_roads(points, lines, properties=None, **choices):
    demand = "id,x,y,population\n" + "".join(f"p{k},{x},{y},{9 - k}\n" for k, (x, y) in enumerate(points))
    roads = geojson("LineString", lines, properties)
    return read(demand, network=roads, network_crs="none", unit="km", **choices)


def test_points_attach_part_of_the_way_along_a_road():
    reading = on_roads([(2, 1), (7, -0.5), (2, 1), (2, -3)], [[[0, 0], [10, 0]]])
    assert np.allclose(distances(reading.study)[0], [0, 6.5, 0, 4])
    assert reading.report.stranded[["id", "problem"]].to_numpy().tolist() == [
        ["p3", "3.0 km from the nearest road"]
    ]


def test_a_side_road_joins_at_a_t_and_an_island_is_reported():
    lines = [[[0, 0], [10, 0]], [[4, 0.0002], [4, 5]], [[20, 0], [22, 0]]]
    reading = on_roads([(0, 0), (4, 5), (21, 0)], lines)
    assert np.allclose(distances(reading.study)[0], [0, 9, INF], atol=0.001)
    assert list(reading.report.stranded.id) == ["p2"]


def test_crossing_roads():
    crossing = [(0, 0), (5, 5)], [[[0, 0], [10, 0]], [[5, -5], [5, 5]]]
    assert distances(on_roads(*crossing).study)[0, 1] == pytest.approx(10)
    assert distances(on_roads(*crossing, network_crossings="bridges").study)[0, 1] == INF


def test_speeds_give_minutes():
    lines, speeds = [[[0, 0], [10, 0]], [[10, 0], [20, 0]]], [{"maxspeed": "60 km/h"}, {"maxspeed": None}]
    study = on_roads([(0, 1), (20, 0)], lines, speeds, speed=30).study
    assert (study.unit, distances(study)[0, 1]) == ("minutes", pytest.approx(12 + 10 + 20))


def test_roads_on_the_globe_are_in_km():
    demand = "id,lat,lon,population\na,60,10,1\nb,61,10,1\n"
    study = read(demand, network=geojson("MultiLineString", [[[[10, 59.5], [10, 61.5]]]])).study
    assert (study.unit, distances(study)[0, 1]) == ("km", pytest.approx(111.195, abs=0.05))


FOUR = "id,population\n1,5\n2,6\n3,7\n4,8\n"
ALONG_A_LINE = np.abs(np.subtract.outer([0, 5, 8, 70], [0, 5, 8, 70]))


@pytest.mark.parametrize("prefix", ["", "Town "])
def test_a_travel_file_with_no_column_names_keeps_its_first_row(prefix):
    places = "id,population\n" + "".join(f"{prefix}{k},5\n" for k in range(4))
    pairs = [(a, b, f"{prefix}{a},{prefix}{b},{ALONG_A_LINE[a, b]}\n") for a, b in np.ndindex(4, 4)]
    matrix, edges = "".join(row for *_, row in pairs), "".join(row for a, b, row in pairs if b == a + 1)
    assert (distances(read(places, matrix=matrix).study) == ALONG_A_LINE).all()
    assert (distances((reading := read(places, network=edges)).study) == ALONG_A_LINE).all()
    assert warned(reading, "row 1 was read as data")


@pytest.mark.parametrize(
    "half",
    [
        ",1,2,3,4\n1,0,5,8,70\n2,,0,3,65\n3,,,0,62\n4,,,,0\n",
        "from,to,km\n1,2,5\n1,3,8\n4,1,70\n2,3,3\n2,4,65\n3,4,62\n",
    ],
)
def test_half_a_matrix_is_asked_about(half):
    assert asked(FOUR, matrix=half).field == "matrix_pairs"
    assert (distances(read(FOUR, matrix=half, matrix_pairs="both-ways").study) == ALONG_A_LINE).all()
    assert np.isinf(distances(read(FOUR, matrix=half, matrix_pairs="as-given").study)).sum() >= 6


@pytest.mark.parametrize(
    "matrix", ["site,demand,time\nS,1,0:41:00\nS,2,1:05:30\nS,3,\n", "id,S\n1,0:41:00\n2,01:05:30\n3,\n"]
)
def test_clock_times_are_minutes(matrix):
    study = read(FOUR, matrix=matrix).study
    assert (study.unit, distances(study).tolist()) == ("minutes", [[41, 65.5, np.inf, np.inf]])


def test_zeros_that_may_mean_no_route_are_noticed():
    matrix = ",1,2,3,4\n1,0,5,0,0\n2,5,0,3,0\n3,0,3,0,9\n4,0,0,9,0\n"
    assert warned(read(FOUR, matrix=matrix), "10 pairs are 0 apart")
