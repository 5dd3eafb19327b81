"""The command with rules and proposed settings, on a district small enough to work out by hand."""

import json

import pytest

from bhclp.cli import main

# Each place is 11 km from the next, so a clinic serves its own and a hospital also reaches the neighbours.
TOWNS = """id,name,population,lon,lat,region
a,Aba,9000,30.0,-2,West
b,Bela,500,30.1,-2,West
c,Cora,8000,30.2,-2,West
d,Duma,3000,30.3,-2,Middle
e,Eko,200,30.4,-2,East
f,Fada,100,30.5,-2,East
"""
CLINICS = """name,type,lon,lat
Duma Post,clinic,30.3,-2
Eko Post,clinic,30.4,-2
"""
REACHES = ["--r1", "3", "--t1", "5", "--r2", "12"]
EXISTING = ["--existing", "clinics.csv"]


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "clinics.csv").write_text(CLINICS)
    monkeypatch.chdir(tmp_path)

    def command(*flags, name="solve", code=0):
        assert main([name, "towns.csv", *map(str, flags)]) == code
        return capsys.readouterr()

    return command


def counts(p, q):
    return [*REACHES, "-p", p, "-q", q]


def points(record):
    return [(plan["level1_covered"], plan["level2_covered"]) for plan in record["plans"]]


def test_missing_settings_are_proposed_and_said(run):
    out, err = run("--json")
    record = json.loads(out)
    assert record["proposed"] == {name: record[name] for name in ("r1", "t1", "r2", "p", "q")}
    assert f"-p {record['p']} -q {record['q']}" in err


@pytest.mark.parametrize("given", [("--r1", 40), ("--t1", 1), ("--r2", 2)])
def test_proposed_reaches_keep_in_order_with_a_given_one(run, given):
    record, name = json.loads(run(*given, "--json").out), given[0][2:]
    assert record[name] == given[1] and name not in record["proposed"]
    assert record["r1"] <= record["t1"] <= record["r2"]


def test_a_least_town_size_moves_the_hospital_and_has_a_price(run):
    assert points(json.loads(run(*counts(0, 1), "--json").out))[0] == (500, 17_500)
    flags = *counts(0, 1), "--min-town", "0,5000"
    record = json.loads(run(*flags, "--json").out)
    assert points(record) == [(8000, 11_500), (9000, 9500)] and record["rules"]["min_town"] == [0, 5000]
    assert record["sites"]["c"] == {"name": "Cora", "lon": 30.2, "lat": -2, "region": "West"}
    text = run(*flags).out
    assert "only in places of at least 5,000 people" in text and "6,000 people for hospital services" in text


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--min-town", "0,99999"], "The largest has 9,000"), (["--upgrade"], "no existing")]
)
def test_a_rule_that_leaves_no_site_is_named_though_the_counts_are_proposed(run, flags, cause):
    out, err = run(*flags)
    assert cause in err and "cost this plan nobody" not in out


def test_each_region_gets_a_facility_or_is_told_what_would_do(run):
    assert json.loads(run(*counts(3, 0), "--per-region", 1, "--json").out)["chosen"]["level1_sites"] == [
        *"ade"
    ]
    assert "3 regions need 3 facilities. You allow 2" in run(*counts(1, 1), "--per-region", 1, code=2).err
    record = json.loads(run("--per-region", 2, *EXISTING, "--json").out)
    assert record["p"] + record["q"] >= 4


def test_upgrading_chooses_among_the_clinics(run):
    text = run(*counts(0, 1), *EXISTING, "--upgrade").out
    assert "1 clinic to a hospital" in text.lower() and "Upgraded to hospitals: Duma Post" in text
    assert "11,200 more people with hospital services" in text


def test_keeping_fewer_names_the_dropped_and_counts_who_loses(run):
    flags = *counts(1, 0), *EXISTING, "--keep", 1
    text = run(*flags).out
    assert "Kept clinics: Duma Post" in text and "Dropped clinics: Eko Post" in text
    assert "200 people would lose clinic services" in text
    record = json.loads(run(*flags, "--json").out)
    assert (record["today"]["level1_covered"], record["chosen"]["level1_covered"]) == (3200, 3000)


def test_capacity_is_a_check_of_the_plan(run):
    flags = *counts(2, 0), "--capacity", "8500,0"
    record = json.loads(run(*flags, "--json").out)
    assert record["capacity"]["level1"] == {"covered": 17_000, "served": 16_500, "overloaded": ["a"]}
    assert "The search did not allow for capacity" in run(*flags).out


def test_a_sweep_honours_the_rules(run):
    record = json.loads(run(*counts("3,4", 0), "--per-region", 1, "--json", name="sweep").out)
    assert [points(run_record) for run_record in record["runs"]] == [[(12_200, 0)], [(20_200, 0)]]


def test_a_saved_scenario_keeps_its_rules(run, capsys):
    solved = json.loads(run(*counts(1, 0), *EXISTING, "--keep", 1, "--json", "--export", "s.bhclp").out)
    assert main(["open", "s.bhclp", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == solved and solved["rules"]["where"] == ["keep", "anywhere"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--min-town", "20,000"], "could be one number or two"),
        (["--per-region", "1.5"], "whole number"),
        (["--upgrade", "--keep", "2"], "Give one of the two"),
        (["--capacity=-5"], "is not a number for each level"),
    ],
)
def test_a_bad_rule_exits_2_and_says_why(run, flags, message):
    out, err = run(*counts(1, 1), *flags, code=2)
    assert message in err and not out


def test_a_sweep_passes_over_counts_that_cannot_meet_the_rules(run):
    out, err = run(*counts("2,3", 0), "--per-region", 1, "--json", name="sweep")
    assert [run_record["p"] for run_record in json.loads(out)["runs"]] == [
        3
    ] and "-p 2 -q 0 is left out" in err
