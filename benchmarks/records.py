"""Published records of maximal covering, as a Markdown table: python -m benchmarks.records FOLDER

The folder's cases.json lists objects with name, demand, metres, p and record.
The peer is the paper's heuristic.
"""

import argparse
import json
from pathlib import Path
from typing import Any

from benchmarks.solvers import Row, print_table
from bhclp import Settings, read_study, solve
from bhclp.model.travel import EARTH_RADIUS_KM

_RECORDS_EARTH_KM = 6378.1
_RUNS: dict[str, dict[str, Any]] = {
    "paper's method": {"method": "lagrangean"},
    "default": {},
    "effort 10": {"effort": 10},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    cases = json.loads((folder / "cases.json").read_text())
    print_table("Published records", (against_record(folder, case) for case in cases))


def against_record(folder: Path, case: dict[str, Any]) -> Row:
    study, reach = (
        read_study(folder / case["demand"]),
        case["metres"] / 1000 * EARTH_RADIUS_KM / _RECORDS_EARTH_KM,
    )
    row = {"case": case["name"], "places": f"{len(study.places):,}", "record": f"{case['record']:,}"}
    for name, options in _RUNS.items():
        frontier = solve(study, Settings(reach, reach, reach, case["p"], 0), **options)
        short = 1 - frontier.best(1).level1_covered / case["record"]
        row[name] = f"{f'{100 * short:.4f} %' if short else 'matched'}, {frontier.seconds:.1f} s"
    return row


if __name__ == "__main__":
    main()
