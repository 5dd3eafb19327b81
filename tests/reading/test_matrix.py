"""Matrices as other programs write them, and the ways in which they mislead."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from bhclp.model.errors import InputError
from tests.reading.helpers import asked, decided, distances, read, warned

INF = np.inf
RANDOM = np.random.default_rng(5)
PLACES = pd.DataFrame({"id": [f"P{n}" for n in range(12)], "population": 100})
PLACES[["lon", "lat"]] = RANDOM.uniform([35, -7], [36, -6], (12, 2))
SITES = pd.DataFrame({"id": [f"S{n}" for n in range(5)]})
SITES[["lon", "lat"]] = RANDOM.uniform([35, -7], [36, -6], (5, 2))
GLOBE = Geod(ellps="WGS84")
KM = np.array(
    [[GLOBE.inv(*s[2:], *p[3:])[2] / 1000 for p in PLACES.itertuples()] for s in SITES.itertuples()]
)
MINUTES = np.round(KM * RANDOM.uniform(1.2, 2, KM.shape) + 3)  # sites by places
FAR = MINUTES > 110


def study_files(places=PLACES, sites=SITES):
    return {"demand": places.to_csv(index=False), "sites": sites.to_csv(index=False)}


def wide(values, corner="minutes", **options):
    return pd.DataFrame(values.T, PLACES.id, SITES.id).rename_axis(corner).to_csv(**options)


def with_matrix(matrix, **choices):
    return read(**study_files(), matrix=matrix, **choices)


def test_a_true_matrix_gives_no_warning():
    remote = MINUTES + 700 * (np.arange(12) % 3) + 500 * (np.arange(5) % 2)[:, None], "minutes"
    for values, corner in (
        (MINUTES, "minutes"),
        (np.round(MINUTES / 60), "hours"),
        (1300 * KM, "metres"),
        remote,
    ):
        reading = with_matrix(wide(values, corner))
        assert np.allclose(distances(reading.study), values) and not reading.report.warnings


@pytest.mark.parametrize(("gap", "known"), [("NA", 0), ("NA", 2), ("null", 1), ("", 0), ("Inf", 1)])
def test_a_first_row_of_gaps_is_data(gap, known):
    values = np.where(FAR, np.nan, MINUTES)
    values[:, 0] = np.where(np.arange(5) < known, MINUTES[:, 0], np.nan)
    reading = with_matrix(wide(values, None, na_rep=gap))
    assert np.array_equal(distances(reading.study), np.nan_to_num(values, nan=INF))
    assert "matrix_header_row" not in decided(reading)


def test_a_header_with_no_corner_cell():
    matrix = '"S0" "S1"\n"P0" 7 NA\n"P1" NA 6\n"P2" 80 74\n'
    for text in (matrix, matrix.replace(" ", ",")):
        assert distances(with_matrix(text).study)[:2, :3].tolist() == [[7, INF, 80], [INF, 6, 74]]


@pytest.mark.parametrize("code", [0, 999, 99999, 2147483647, 2147483647 / 60, 1e6])
def test_a_code_for_no_route(code):
    matrix = wide(np.where(FAR, code, MINUTES))
    reading = with_matrix(matrix)
    assert np.array_equal(distances(reading.study), np.where(FAR, INF, MINUTES))
    assert len(reading.report.warnings) == 1 and warned(reading, f"no route, for {FAR.sum()} ")


@pytest.mark.parametrize("code", [0, 2147483647 / 60])
def test_the_user_has_the_last_word_on_codes(code):
    reading = with_matrix(matrix := wide(np.where(FAR, code, MINUTES)))
    again = with_matrix(matrix, matrix_no_route=decided(reading)["matrix_no_route"])
    assert np.array_equal(distances(again.study), distances(reading.study)) and not again.report.warnings
    assert np.allclose(with_matrix(matrix, matrix_no_route="none").study.travel.table.toarray()[FAR], code)


def test_a_distance_that_only_resembles_a_code_stays():
    values = np.round(KM / KM.max() * 9999)
    assert np.array_equal(distances(with_matrix(wide(values, "cost")).study), values)


def test_a_negative_code_is_asked_about_and_costs_no_row():
    question = asked(**study_files(), matrix=(matrix := wide(np.where(FAR, -1, MINUTES))))
    for choice in ({question.field: question.options[0]}, {"bad_rows": "leave-out"}):
        assert np.array_equal(distances(with_matrix(matrix, **choice).study), np.where(FAR, INF, MINUTES))


def test_a_site_may_be_0_from_the_area_that_it_lies_in():
    values = np.where(KM.min(axis=1, keepdims=True) == KM, 0, MINUTES)
    reading = with_matrix(wide(values))
    assert np.array_equal(distances(reading.study), values) and not reading.report.warnings


def test_without_coordinates_zeros_that_contradict_each_other_get_a_warning():
    files = study_files(PLACES[["id", "population"]], SITES[["id"]])
    values = MINUTES.copy()
    values[:, 3] = 0
    assert warned(read(**files, matrix=wide(values)), "pairs are 0 apart")
    assert np.isinf(distances(read(**files, matrix=wide(values), matrix_no_route=0).study)[:, 3]).all()
    values[:] = values[0]  # sites side by side
    assert not read(**files, matrix=wide(values)).report.warnings


def test_a_wrong_join_or_unit_shows_against_the_coordinates():
    for seed in (0, 4, 7):
        shuffled = MINUTES[:, np.random.default_rng(seed).permutation(12)]
        assert warned(with_matrix(wide(shuffled)), "Check that the ids")
    swapped, pair = MINUTES.copy(), [KM[0].argmin(), KM[0].argmax()]
    swapped[:, pair] = swapped[:, pair[::-1]]
    assert warned(with_matrix(wide(swapped)), "impossibly short")
    assert warned(with_matrix(wide(60 * MINUTES)), "do not look like minutes")
    assert warned(with_matrix(wide(1000 * KM, "km")), "do not look like km")


def test_an_edge_list_is_held_against_the_coordinates_too():
    edges = pd.DataFrame(KM, SITES.id, PLACES.id).rename_axis(index="from", columns="to").stack().rename("km")
    assert not read(**study_files(), network=edges.to_csv()).report.warnings
    edges[:] = np.random.default_rng(0).permutation(edges.to_numpy())
    assert warned(read(**study_files(), network=edges.to_csv()), "little to do")
    closed = read(**study_files(), network="from,to,minutes\nS0,P0,2147483647\nS0,J,5\nJ,P1,4\n")
    assert distances(closed.study)[0, :2].tolist() == [INF, 9]


def test_empty_costs_are_called_that():
    for matrix in (
        "origin_id,destination_id,entry_cost,total_cost\nP1,S1,4,\nP2,S1,3,NULL\n",
        wide(KM * np.nan),
    ):
        with pytest.raises(InputError, match="Every travel cost"):
            with_matrix(matrix)


@pytest.mark.parametrize(
    ("heading", "cell", "unit"),
    [
        ("time_m", "7", "minutes"),
        ("Duration (m)", "7", "minutes"),
        ("traveltime", "7m", "minutes"),
        ("dist_m", "7", "m"),
        ("length", "7 m", "m"),
        ("min_distance_km", "7", "km"),
    ],
)
def test_m_is_minutes_of_a_time_and_metres_of_a_distance(heading, cell, unit):
    assert with_matrix(f"from,to,{heading}\nP1,S1,{cell}\nP2,S1,{cell}\n").study.unit == unit


def esri(origins, destinations, apart=False):
    rows = [(p + 1, s + 1, origins[p], destinations[s], MINUTES[s, p]) for p in range(12) for s in range(5)]
    table = pd.DataFrame(
        rows, columns=["OriginID", "DestinationID", "OriginName", "DestinationName", "Total_Minutes"]
    )
    table.insert(2, "DestinationRank", table.groupby("OriginID").Total_Minutes.rank("first").astype(int))
    if not apart:
        table.insert(0, "Name", table.pop("OriginName") + " - " + table.pop("DestinationName"))
    return table.set_axis(table.index + 1).rename_axis("ObjectID").to_csv()


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("by", ["id", "name"])
def test_arcgis_counters_are_not_taken_for_ids(by, apart):
    places = PLACES.assign(id=np.roll(np.arange(1, 13), 1).astype(str), name="Upper - " + PLACES.id)
    sites = SITES.assign(id=["2", "1", "3", "5", "4"], name=SITES.id + " - east")
    reading = read(**study_files(places, sites), matrix=esri(places[by], sites[by], apart))
    assert np.array_equal(distances(reading.study), MINUTES) and not reading.report.warnings
    assert list(reading.study.places.ids) == list(places.id)


def test_an_arcgis_matrix_that_has_been_through_a_spreadsheet():
    places, sites = PLACES.assign(id=np.roll(np.arange(1, 13), 1).astype(str)), SITES.assign(id=list("21354"))
    table = pd.read_csv(io.StringIO(esri(places.id, sites.id))).astype({"OriginID": float})
    matrix = "Pair,,Order,,Result,\n" + table.to_csv(index=False).replace(" - ", " – ")
    assert np.array_equal(distances(read(**study_files(places, sites), matrix=matrix).study), MINUTES)


def test_arcgis_counters_alone_do_only_where_the_ids_count_the_rows():
    matrix = esri(*2 * [[f"Location {n}" for n in range(1, 13)]])
    places, sites = PLACES.assign(id=range(1, 13)), SITES.assign(id=range(1, 6))
    assert np.array_equal(distances(read(**study_files(places, sites), matrix=matrix).study), MINUTES)
    files = study_files(places[::-1], sites)
    assert asked(**files, matrix=matrix).field == "matrix_place"
    assert np.array_equal(
        distances(read(**files, matrix=matrix, matrix_place="OriginID").study), MINUTES[:, ::-1]
    )


def waypoints(frame, moved):
    points = [GLOBE.fwd(row.lon, row.lat, 70 * n, moved or 5)[:2] for n, row in enumerate(frame.itertuples())]
    return [{"location": point} | ({"distance": moved} if moved else {}) for point in points]


SECONDS = np.where(FAR, None, 60 * MINUTES)


@pytest.mark.parametrize("moved", [None, 3000])
def test_an_osrm_table_is_joined_by_position(moved):
    places, sites = waypoints(PLACES, moved), waypoints(SITES, moved)
    square = np.zeros((17, 17), object)
    square[:12, 12:] = SECONDS.T
    for sources, destinations, durations in (
        (places[::-1], sites, SECONDS.T[::-1]),
        (sites, places, SECONDS),
        (places + sites, places + sites, square),
    ):
        table = {
            "code": "Ok",
            "sources": sources,
            "destinations": destinations,
            "durations": durations.tolist(),
        }
        reading = with_matrix(json.dumps(table))
        assert np.array_equal(distances(reading.study), np.where(FAR, INF, MINUTES))
        assert reading.study.unit == "minutes"


def test_what_an_osrm_table_lacks_is_said():
    table = {"sources": waypoints(PLACES[1:], 40), "destinations": waypoints(SITES, 40)}
    table |= {"durations": SECONDS.T[1:].tolist(), "distances": (1300 * KM.T[1:]).tolist()}
    reading = read(study_files()["demand"], matrix=json.dumps(table), matrix_distance="distances")
    assert warned(reading, "positions: 1 place (P0)") and reading.study.unit == "m"
    assert np.allclose(distances(reading.study)[:, 1:], 1300 * KM[:, 1:])
    with pytest.raises(InputError, match="skip_waypoints"):
        with_matrix(json.dumps({"durations": [[1]]}))
    with pytest.raises(InputError, match="swapped"):
        read(**study_files(PLACES.assign(lon=20.0)), matrix=json.dumps(table))


def test_a_valhalla_table():
    ends = {"sources": PLACES, "targets": SITES}
    table = {key: frame[["lon", "lat"]].to_dict("records") for key, frame in ends.items()}
    table["sources_to_targets"] = [[{"time": time} for time in row] for row in SECONDS.T]
    assert np.array_equal(distances(with_matrix(json.dumps(table)).study), np.where(FAR, INF, MINUTES))


@pytest.mark.parametrize("role", ["matrix", "network"])
def test_a_facility_at_a_site_travels_as_that_site_does(role):
    edges = pd.DataFrame(MINUTES, SITES.id, PLACES.id).rename_axis(index="to", columns="from").stack()
    register = "id,name,type,site\nF1,One,clinic,S3\nF2,Two,hospital,S3\n"
    travel = {role: edges.rename("minutes").to_csv()}
    study = read(**study_files(), existing=register, existing_site="site", **travel).study
    table = distances(study)
    assert np.isfinite(table[3]).all() and (table[study.sites.rows(["F1", "F2"])] == table[3]).all()
