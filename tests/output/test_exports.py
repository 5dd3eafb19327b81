import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from io import BytesIO, StringIO
from zipfile import ZipFile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.model.study import Places, Sites, Status, Study
from bhclp.output import exports
from bhclp.output.exports.csv_files import csv_bytes
from tests.analysis.frontiers import brute_force, proven, random_frontier
from tests.oracle import Oracle, planar_study

NAMES = Names("health post", "hospital")
AWKWARD = ["=1+1", "+504", "-a", "@home", ' São "A", <b> & c\nd', "_x0041_"]


def rows_of(data):
    return list(csv.DictReader(StringIO(data.decode("utf-8-sig"), newline="")))


def book_of(frontier, plan):
    return openpyxl.load_workbook(BytesIO(exports.workbook(frontier, plan, NAMES)))


def column(sheet, heading):
    return next(values[1:] for values in sheet.iter_cols(values_only=True) if values[0] == heading)


def facts_of(frontier, plan):
    return dict(book_of(frontier, plan)["Settings"].values)


@pytest.fixture(scope="module")
def awkward():
    ids = ["007", "-5", "1e3", "=A1", "e", "f"]
    places = Places(ids, AWKWARD, [1, 2, 3, 4, 5, 6], [(-87.25 + k, 14.5) for k in range(6)], AWKWARD)
    study = Study(places, Sites.at(places), True, "km", name="=name", credit="=Census, CC BY 4.0")
    return brute_force(study.marked({("007", 2): Status.EXISTING}), Settings(1, 1, 1, 3, 1))


@pytest.mark.parametrize("seed", range(12))
def test_the_workbook_agrees_with_a_recount(seed):
    frontier = proven(random_frontier(seed))
    plan, oracle = frontier.balanced, Oracle(frontier.study, frontier.settings)
    book = book_of(frontier, plan)
    assert book.sheetnames == ["Settings", "Frontier", "Facilities", "Places", "Regions"]
    assert all(sheet.freeze_panes == "A2" for sheet in book.worksheets[1:])
    facts, plans, places = dict(book["Settings"].values), book["Frontier"], book["Places"]
    headings = [f"People with {kind} services" for kind in ("health post", "hospital", "both")]
    counts = oracle.count(plan.level1_sites, plan.level2_sites)
    assert tuple(facts[heading] for heading in headings) == counts
    assert [sum(column(book["Regions"], heading)) for heading in headings] == pytest.approx(counts)
    assert facts["Proven that no plan beats it"] == "yes"
    assert list(zip(*(column(plans, h) for h in headings[:2]), strict=True)) == oracle.frontier()
    assert column(plans, "Chosen").index("yes") == frontier.plans.index(plan)
    served = oracle.served(plan.level1_sites, plan.level2_sites)[1]
    assert column(places, "Has hospital services") == tuple(np.where(served, "yes", "no"))
    assert column(places, "Population") == tuple(frontier.study.places.population)
    for level in (1, 2):
        listed = [row[0] for row in book["Facilities"].values if row[2] == level]
        assert listed == sorted([*plan.sites(level), *oracle.having(Status.EXISTING, level)])


def test_text_stays_text_in_the_workbook(awkward):
    book = book_of(awkward, awkward.balanced)
    assert column(book["Places"], "Id") == tuple(awkward.study.places.ids)
    assert column(book["Places"], "Name")[:5] == tuple(AWKWARD[:5])
    assert dict(book["Settings"].values)["Data credit"] == "=Census, CC BY 4.0"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert [book["Frontier"][cell].number_format for cell in ("D2", "E2")] == ["#,##0", "0.00%"]
    data = exports.workbook(awkward, awkward.balanced, NAMES)
    assert pd.read_excel(BytesIO(data), "Places", engine="calamine")["Name"].tolist() == AWKWARD


def test_text_that_excel_cannot_hold_leaves_the_workbook_readable(awkward):
    places = replace(awkward.study.places, names=["a\x00b\x0b", "x" * 40_000, *"cdef"])
    frontier = replace(awkward, study=replace(awkward.study, places=places))
    names = column(book_of(frontier, frontier.balanced)["Places"], "Name")
    assert names[0] == "a b " and len(names[1]) < 32_767 and "cut short" in names[1]


def test_places_continue_on_further_sheets(monkeypatch):
    monkeypatch.setattr("bhclp.output.exports.excel.ROWS_IN_A_SHEET", 10)
    monkeypatch.setattr("bhclp.output.exports.sheet_rows._ROWS_AT_ONCE", 3)
    frontier = random_frontier(1)
    book = book_of(frontier, frontier.balanced)
    ids = [place for name in ("Places", "Places 2", "Places 3") for place in column(book[name], "Id")]
    assert ids == list(frontier.study.places.ids)


def test_nothing_unproven_is_called_proven(awkward):
    frontier = replace(awkward, complete=False)
    facts = facts_of(frontier, frontier.balanced)
    assert (facts["Stopped early"], facts["Proven that no plan beats it"]) == ("yes", "no")
    assert facts["Proven that the frontier misses no best trade-off"] == "no"
    rows = rows_of(exports.frontier_csv(frontier, frontier.balanced, NAMES))
    assert {(row["proven"], row["guarantee"], row["gem"]) for row in rows} == {("false", "", "1")}


