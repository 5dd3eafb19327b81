"""Our methods beside their peers, as Markdown tables: python -m benchmarks.solvers [--cases FOLDER]"""

import argparse
import multiprocessing
import resource
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.cases import Case, large_case, reference_cases, small_cases
from bhclp import Frontier, Plan, solve
from bhclp.analysis.agreement import agreement
from bhclp.model.arrays import Floats

Row = dict[str, str]
PARTS = ("scale", "peers", "single")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cases", type=Path, metavar="FOLDER", help="also score the cases.json in this folder"
    )
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS, help="which tables to make")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each plain SCIP loop")
    args = parser.parse_args()
    if "scale" in args.parts:
        # First, and each in a new process: a child's peak memory starts from its parent's.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            print_table("Scale", pool.imap(at_scale, ("Brazil", "100,000", "1,000,000")))
    if "peers" in args.parts:
        print_table(
            "Beside SCIP and NSGA-II",
            (row for case in small_cases() for row in beside_peers(case, args.limit)),
        )
    if "single" in args.parts:
        print_table("One level, beside spopt", map(single_level, small_cases()))
    if args.cases:
        print_table(
            "One level, at scale",
            map(one_level_at_scale, (case for case in reference_cases(args.cases) if case.name == "brazil")),
        )
        print_table("Reference cases", map(against_reference, reference_cases(args.cases)))


def print_table(title: str, rows: Iterable[Row]) -> None:
    for number, row in enumerate(rows):
        if number == 0:
            print(f"\n## {title}\n\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(row.values())} |", flush=True)


def beside_peers(case: Case, limit: float) -> Iterator[Row]:
    ours = {
        method: solve(case.study, case.settings, method=method)
        for method in ("refined", "lagrangean", "exact")
    }
    assert ours["exact"].exact
    runs = {method: peers.Timed(frontier.points, frontier.seconds) for method, frontier in ours.items()}
    runs["plain SCIP loop"] = peers.plain_scip(case.study, case.settings, limit)
    if find_spec("pymoo"):
        runs["NSGA-II"] = peers.nsga2(case.study, case.settings, 100 * ours["refined"].seconds)
    for number, (method, run) in enumerate(runs.items()):
        yield {
            "case": "" if number else case.name,
            "method": method + ("" if run.finished else ", cut off"),
            "seconds": f"{run.seconds:.2f}",
            "times refined": f"{run.seconds / ours['refined'].seconds:,.1f}",
            **_quality(run.points, ours["exact"].points),
        }


def single_level(case: Case) -> Row:
    settings = replace(case.settings, q=0)
    ours = solve(case.study, settings, method="exact")
    theirs = peers.spopt_mclp(case.study, settings) if find_spec("spopt") else None
    return {
        "case": case.name,
        "bhclp, proven": f"{ours.best(1).level1_covered:,.0f} in {ours.seconds:.2f} s",
        "spopt": f"{theirs.points[0, 0]:,.0f} in {theirs.seconds:.2f} s" if theirs else "not installed",
    }


def one_level_at_scale(case: Case) -> Row:
    settings = replace(case.settings, r1=50, p=100, q=0)
    ours, proven = (
        solve(case.study, settings, method=method, time_limit=120) for method in ("refined", "exact")
    )
    return {
        "case": case.name,
        "refined": f"{ours.best(1).level1_covered:,.0f} in {ours.seconds:.2f} s",
        "exact": f"{proven.best(1).level1_covered:,.0f} in {proven.seconds:.1f} s"
        + ("" if proven.exact else ", cut off"),
    }


def at_scale(name: str) -> Row:
    case = large_case(name)
    frontier = solve(case.study, case.settings)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return {
        "places": f"{len(case.study.places):,}",
        "sites": f"{len(case.study.sites):,}",
        "p, q": f"{case.settings.p}, {case.settings.q}",
        "seconds": f"{frontier.seconds:.1f}",
        "peak MB": f"{megabytes:,.0f}",
        "plans": f"{len(frontier):,}",
        "median guarantee": median_guarantee(frontier),
    }


def against_reference(case: Case) -> Row:
    assert case.front is not None
    frontier = solve(case.study, case.settings)
    paper = solve(case.study, case.settings, method="lagrangean")
    exact = solve(case.study, case.settings, method="exact", time_limit=60) if len(case.front) < 200 else None
    return {
        "case": case.name,
        "seconds": f"{frontier.seconds:.2f}",
        **_quality(frontier.points, case.front),
        "median guarantee": median_guarantee(frontier),
        "paper's method": "{points found}, {shortfall}".format(**_quality(paper.points, case.front)),
        "proven in": f"{exact.seconds:.1f} s" if exact and exact.exact else "",
    }


def _quality(found: Floats, reference: Floats) -> Row:
    matched, total, gap = agreement(found, reference) if len(found) else (0, len(reference), 1.0)
    return {"points found": f"{matched} of {total}", "shortfall": f"{100 * gap:.3f} %"}


def median_guarantee(frontier: Frontier, beyond: Plan | None = None) -> str:
    return f"{100 * np.median([frontier.guarantee(plan, beyond) for plan in frontier]):.2f} %"


if __name__ == "__main__":
    main()
