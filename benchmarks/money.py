"""Budgets and targets beside what one would do without them: python -m benchmarks.money [--studies DIR]"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.cases import Case, small_cases
from benchmarks.solvers import Row, print_table
from bhclp import Costs, Rules, Settings, read_study, solve
from bhclp.analysis.agreement import agreement

_SMALL, _LARGE, _BUDGET, _TARGET = 100, 450, 3000, (85, 85)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=Path, help="a folder with the madagascar files")
    studies = parser.parse_args().studies
    print_table("A budget", map(budget, small_cases()))
    print_table("A target", map(target, small_cases()))
    if studies:
        print_table("Madagascar", madagascar(studies / "madagascar"))


def budget(case: Case) -> Row:
    settings = Settings(*case.settings.radii, costs=Costs(_SMALL, _LARGE), budget=_BUDGET)
    ours, exact = (solve(case.study, settings, method=method) for method in ("refined", "exact"))
    assert exact.exact
    mixes = [((_BUDGET - _LARGE * q) // _SMALL, q) for q in range(_BUDGET // _LARGE + 1)]
    by_counts = [solve(case.study, replace(case.settings, p=p, q=q)) for p, q in mixes]

    def found(points: np.ndarray, seconds: float) -> str:
        matched, total, _ = agreement(points, exact.points)
        return f"{matched} of {total} in {seconds:.2f} s"

    return {
        "case": case.name,
        "one solve": found(ours.points, ours.seconds),
        "a solve for each mix": found(
            np.vstack([count.points for count in by_counts]), sum(count.seconds for count in by_counts)
        ),
        "proven in": f"{exact.seconds:.1f} s",
    }


def target(case: Case) -> Row:
    settings = Settings(*case.settings.radii, costs=Costs(_SMALL, _LARGE), target=_TARGET)
    ours, started = solve(case.study, settings), time.perf_counter()
    theirs = peers.plain_scip_target(case.study, settings)
    return {
        "case": case.name,
        "cheapest, with its frontier": f"{ours.first_choice.cost:,} in {ours.seconds:.2f} s",
        "least_cost": f"{ours.least_cost:,}",
        "plain SCIP, one plan": f"{theirs:,.0f} in {time.perf_counter() - started:.2f} s",
    }


def madagascar(folder: Path) -> Iterator[Row]:
    study = read_study(
        folder / "wp_2015_1x1.tif",
        existing=folder / "who_facilities.csv",
        friction=folder / "friction_mada_masked.tif",
    )
    costs, upgrading = Costs(0.3, 4, 2.5), study.with_rules(Rules(("anywhere", "upgrade")))
    for title, case_study, settings in (
        ("a budget of 40", study, Settings(60, 60, 120, costs=costs, budget=40)),
        ("by counts: 33 clinics, 12 upgrades", upgrading, Settings(60, 60, 120, 33, 12, costs)),
        ("a target of 80 % at both levels", study, Settings(60, 60, 120, costs=costs, target=(80, 80))),
    ):
        frontier = solve(case_study, settings)
        plan = frontier.first_choice
        yield {
            "question": title,
            "seconds": f"{frontier.seconds:.0f}",
            "plans": str(len(frontier)),
            "first choice": " and ".join(f"{100 * n / study.places.total:.2f} %" for n in plan.point),
            "cost": f"{plan.cost:,}",
            "least_cost": "" if frontier.least_cost is None else f"{frontier.least_cost:,}",
        }


if __name__ == "__main__":
    main()