def test_a_chosen_plan_off_the_frontier_is_listed_last(awkward):
    frontier = proven(awkward)
    assert frontier.points.tolist() == [[19, 7]]
    worse = evaluate(frontier.study, frontier.settings, ["f"], ["e"])
    *others, row = rows_of(exports.frontier_csv(frontier, worse, NAMES))
    assert [other["chosen"] for other in others] == ["false"]
    assert (row["plan"], row["chosen"], row["proven"], row["level1_sites"]) == ("", "true", "false", "f")
    assert float(row["gem"]) == pytest.approx(2 / (19 / 12 + 7 / 6))
    assert float(row["guarantee"]) == pytest.approx(1 / 6)


def test_a_plan_that_breaks_the_counts_earns_no_praise(awkward):
    greedy = evaluate(awkward.study, awkward.settings, [], awkward.study.sites.ids)
    row = rows_of(exports.frontier_csv(proven(awkward), greedy, NAMES))[-1]
    assert [row[k] for k in ("follows_settings", "proven", "gem", "guarantee")] == ["false", "false", "", ""]
    facts = facts_of(proven(awkward), greedy)
    assert facts["Follows the settings"] == facts["Proven that no plan beats it"] == "no"


def test_csv_files_defuse_formulas(awkward):
    rows = rows_of(exports.places_csv(awkward, awkward.balanced, NAMES))
    assert [row["name"] for row in rows] == [f"'{name}" for name in AWKWARD[:4]] + AWKWARD[4:]
    assert [row["id"] for row in rows] == ["007", "-5", "1e3", "'=A1", "e", "f"]
    assert rows[0]["lon"] == "-87.25"
    table = pd.DataFrame({"=a": [-1.5, np.nan], "b, c": ["\t=1", None], 3: [1, "=x"]})
    assert rows_of(csv_bytes(table)) == [
        {"'=a": "-1.5", "b, c": "'\t=1", "3": "1"},
        {"'=a": "", "b, c": "", "3": "'=x"},
    ]


def test_the_zip_holds_each_csv_file_and_the_credit(awkward):
    given = awkward, awkward.balanced, NAMES
    archive = ZipFile(BytesIO(exports.csv_zip(*given)))
    for name in ("frontier", "facilities", "places", "regions"):
        assert archive.read(f"{name}.csv") == getattr(exports, f"{name}_csv")(*given)
    assert b"CC BY 4.0" in archive.read("settings.csv")
    facilities = archive.read("facilities.csv")
    assert facilities.decode("utf-8-sig").startswith("id,name,level,status,")
    assert ("007", "2", "existing") in [(r["id"], r["level"], r["status"]) for r in rows_of(facilities)]


def test_geojson_holds_longitude_then_latitude(awkward):
    places = json.loads(exports.places_geojson(awkward, awkward.balanced, NAMES))
    assert places["description"] == awkward.study.credit and "crs" not in places
    assert [feature["properties"]["name"] for feature in places["features"]] == AWKWARD
    assert places["features"][0]["geometry"] == {"type": "Point", "coordinates": [-87.25, 14.5]}
    facilities = geopandas.read_file(BytesIO(exports.facilities_geojson(awkward, awkward.balanced, NAMES)))
    assert facilities.crs == "EPSG:4326" and sorted(facilities["status"]) == ["existing", *["new"] * 4]


@pytest.mark.parametrize(("seed", "system"), [(0, -1), (1, 4326)])
def test_a_geopackage_has_both_layers_in_the_right_system(tmp_path, seed, system):
    frontier, path = random_frontier(seed), tmp_path / "plan.gpkg"
    path.write_bytes(exports.geopackage(frontier, frontier.balanced, NAMES))
    with closing(sqlite3.connect(path)) as database:
        layers = dict(database.execute("SELECT table_name, srs_id FROM gpkg_contents"))
    assert layers == {"facilities": system, "places": system}
    places = geopandas.read_file(path, layer="places")
    assert np.array_equal(places.get_coordinates(), frontier.study.places.coordinates)
    assert places["population"][places["gets_level1"]].sum() == pytest.approx(
        frontier.balanced.level1_covered
    )


def test_formats_that_cannot_hold_the_data_say_so():
    planar, matrix = random_frontier(0), random_frontier(2)
    with pytest.raises(InputError, match="plain x and y"):
        exports.places_geojson(planar, planar.balanced, NAMES)
    places, sites = (replace(part, coordinates=None) for part in (matrix.study.places, matrix.study.sites))
    bare = replace(matrix, study=replace(matrix.study, places=places, sites=sites))
    for export in (exports.facilities_geojson, exports.geopackage):
        with pytest.raises(InputError, match="needs coordinates"):
            export(bare, bare.balanced, NAMES)
    assert len(column(book_of(bare, bare.balanced)["Places"], "Id")) == 24


@pytest.mark.parametrize("name", [name for name in exports.EXPORTS if name != "travel.tif"])
def test_no_people_and_no_facilities_still_export(name):
    study, settings = replace(planar_study([(0, 0)], [0]), geographic=True), Settings(1, 2, 3, 0, 0)
    plan = evaluate(study, settings)
    assert exports.EXPORTS[name].write(Frontier(study, settings, "exact", (plan,)), plan, NAMES)
