"""Money from files and flags, through the command, to JSON, exports, scenarios and links."""

import json
import zipfile
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from bhclp import Costs, InputError, Rules, Settings, open_scenario
from bhclp.cli import main
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario

FIXTURES = Path(__file__).with_name("fixtures")
FILES = {
    "towns.csv": "id,name,region,x,y,population\na,Ash,North,0,0,500\nb,Birch,North,100,0,400\n"
    "c,Cedar,South,200,0,300\nd,Date,South,300,0,200\n",
    "sites.csv": "id,name,x,y,small,large\na,Ash,0,0,,\nb,Birch,100,0,7,\nc,Cedar,200,0,,\n",
    "register.csv": "id,name,type,x,y\nf,Ash Post,Health Post,1,0\ng,Birch Centre,Health Centre,101,0\n",
    "factors.csv": "Province;Cost factor\nsouth;1,5\n",
}
STUDY = "towns.csv --sites sites.csv --existing register.csv --unit km --r1 5 --t1 5 --r2 5"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def command(flags, *more, code=0):
        assert main([*flags.split(), *more]) == code
        out, err = capsys.readouterr()
        return err if code else json.loads(out) if "--json" in flags else out

    return command


def test_upgrades_compete_with_new_buildings_and_only_some_types_can_be_upgraded(run):
    flags = f"solve {STUDY} --costs 10,100,60 --budget 175 --cost-factors factors.csv --json"
    result = run(flags)
    assert (result["p"], result["budget"], result["chosen"]["cost"]) == (None, 175, 135)
    assert (result["chosen"]["level1_sites"], result["chosen"]["level2_sites"]) == (["c"], ["f", "g"])
    result = run(flags, "--upgrade-types", "Health Centre")
    assert [
        (facility["action"], facility["cost"], facility["cost_per_person"])
        for facility in result["facilities"]
    ] == [
        ("build", 100, 0.2),
        ("upgrade", 60, 0.15),
        ("build", 15, 0.05),
    ]
    assert all(upper >= 1050 for weight, upper in result["bounds"] if weight == 0.5)


def test_a_sites_own_cost_counts_and_a_blank_takes_the_general_one(run):
    flags = "solve towns.csv --sites sites.csv --sites-cost small,large --unit km --r1 5 --t1 5 --r2 5 -q 0"
    assert run(f"{flags} --costs 10,100 --budget 17 --json")["chosen"]["level1_covered"] == 900
    assert "small facility is missing at Ash and Cedar" in run(f"{flags} --budget 17", code=2)
    Path("sites.csv").write_text(FILES["sites.csv"].replace(",7,", ",-7,"))
    assert 'Row 3, column small, holds "-7": a cost must be' in run(f"{flags} --budget 17", code=2)


def test_a_target_out_of_reach_gets_the_most_that_can_be_reached_and_who_cannot(run):
    flags = f"solve {STUDY} --costs 10,100,60 --target 100,30 --currency USD"
    result = run(f"{flags} --json")
    assert result["out_of_reach"] == {"level1": {"most_covered": 1200, "places": ["d"]}}
    assert (result["target_met"], result["least_cost"], result["chosen"]["cost"]) == (False, 70, 70)
    text = run(flags)
    assert "at most 85.7 % can be reached. No allowed site reaches the other 200 people, in Date." in text
    assert "It costs 70 USD" in text and "it is proven that no cheaper plan does" in text


def test_years_reach_the_json_every_export_and_the_scenario(run):
    exports = "--export plan.xlsx --export t.zip --export b.html --export s.bhclp --export plan.gpkg"
    result = run(f"solve {STUDY} --costs 10,100,60 --target 85,60 --years 20,50,60 --json {exports}")
    expected = [[10, 1200, 0], [60, 1200, 500], [60, 1200, 900]]
    assert [
        [year[k] for k in ("spent", "level1_covered", "level2_covered")] for year in result["years"]
    ] == expected
    assert pd.read_excel("plan.xlsx", "Years", engine="calamine")["Spent"].tolist() == [10, 60, 60]
    facilities = pd.read_csv(BytesIO(zipfile.ZipFile("t.zip").read("facilities.csv"))).dropna(subset="year")
    assert sorted(facilities[["year", "id", "cost"]].to_numpy().tolist()) == [
        [1, "c", 10],
        [2, "f", 60],
        [3, "g", 60],
    ]
    assert "hospital services is reached in year 3" in Path("b.html").read_text()
    assert run("open s.bhclp --json") == result
    assert (
        "With 100 over 1 year, 1 of its 3 facilities cannot be paid for. Finishing it takes 30 more"
        in run("open s.bhclp --years 100")
    )


def test_a_sweep_over_budgets_leaves_out_those_too_small_for_the_rules(run):
    runs = run(f"sweep {STUDY} --costs 10,100,60 --budget 5,10,70 --per-region 1 --json")["runs"]
    assert [(run["budget"], run["plans"][0]["level2_covered"]) for run in runs] == [(10, 0), (70, 500)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--budget 5", "--budget needs what facilities cost"),
        ("--costs 300,000,4,000,000", "commas inside a number"),
        ("--costs=-1,2 --budget 5", "zero or more, not -1"),
        ("--costs 1,2 --target 80,100,5", "two percentages"),
        ("--costs 1,2 --target 80,120", "two percentages"),
        ("--costs 10,20 --budget 5 --per-region 1", "costs at least 10, and the budget is 5"),
        ("--upgrade-types Hut", "The types are: Health Centre and Health Post"),
        ("--costs 1,2 --cost-factors sites.csv", "No column names this study's regions"),
        ("--costs 1,2 --budget 9 --plan cheapest", "Give --target too"),
    ],
)
def test_slips_are_explained(run, flags, message):
    assert message in run(f"solve {STUDY} {flags}", code=2)


def test_version_3_opens_in_every_release():
    scenario = open_scenario(FIXTURES / "version3.bhclp")
    frontier, costs = scenario.frontier, Costs(10, 100, 60, "USD", {"South": 1.5})
    assert frontier.settings == Settings(5, 5, 5, None, 3, costs, target=(100, 60))
    assert (frontier.goal, frontier.least_cost, scenario.years) == ((1200, 840), 175, (100, 75.5))
    assert (scenario.plan.point, scenario.plan.cost) == ((1200, 900), 175)
    assert frontier.study.rules == Rules(upgradable=["Health Centre"])
    assert frontier.study.sites.cost[1, 0] == 7 and frontier.study.sites.types[-2] == "Health Post"
    with pytest.raises(InputError, match="damaged"):
        Scenario.from_bytes(replace(scenario, frontier=replace(frontier, least_cost=176)).to_bytes())


def test_a_version_3_link_opens_in_every_release():
    query = dict(parse_qsl(urlsplit((FIXTURES / "version3.link").read_text().strip()).query))
    link, costs = (
        Link.from_query(query),
        Costs(3e5, 4e6, None, "USD", {"Gracias a Dios": 1.4, "Olancho": 1.15}),
    )
    assert link.settings == Settings(10, 18, 45, None, 3, costs, budget=2.5e7) and link.years == (1e7, 1.5e7)
    assert link.to_query() == query
    other = replace(link, settings=Settings(1, 2, 3, target=(80, 72.5)), rules=Rules(upgradable=()))
    assert Link.from_query(other.to_query()) == other
