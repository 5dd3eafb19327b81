"""Capacity from the command line, and in scenarios and links."""

import json
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from bhclp import Capacities, Costs, Settings, evaluate, load_sample, open_scenario
from bhclp.cli import main
from bhclp.sharing.link import Link

FIXTURES = Path(__file__).parent / "fixtures"
FLAGS = "towns.csv --existing register.csv --r1 5 --t1 5 --r2 5 --effort 0.05 --capacity 100,1000,0"
MONEY = "--within-capacity --costs 10,500 --expansion-costs 4,200 --budget 26"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text("id,name,lat,lon,population\na,Alto,0,30,350\nb,Bajo,0,31,150\n")
    Path("register.csv").write_text("name,type,lat,lon,capacity\nNamadzi,clinic,0,30.01,50\n")

    def command(text, code=0):
        assert main(text.split()) == code
        return capsys.readouterr()

    return command


def test_units_repeat_in_json_and_survive_a_scenario(run):
    record = json.loads(run(f"solve {FLAGS} {MONEY} --years 12,14 --json --export s.bhclp").out)
    [plan] = record["plans"]
    assert (plan["level1_covered"], plan["cost"], plan["level1_sites"]) == (450, 22, ["b", *["Namadzi"] * 3])
    assert [
        (facility["action"], facility["units"], facility["year"]) for facility in record["facilities"]
    ] == [
        ("expand", 3, 1),
        ("build", 1, 2),
    ]
    assert all(weight * 450 <= upper for weight, upper in record["bounds"])
    assert json.loads(run("open s.bhclp --json").out) == record
    assert "Expand Namadzi by 3" in run("open s.bhclp").out
    assert "solve again" in run("open s.bhclp --capacity 5", code=2).err


def test_a_sweep_lends_plans_with_all_their_units(run):
    record = json.loads(run(f"sweep {FLAGS} --within-capacity -p 2,4 -q 0 --r1 5,6 --json").out)
    assert [run_record["plans"][0]["level1_covered"] for run_record in record["runs"]] == [250, 450] * 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--within-capacity", "needs capacities"),
        ("--capacity 1,2,3,4", "not two or three"),
        ("--capacity 1,2,-3", "zero or more"),
        ("--capacity 9 --expansion-costs 1,2", "Give --costs"),
    ],
)
def test_a_slip_says_why(run, flags, message):
    assert message in run(f"solve towns.csv -p 1 -q 0 {flags}", code=2).err


def test_version_4_opens():
    scenario = open_scenario(FIXTURES / "version4.bhclp")
    costs, capacities = Costs(10, 500, expansion1=4, expansion2=200), Capacities(100, 1000, 0)
    assert scenario.frontier.settings == Settings(5, 5, 5, None, None, costs, 26, None, capacities, True)
    assert (scenario.plan.level1_covered, scenario.plan.cost, scenario.version) == (450, 22, 4)
    query = dict(parse_qsl(urlsplit((FIXTURES / "version4.link").read_text().strip()).query))
    link = Link.from_query(query)
    assert link.to_query() == query
    assert evaluate(load_sample(link.sample)[0], link.settings, *link.plan).point == (120_000, 0)
