"""Programs and files made with release 0.1 keep working.

That release wrote fixtures/released.json and the released-*.bhclp scenarios, from invented data.
They are never written again.
"""

import inspect
import json
import pkgutil
import zipfile
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

import bhclp
from bhclp.cli import main
from bhclp.cli.flags import parse
from bhclp.reading import Choices, Question, propose_settings, read_study

FIXTURES = Path(__file__).parent / "fixtures"
RELEASED = json.loads((FIXTURES / "released.json").read_text())
ROADS = FIXTURES / "released-roads.bhclp"
TOWNS = pd.DataFrame(
    {"id": list("abcd"), "population": [10, 20, 30, 45], "lon": [30, 30.01, 30.2, 30.4], "lat": [-2.0] * 4}
)


def as_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def with_keys_of(released, now):
    """`now`, less the keys that were added since."""
    if isinstance(released, dict):
        return {key: with_keys_of(value, now[key]) for key, value in released.items()}
    if isinstance(released, list):
        return [with_keys_of(*pair) for pair in zip(released, now, strict=True)]
    return now


def loosely(released, key=None):
    """Quotients may differ in their last bits between processors. People, sites and all else may not."""
    if isinstance(released, dict):
        return {key: loosely(value, key) for key, value in released.items()}
    if isinstance(released, list):
        return [loosely(value, key) for value in released]
    inexact = key == "guarantee" and released
    return pytest.approx(released, rel=0, abs=1e-14) if inexact else released


def test_public_names_keep_their_parameters_in_order_and_new_ones_are_optional():
    for name, released in RELEASED["parameters"].items():
        now = inspect.signature(pkgutil.resolve_name(name)).parameters
        assert [name for name in now if name in released] == released, name
        for position, parameter in enumerate(now.values()):
            if parameter.name not in released:
                assert parameter.default is not parameter.empty or parameter.kind is parameter.VAR_KEYWORD, (
                    name,
                    parameter,
                )
                assert position >= len(released) or parameter.kind is parameter.KEYWORD_ONLY, (
                    name,
                    parameter,
                )
    assert set(RELEASED["keywords"]) <= {choice.name for choice in fields(Choices)}


def test_a_released_program_gets_the_same_answers():
    study, settings = read_study(TOWNS), bhclp.Settings(2, 3, 25, 1, 1)
    frontier = bhclp.prove(bhclp.solve(study, settings))
    assert frontier.points.tolist() == [[75, 105]] and frontier.exact and frontier.complete
    plan = frontier.balanced
    assert plan == frontier.best(1) and frontier.is_proven(plan) and frontier.guarantee(plan) == 0
    assert frontier.beating(bhclp.evaluate(study, settings, ["a"], ["d"])) == plan
    assert bhclp.solve_weighted(study, settings, 0.5)[1:] == (90, True)
    assert bhclp.solve_hclp(study, settings, exact=True)[1:] == (75, True)
    assert isinstance(propose_settings(study), bhclp.Settings)


def test_questions_are_input_errors_that_name_their_keyword():
    with pytest.raises(Question) as asked:
        read_study(TOWNS.rename(columns={"population": "u"}).assign(v=[5, 7, 9, 3]))
    assert isinstance(asked.value, bhclp.InputError) and asked.value.field == "population"


@pytest.mark.parametrize("key", ["el-salvador", "honduras"])
def test_samples_come_without_rules(key):
    assert not bhclp.load_sample(key)[0].rules


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_is_still_accepted(command):
    values = {"--json": [], "--method": ["exact"]}
    parsed = parse(
        [command, "file", *(w for f in RELEASED["flags"][command] for w in (f, *values.get(f, "1")))]
    )
    assert parsed.json


@pytest.mark.parametrize(
    ("short", "field"),
    [
        ("--pop", "population"),
        ("--reg", "region"),
        ("--u", "unit"),
        ("--network-speed", "network_speed_column"),
        ("--existing-s", "existing_sheet"),
    ],
)
def test_short_forms_keep_their_meaning(short, field):
    for words in ([short, "some"], [f"{short}=some"]):
        assert getattr(parse(["solve", "file", *words]), field) == "some"


@pytest.mark.parametrize("kind", RELEASED["opened"])
def test_a_released_scenario_opens_with_every_key_figure_and_proof(capsys, kind):
    released = RELEASED["opened"][kind]
    now = as_json(capsys, "open", FIXTURES / f"released-{kind}.bhclp")
    assert with_keys_of(released, now) == loosely(released)


@pytest.mark.parametrize(("kind", "point"), [("roads", (41_417, 52_195)), ("matrix", (29_018, 17_540))])
def test_its_pins_survive_being_saved_again(capsys, tmp_path, kind, point):
    as_json(capsys, "open", FIXTURES / f"released-{kind}.bhclp", "--export", tmp_path / "again.bhclp")
    again = bhclp.open_scenario(tmp_path / "again.bhclp")
    assert [(pin.name, pin.plan.point) for pin in again.pins] == [("Mine", point)] and again.frontier.exact


def test_exports_keep_their_columns_in_order(capsys, tmp_path):
    names = [*RELEASED["columns"], "all.xlsx", "all.zip"]
    as_json(capsys, "open", ROADS, *(f"--export={tmp_path / name}" for name in names))
    for name, released in RELEASED["columns"].items():
        path = tmp_path / name
        now = pd.read_csv(path) if path.suffix == ".csv" else json.loads(path.read_bytes())
        columns = list(now if path.suffix == ".csv" else now["features"][0]["properties"])
        assert columns[: len(released)] == released, name
    sheets = pd.read_excel(tmp_path / "all.xlsx", None, engine="openpyxl")
    for name, released in RELEASED["sheets"].items():
        assert list(sheets[name])[: len(released)] == released, name
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        assert set(RELEASED["zip"]) <= set(archive.namelist())


def test_inspect_keeps_its_keys(capsys, tmp_path):
    TOWNS.to_csv(tmp_path / "towns.csv", index=False)
    report = as_json(capsys, "inspect", tmp_path / "towns.csv")
    assert set(RELEASED["inspect"]) <= set(report)
    assert (report["rows"], report["total_population"]) == (4, 105)
    assert report["columns"]["population"] == "population"
