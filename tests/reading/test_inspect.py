import json
import re
from pathlib import Path

import pytest

from bhclp.cli import main
from tests.reading.helpers import CLEAN, distances, read


def documented(page):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"```csv\n(.*?)```", text, re.DOTALL)


@pytest.fixture
def inspect(tmp_path, capsys):
    def run(text, *flags):
        (path := tmp_path / "places.csv").write_text(text, encoding="utf-8")
        return main(["inspect", str(path), *flags]), *capsys.readouterr()

    return run


def test_json(inspect):
    code, out, _ = inspect(CLEAN + "Total,,,,20350\n", "--json")
    report = json.loads(out)
    assert (code, report["rows"], report["total_population"]) == (0, 4, 20350)
    assert report["columns"]["population"] == "population" and report["left_out"][0]["row"] == 6


def test_a_file_with_no_coordinates_can_be_inspected(inspect):
    code, out, _ = inspect("id,population\n1,5\n2,6.5\n")
    assert code == 0 and "2 places, 11.5 people" in out and "No coordinates" in out


def test_a_question_names_its_flag(inspect):
    code, out, error = inspect(faulty := CLEAN.replace("1800", "-1"))
    assert (code, out, error.count("\n")) == (2, "", 1) and error.endswith("Use --bad-rows leave-out.\n")
    assert inspect(faulty, "--bad-rows", "leave-out")[0] == 0


@pytest.mark.parametrize(
    "flags", [("--sites", "absent.csv"), ("--axes", "up"), ("--crs", "0"), ("--id", "no")]
)
def test_bad_flags(inspect, flags):
    code, _, error = inspect(CLEAN, *flags)
    assert code == 2 and error.count("\n") == 1


def test_the_documented_files():
    demand, untidy = documented("places.md")[:2]
    sites, existing = documented("facilities.md")[:2]
    long, wide, edges = documented("travel-tables.md")[:3]
    assert read(demand).report.total_population == read(untidy).report.total_population == 19_400
    assert read(demand, sites=sites, existing=existing).study.sites.status.tolist() == [
        [0, 1],
        [2, 3],
        [1, 0],
    ]
    by_rows, by_columns = (distances(read(demand, sites=sites, matrix=text).study) for text in (long, wide))
    assert by_rows.tolist() == by_columns.tolist()
    assert distances(read(demand, sites=sites, network=edges).study)[0, 0] == 32.5
