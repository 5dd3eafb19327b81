"""What a map costs the server: once for a study, and for each plan. Beside it, folium's image overlay.

python -m benchmarks.maps POPULATION.tif [FACILITIES.csv]
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import folium
import numpy as np

import bhclp
from bhclp.analysis.spatial.grid import layout_of
from bhclp.model.evaluate import served
from bhclp.output.maps import plan_map
from bhclp.output.maps.base import as_json, base_of


def report(what: str, texts: list[Callable[[], str]]) -> None:
    seconds, size = [], 0
    for text in texts:
        start = time.process_time()
        size = len(text())
        seconds.append(time.process_time() - start)
    print(f"{what}: {1000 * statistics.median(seconds):,.0f} ms of CPU, {size / 1000:,.0f} kB")


def main(population: str, existing: str | None = None) -> None:
    study, settings = bhclp.read_study(population, existing=existing), bhclp.Settings(5, 8, 30, 60, 15)
    chance, places = np.random.default_rng(0), study.places
    drawn = [
        places.ids[chance.choice(len(places), 75, False, places.population / places.population.sum())]
        for _ in range(5)
    ]
    plans = [bhclp.evaluate(study, settings, sites[:60], sites[60:]) for sites in drawn]

    def state(plan: bhclp.Plan) -> str:
        return as_json(plan_map(study, settings, plan).state())

    def overlay(plan: bhclp.Plan) -> str:
        _, box, grid = layout_of(study)
        assert grid is not None and places.coordinates is not None
        image = np.zeros(grid.height * grid.width)
        image[grid.cells(places.coordinates)] = 1 + served(study, settings, plan).sum(axis=0)
        layer = folium.raster_layers.ImageOverlay(
            image.reshape(grid.height, -1), box[:, ::-1].tolist(), mercator_project=True
        )
        return layer.url

    report("the base, once", [lambda: "".join(base_of(study).layers.values())])
    report("a plan whose sites are all new", [partial(state, plan) for plan in plans])
    report("a plan whose sites were seen before", [partial(state, plan) for plan in plans])
    report("folium's overlay of one plan", [partial(overlay, plans[0])])


if __name__ == "__main__":
    main(*sys.argv[1:])
