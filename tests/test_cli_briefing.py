"""Priorities, conditions and excluded areas from the files to the briefing."""

import io
import json
import re
import zipfile
from html import unescape
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import docx
import numpy as np
import pandas as pd
import pytest

import bhclp
from bhclp.cli import main
from bhclp.model.names import Names
from bhclp.output.exports import EXPORTS
from bhclp.output.exports.briefing.pictures import spread_out
from bhclp.output.exports.extras import Extras
from bhclp.paths import APP_FOLDER
from bhclp.reading import Upload, recognise
from bhclp.sharing.link import Link
from tests.reading.helpers import geojson

FIXTURES = Path(__file__).parent / "fixtures"
TOWNS = """id,name,region,lat,lon,population,poverty,births
a,Alto,North,-2.0,30.0,90000,1,100
b,Baixo,North,-2.5,30.0,50000,1,900
c,Centro,South,-3.0,30.0,20000,6,50
d,Centro,East,-3.0,30.5,300,1,10
e,Erva,East,-3.0,30.56,15000,1,10
"""
REGISTER = "name,type,lat,lon\nOld post,clinic,-2.0,30.0\nLost post,clinic,,\n"
SOLVE = "solve towns.csv --r1 5 --t1 10 --r2 10 -p 0 -q 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "register.csv").write_text(REGISTER)

    def run(command, *more, status=0):
        assert main([*command.split(), *more]) == status
        said = capsys.readouterr()
        return json.loads(said.out) if "--json" in command else said.err if status else said.out

    return run


def text_of(path):
    if path.suffix == ".docx":
        return " ".join(re.sub("<.*?>", " ", docx.Document(path).element.xml).split())
    page = re.sub(r"(?s)<(script|style|iframe).*?</\1>", "", path.read_text())
    return " ".join(unescape(re.sub("<.*?>", " ", page)).split())


def test_weights_and_demand_by_column_and_by_region(run, tmp_path):
    assert run(f"{SOLVE} --json")["chosen"]["level2_sites"] == ["a"]
    chosen = run(f"{SOLVE} --priority-column poverty --json")["chosen"]
    assert (chosen["level2_sites"], chosen["level2_covered"], chosen["weighted"]) == (
        ["c"],
        20000,
        [120000] * 2,
    )
    plans = run(f"{SOLVE} --level2-demand births --json")["plans"]
    assert [plan["weighted"] for plan in plans] == [[50000, 900], [90000, 100]]
    assert "Of the 1,070 in the column births, 900 (84.1 %)" in run(f"{SOLVE} --level2-demand births")
    (tmp_path / "w.csv").write_text("district,priority\nsouth,6\n")
    said = run(f"{SOLVE} --priorities w.csv")
    assert "this one has 70,000 fewer people" in said and "largest gains are in South" in said
    for row, message in (("South,-1", "Row 2, column priority"), ("Atlantis,2\nEast,2", "no such region")):
        (tmp_path / "w.csv").write_text(f"district,priority\n{row}\n")
        assert message in run(f"{SOLVE} --priorities w.csv", status=2)
    (tmp_path / "towns.csv").write_text(TOWNS.replace(",6,", ",-6,"))
    assert 'Row 4, column poverty, holds "-6"' in run(f"{SOLVE} --priority-column poverty", status=2)


def test_merged_rows_add_their_demand_and_average_their_weights():
    rows = pd.DataFrame(
        {"id": ["a", "a", "b"], "x": [0, 0, 9], "y": 0, "population": [30, 10, 5], "w": [1, 5, 2]}
    )
    choices = {
        "repeated_ids": "merge",
        "priority_column": "w",
        "level2_demand": "n",
        "unit": "km",
        "crs": "none",
    }
    places = bhclp.read_study(rows.assign(n=[3, 4, 1]), id="id", **choices).places
    assert (places.weights.tolist(), places.level2_demand.tolist()) == ([2, 2], [7, 1])


