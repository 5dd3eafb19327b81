import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.cases import reference_cases
from bhclp import load_sample, prove, solve
from bhclp.cli import main
from tests.oracle import SHARED, Oracle, needs_shared

SAMPLE = str(Path(__file__).parents[1] / "sample_data/el-salvador.csv")
SOLVE = ["solve", SAMPLE, "--r1", "5", "--t1", "8", "--r2", "20", "-p", "8", "-q", "3"]


def as_json(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_solve_prints_plans_that_recount(capsys):
    result, oracle = as_json(capsys, *SOLVE), Oracle(*load_sample("el-salvador"))
    assert (result["total_population"], result["complete"], len(result["bounds"])) == (2_964_182, True, 41)
    for plan in (*result["plans"], result["hclp"]):
        figures = tuple(plan[f"{name}_covered"] for name in ("level1", "level2", "both"))
        assert figures == oracle.count(plan["level1_sites"], plan["level2_sites"])
    assert main(SOLVE) == 0
    assert f"{result['plans'][0]['level2_covered']:,} (77.5 %)" in capsys.readouterr().out


def test_a_time_limit_is_reported_as_incomplete(capsys):
    result = as_json(capsys, *SOLVE, "--method", "exact", "--time-limit", "1e-9")
    assert not result["complete"] and not result["exact"] and result["plans"]


def test_sweep_takes_lists(capsys):
    runs = as_json(capsys, "sweep", *SOLVE[1:], "-p", "2,4", "--r2", "15,20.5")["runs"]
    assert [(run["r2"], run["p"]) for run in runs] == [(15, 2), (15, 4), (20.5, 2), (20.5, 4)]
    assert runs[1]["plans"][-1]["level1_covered"] > runs[0]["plans"][-1]["level1_covered"]


def test_a_saved_scenario_opens_with_its_plan_and_exports_it(capsys, tmp_path):
    solved = as_json(capsys, *SOLVE, "--plan", "level2", "--export", tmp_path / "s.bhclp")
    files = [
        tmp_path / name for name in ("my.csv", "my-places.csv", "b.html", "w.xlsx", "g.gpkg", "f.geojson")
    ]
    opened = as_json(capsys, "open", tmp_path / "s.bhclp", *(f"--export={file}" for file in files))
    assert opened == solved and all(file.stat().st_size for file in files)
    chosen, facilities, places = solved["chosen"], pd.read_csv(files[0], dtype=str), pd.read_csv(files[1])
    assert sorted(facilities["id"]) == sorted(chosen["level1_sites"] + chosen["level2_sites"])
    assert places["population"][places["gets_level2"].astype(bool)].sum() == chosen["level2_covered"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--r1", "-2"], "radius r1"),
        (["-p", "2.5"], "count p"),
        (["-q", "many"], "'many' is not a number"),
        (["--seed", "-1"], "seed"),
        (["--time-limit", "0"], "time limit"),
        (["--sites", "absent.csv"], "absent.csv cannot be opened"),
        (["--export", "plan.doc"], "not a kind of file"),
        (["--export", SAMPLE], "study's own files"),
    ],
)
def test_bad_input_exits_2_with_one_plain_line(capsys, flags, message):
    assert main([*SOLVE, "--json", *flags]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and message in err


@needs_shared
@pytest.mark.parametrize(
    ("flags", "optimum"),
    [
        ("swain55.csv --r1 10 -p 5", 609),
        ("sf.csv --sites sf_sites.csv --matrix sf_matrix.csv --r1 5000 -p 4", 875_247),
    ],
)
@pytest.mark.parametrize("method", ["lagrangean", "refined", "exact"])
def test_published_optima(capsys, monkeypatch, flags, optimum, method):
    monkeypatch.chdir(SHARED / "reference/data")
    [plan] = as_json(capsys, "solve", *flags.split(), "--t1=0", "--r2=0", "-q=0", "--method", method)["plans"]
    assert plan["level1_covered"] == optimum


@pytest.mark.thorough
@needs_shared
@pytest.mark.filterwarnings("ignore:.*look projected")
def test_scip_completes_the_papers_frontier_to_the_reference():
    for case in reference_cases(SHARED / "reference"):
        if len(case.study.places) < 350 or case.name == "honduras-existing":
            proven = prove(solve(case.study, case.settings, method="lagrangean", weights=3, hclp=False))
            assert proven.exact and proven.points.tolist() == case.front.tolist(), case.name


def test_the_library_loads_no_streamlit():
    code = "import sys, bhclp.cli.commands; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_an_impossible_export_is_refused_before_solving_and_any_name_prints(capsys, monkeypatch, tmp_path):
    (tmp_path / "xy.csv").write_text("name,x,y,population\nŁódź,0,0,5\n", "utf-8")
    command = ["solve", str(tmp_path / "xy.csv"), *SOLVE[2:]]
    monkeypatch.setattr(sys, "stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(command) == 0 and "New hospitals: ?ód?" in output.buffer.getvalue().decode("cp1252")
    monkeypatch.setattr("bhclp.cli.commands.solve", None)
    assert main([*command, "--export", str(tmp_path / "a.geojson")]) == 2
    assert "GeoJSON" in capsys.readouterr().err


def test_help_is_short_and_help_all_has_the_rest(capsys):
    shown = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main(["solve", flag])
        shown.append(capsys.readouterr().out)
    assert shown[0].count("\n") < 60 and "example:\n  bhclp solve" in shown[0] and "--budget" in shown[0]
    assert "--existing-crs" not in shown[0] and "--existing-crs" in shown[1]
