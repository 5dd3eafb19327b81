"""Planning within capacity, beside plans by reach and HiGHS: python -m benchmarks.capacity [--studies DIR]"""

import argparse
import resource
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, csr_array, diags_array, eye_array

from benchmarks.solvers import Row, print_table
from bhclp import Capacities, Frontier, Settings, Study, evaluate, load_sample, read_study, solve
from bhclp.model.coverage import cover
from bhclp.model.evaluate import today
from bhclp.solving.control import Progress

_PEER_SECONDS = 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=Path, help="a folder with the malawi and comoros files")
    studies = parser.parse_args().studies
    print_table("Towns", towns())
    if studies:
        print_table("Grids", grids(studies))


def towns() -> Iterator[Row]:
    for key, capacities in (
        ("el-salvador", Capacities(100_000, 700_000, 200_000)),
        ("honduras", Capacities(120_000, 900_000, 300_000)),
        ("honduras", Capacities(250_000, 700_000)),
    ):
        study, settings = load_sample(key)
        ours = solve(study, settings := replace(settings, capacities=capacities, within_capacity=True))
        started, theirs = time.perf_counter(), by_highs(study, settings)
        yield {
            "case": f"{study.name}, {capacities.level1:,.0f} a clinic",
            "our frontier's best sum": f"{ours.points.sum(axis=1).max():,.0f} in {ours.seconds:.1f} s",
            "HiGHS, that sum alone": f"{theirs:,.0f} in {time.perf_counter() - started:.0f} s",
            **against_reach(ours),
        }


def grids(folder: Path) -> Iterator[Row]:
    names = {
        "landcover": "landcover_merged.tif",
        "speeds": "speeds.csv",
        "elevation": "dem.tif",
        "existing": "facilities.gpkg",
    }
    malawi = read_study(
        folder / "malawi/population.tif", **{role: folder / "malawi" / name for role, name in names.items()}
    )
    comoros = read_study(folder / "comoros/com_ppp_2020_UNadj.tif")
    for title, study, settings in (
        ("Malawi, 5,893 a clinic", malawi, Settings(30, 45, 60, 10, 1, capacities=Capacities(5893, 78_632))),
        (
            "Malawi, 30,000 a clinic",
            malawi,
            Settings(60, 60, 120, 10, 2, capacities=Capacities(30_000, 200_000, 60_000)),
        ),
        (
            "Comoros, 25,000 a clinic",
            comoros,
            Settings(3, 5, 12, 15, 4, capacities=Capacities(25_000, 170_000, 50_000)),
        ),
    ):
        started, first = time.perf_counter(), list[float]()

        def note(step: Progress, started: float = started, first: list[float] = first) -> None:
            if step.frontier and not first and step.frontier():
                first.append(time.perf_counter() - started)

        ours = solve(study, replace(settings, within_capacity=True), progress=note)
        yield {
            "case": title,
            "first frontier": f"{min(first, default=ours.seconds):.1f} s",
            "done": f"{ours.seconds:.1f} s",
            "peak so far": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB",
            **against_reach(ours),
        }


def against_reach(ours: Frontier) -> Row:
    study, settings = ours.study, ours.settings
    now, by_reach = today(study, settings), solve(study, replace(settings, within_capacity=False))
    theirs = max(
        sum(evaluate(study, settings, plan.level1_sites, plan.level2_sites).point) for plan in by_reach
    )
    best, before = sum(ours.most_served.point), sum(now.point) if now else 0
    return {
        "by reach falls short by": f"{100 * (best - theirs) / (best - before):.1f} %",
        "guarantee": f"{100 * ours.guarantee(ours.most_served, now):.1f} %",
    }


def by_highs(study: Study, settings: Settings) -> float:
    """The most served at both levels together, by the textbook programme. Nothing may exist already."""
    assert settings.capacities is not None
    sites, people, general = np.arange(len(study.sites)), study.places.population, settings.capacities
    _, level1, level2 = cover(study, settings, (sites, sites))
    reach, columns = coo_array(block_array([[level1, None], [None, level2]])), 2 * len(sites)
    rooms = np.repeat([general.level1, general.outpatients or general.level2, 0, general.level2], len(sites))
    edges, demand = np.arange(reach.nnz), np.tile(people, 2)[reach.col]
    of_provider = csr_array((demand, (reach.row, edges)), (2 * columns, reach.nnz))
    of_place = csr_array((np.ones(reach.nnz), (reach.col, edges)), (2 * len(people), reach.nnz))
    units = block_array([[eye_array(columns)]] * 2, format="csr")
    rows = block_array(
        [
            [-diags_array(rooms.astype(float)) @ units, of_provider],
            [-units[reach.row], eye_array(reach.nnz)],
            [None, of_place],
            [csr_array(np.repeat(np.eye(2), len(sites), axis=1)), None],
        ]
    )
    most = np.concatenate(
        [np.zeros(2 * columns + reach.nnz), np.ones(2 * len(people)), [settings.count(1), settings.count(2)]]
    )
    found = milp(
        np.append(np.zeros(columns), -demand),
        integrality=np.arange(columns + reach.nnz) < columns,
        bounds=Bounds(0, np.inf),
        constraints=LinearConstraint(rows, ub=most),
        options={"time_limit": _PEER_SECONDS},
    )
    return float(-(found.fun or 0))


if __name__ == "__main__":
    main()