def test_areas_are_excluded_by_region_by_distance_and_by_polygon(run, tmp_path):
    assert run(f"{SOLVE} --exclude-region north --json")["chosen"]["level2_sites"] == ["c"]
    assert run(f"{SOLVE} --exclude-around Alto=3 --json")["chosen"]["level2_sites"] == ["b"]
    owed = run(f"{SOLVE} -q 2 --per-region 1 --exclude-region North --json")["chosen"]
    assert owed["level2_sites"] in (["c", "d"], ["c", "e"])
    park = geojson("Polygon", [[[[29.9, -2.6], [30.1, -2.6], [30.1, -1.9], [29.9, -1.9], [29.9, -2.6]]]])
    (tmp_path / "flood_zones.geojson").write_text(park)
    assert run(f"{SOLVE} --exclude flood_zones.geojson --json")["chosen"]["level2_sites"] == ["c"]
    assert "built in the 1 area of flood_zones.geojson, which rules out 2 sites" in run(
        f"{SOLVE} --exclude flood_zones.geojson"
    )
    assert recognise([Upload("flood_zones.geojson", park.encode())]) == {"flood_zones.geojson": "exclude"}


def test_a_hospital_among_few_people_is_pointed_out_with_the_rule_that_prevents_it(run):
    rest = "--exclude-region North --exclude-region South --exclude-around Erva=1"
    assert "Centro would be in a place of only 300 people. The rule “Smallest town" in run(f"{SOLVE} {rest}")
    assert "Smallest town" not in run(SOLVE)


def test_a_condition_from_another_file_is_counted_planned_for_and_stored(run, tmp_path):
    for name, minutes in (("dry", 20), ("wet", 90)):
        pairs = "".join(
            f"{a},{b},{0 if a == b else minutes if {a, b} == {'b', 'c'} else 500}\n"
            for a in "abc"
            for b in "abcde"
        )
        (tmp_path / f"{name}.csv").write_text("site,place,minutes\n" + pairs)
    command = "solve towns.csv --matrix dry.csv --r1 30 --t1 30 --r2 30 -p 0 -q 1 --exclude-around Alto=1"
    found = run(f"{command} --condition Rains=wet.csv --condition Mud=1.25 --export s.bhclp --json")
    covered = [
        (condition["name"], condition["chosen"]["level2_covered"]) for condition in found["conditions"]
    ]
    assert covered == [(None, 70000), ("Rains", 50000), ("Mud", 70000)]
    assert run("open s.bhclp --json")["conditions"] == found["conditions"]
    planned = run(f"{command} --condition Rains=wet.csv --plan-for Rains --export s.bhclp --json")
    reopened = run("open s.bhclp --json")
    assert planned["chosen"] == reopened["chosen"] and planned["chosen"]["level2_covered"] == 50000
    assert (
        reopened["planned_for"] == "Rains" and reopened["conditions"][0]["chosen"]["level2_covered"] == 70000
    )
    assert "No condition is called Snow" in run(f"{command} --plan-for Snow", status=2)
    assert "needs roads with speeds, or terrain" in run(f"{command} --condition Walk=on-foot", status=2)


@pytest.mark.parametrize("name", ["b.html", "b.docx"])
def test_the_briefing_leads_with_the_decision_and_states_its_doubts(run, tmp_path, name):
    money = "--costs 1,10 --currency USD --years 5,5,10 --existing register.csv --bad-rows leave-out"
    more = f"-q 4 --r2 5 --t1 5 --priority-column poverty --condition Rains=2 --export {name} --title"
    run(f"{SOLVE} {money} {more}", "Plan <2030>")
    before_annex, annex = text_of(tmp_path / name).split(" Annex ")
    before_annex = unescape(before_annex)
    assert re.search(
        r"Plan <2030> This plan [^.]*hospital[^.]*\. It costs 40 USD\. With 20 USD over 3 years", before_annex
    )
    for words in ("1 row left out", "Centro, South", "Rains: ", "would hurt most", "column poverty"):
        assert words in before_annex
    assert (
        not re.search("(?i)level.[12]|supported|refined", before_annex) and "a coordinate is missing" in annex
    )
    if name == "b.docx":
        with zipfile.ZipFile(tmp_path / name) as file:
            assert len([name for name in file.namelist() if name.endswith(".png")]) == 2


