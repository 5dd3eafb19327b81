"""Whole studies on population grids, as a Markdown table: python -m benchmarks.grids [--studies FOLDER]

The folder's cases.json lists objects with name, demand, r1, t1, r2, p, q, today and front, and perhaps
existing and friction. The peer is the usual shortcut: blocks of cells as both places and sites.
"""

import argparse
import json
import multiprocessing
import resource
import time
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter, zoom

from benchmarks.solvers import Row, median_guarantee, print_table
from bhclp import Rules, Settings, Study, evaluate, read_study, solve
from bhclp.analysis.agreement import agreement
from bhclp.model.arrays import Floats
from bhclp.solving.control import Progress
from bhclp.solving.solve import warm_up

Spec = dict[str, Any]
_GENERATED = {"r1": 5, "t1": 8, "r2": 25, "p": 60, "q": 15}
_MADAGASCAR = {"demand": "madagascar/wp_2015_1x1.tif", "existing": "madagascar/existing.csv"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=Path, metavar="FOLDER")
    parser.add_argument("--millions", type=float, nargs="*", default=(1, 3, 10), help="of generated cells")
    args = parser.parse_args()
    with (
        TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        specs = _real_studies(args.studies) if args.studies else []
        for millions in args.millions:
            path = Path(folder, f"{millions}.tif")
            pool.apply(
                write_country, (path, millions * 1e6)
            )  # a child's peak memory starts from its parent's
            specs.append({"name": "generated", "demand": path, **_GENERATED})
        print_table("Grids", pool.imap(measure, specs))


def _real_studies(folder: Path) -> list[Spec]:
    specs = json.loads((folder / "cases.json").read_text())
    ruled = {key: value for key, value in specs[0].items() if key not in ("front", "today")}
    specs.append(ruled | {"name": f"{ruled['name']}, towns of 2,000 and 10,000", "min_town": (2000, 10_000)})
    specs.append({"name": "madagascar", **_MADAGASCAR, "r1": 5, "t1": 10, "r2": 40, "p": 60, "q": 15})
    return [
        spec | {role: folder / spec[role] for role in ("demand", "existing", "friction") if role in spec}
        for spec in specs
    ]


def write_country(path: Path, cells: float) -> None:
    """A square of 450 km with towns and empty land. More cells divide the same country more finely."""
    rng, side = np.random.default_rng(0), round((2 * cells) ** 0.5)
    relief = sum(gaussian_filter(rng.normal(size=(450, 450)), width) * width for width in (2, 6, 20))
    people = np.exp(3 * zoom(relief, side / 450, order=1) + rng.normal(0, 0.7, (side, side)))
    people *= people > np.median(people)
    transform = rasterio.Affine(4 / side, 0, 33, 0, -4 / side, -4)
    with rasterio.open(path, "w", "GTiff", side, side, 1, "EPSG:4326", transform, "float32") as raster:
        raster.write((people * 3e7 / people.sum()).astype("float32"), 1)


def measure(spec: Spec) -> Row:
    warnings.simplefilter("ignore")
    warm_up()
    files: Spec = {role: spec[role] for role in ("demand", "existing", "friction") if role in spec}
    settings, start, first = (
        Settings(*(spec[name] for name in _GENERATED)),
        time.perf_counter(),
        list[float](),
    )
    study = read_study(**files).with_rules(Rules(min_town=spec.get("min_town", (0, 0))))
    read = time.perf_counter() - start

    def watch(step: Progress) -> None:
        if step.frontier is not None and not first and step.frontier():
            first.append(time.perf_counter() - start)

    frontier = solve(study, settings, progress=watch)
    done, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    with_peer = "front" in spec and "friction" not in spec
    return {
        "study": spec["name"],
        "cells": f"{len(study.places):,}",
        "p, q": f"{settings.p}, {settings.q}",
        "read, s": f"{read:.1f}",
        "first frontier, s": f"{first[0]:.1f}",
        "done, s": f"{done:.1f}",
        "peak MB": f"{megabytes:,.0f}",
        "plans": str(len(frontier)),
        "shortfall": _shortfall(frontier.points, spec) if "front" in spec else "",
        "guarantee": median_guarantee(frontier, evaluate(study, settings)),
        "blocks of 1 km": _on_blocks(study, settings, files, spec) if with_peer else "",
    }


def _on_blocks(study: Study, settings: Settings, files: Spec, spec: Spec) -> str:
    blocks = read_study(**files, coarsen=10)
    frontier, on_cells = solve(blocks, settings), replace(blocks, places=study.places)
    plans = [evaluate(on_cells, settings, plan.level1_sites, plan.level2_sites) for plan in frontier]
    return f"{_shortfall(np.array([plan.point for plan in plans]), spec)} in {frontier.seconds:.1f} s"


def _shortfall(points: Floats, spec: Spec) -> str:
    """Of what the plans add to today."""
    found, best = points - spec["today"], np.subtract(spec["front"], spec["today"])
    return f"{100 * agreement(found, best).largest_gap:.2f} %"


if __name__ == "__main__":
    main()