@pytest.mark.parametrize("name", ["briefing.html", "briefing.docx"])
def test_a_breach_is_at_the_top_and_no_name_distorts_its_neighbours(tmp_path, name):
    towns = pd.read_csv(io.StringIO(TOWNS)).assign(
        name=["\u202eAlto\x0b", "B" * 40_000, "Same", "Same", "$^$"]
    )
    study, settings = bhclp.read_study(towns.assign(region="R\u202e")), bhclp.Settings(5, 5, 5, 1, 1)
    plan = bhclp.evaluate(study, settings, ["a", "b", "c", "d"], ["e"])
    names = Names("$\\x$", "hospital")
    (tmp_path / name).write_bytes(
        EXPORTS[name].made(bhclp.solve(study, settings), plan, names, (), Extras("T"))
    )
    text = text_of(tmp_path / name)
    assert re.match(r"(T )+This plan does not keep to the settings\. It has 4", text)
    assert "\u202e" not in text and "B" * 201 not in text and "Same, R (c)" in text and "Same, R (d)" in text


def test_markers_in_the_picture_never_overlap():
    points = np.random.default_rng(0).random((80, 2)) * 20 + 100
    spots = spread_out(points, 12, np.array([300, 300]))
    gaps = np.abs(spots[:, None] - spots).max(axis=2) + 99 * np.eye(80)
    assert gaps.min() >= 12 and (spots[0] == points[0]).all()


def test_the_workbook_can_leave_out_its_places_and_a_notebook_gets_layers():
    study = bhclp.read_study(pd.read_csv(io.StringIO(TOWNS)))
    frontier = bhclp.solve(study, bhclp.Settings(5, 5, 5, 1, 1))
    extras = Extras(conditions=(bhclp.Condition("Rains", 2),), with_places=False)
    book = EXPORTS["plan.xlsx"].made(frontier, frontier.balanced, Names(), (), extras)
    sheets = pd.read_excel(io.BytesIO(book), None, engine="openpyxl")
    assert list(sheets) == ["Settings", "Frontier", "Facilities", "Regions", "Conditions"]
    assert sheets["Conditions"]["Condition"].tolist() == ["As usual"] * 4 + ["Rains"] * 4
    facilities, places = bhclp.plan_layers(frontier, frontier.balanced)
    assert facilities.crs == places.crs == "EPSG:4326" and facilities.geometry.y.tolist() == [-2.5, -2.0]
    assert places["population"][places["gets_level1"]].sum() == 140_000


def test_the_command_lists_what_the_distinct_plans_add(run):
    sample = APP_FOLDER / "sample_data" / "honduras.csv"
    command = "--r1 10 --t1 18 --r2 45 -p 10 -q 4 --existing here.csv"
    pd.read_csv(sample).head(1).assign(type="hospital")[["name", "type", "lat", "lon"]].to_csv(
        "here.csv", index=False
    )
    found = run(f"solve {command} --json", str(sample))
    rows = re.findall(r"(?m)^ *>? *(\d+) +\+([\d,]+) +\+", run(f"solve {command}", str(sample)))
    assert 2 < len(rows) <= 12 < len(found["plans"])
    for number, added in rows:
        plan = found["plans"][int(number) - 1]
        assert int(added.replace(",", "")) == plan["level1_covered"] - found["today"]["level1_covered"]


def test_version_4_opens_with_its_priorities_conditions_and_excluded_areas():
    scenario = bhclp.open_scenario(FIXTURES / "version4-priorities.bhclp")
    study, settings, plan = scenario.frontier.study, scenario.frontier.settings, scenario.plan
    assert (plan.people, plan.weighted, scenario.title) == ((700, 1600), (3150, 205), "Clinics for 2030")
    assert scenario.frontier.exact and study.rules.excluded_circles == (("Alto", 0, 0, 2),)
    outcomes = bhclp.under_conditions(study, settings, plan, scenario.conditions)
    assert [outcome.plan.people for outcome in outcomes] == [(1600, 1600), (700, 1600), (700, 500)]
    query = dict(parse_qsl(urlsplit((FIXTURES / "version4-priorities.link").read_text().strip()).query))
    link = Link.from_query(query)
    assert link.to_query() == query and link.settings.priorities == bhclp.Priorities({"La Paz": 2.5})
    assert (link.conditions, link.rules.excluded_regions) == (
        (bhclp.Condition("Rain", 1.5),),
        ("San Miguel",),
    )
