"""Time reading and searching on roads and terrain, beside SciPy's Dijkstra on the same graph.

    python -m benchmarks.travel [--vertices 5000000] [--keep FOLDER] [--studies ../shared/studies]

Each case runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bhclp import read_study
from bhclp.model.travel import GridGraph, Links, Network, Roads, Terrain
from bhclp.model.travel.graphs import Legs

_SOURCES = 100
_BENDS, _BLOCKS_A_WAY, _BLOCK_DEGREES = 10, 3, 0.005
_CLASSES = ("primary", "residential", "track", "residential", "tertiary", "path", "unclassified")


def write_network(folder: Path, vertices: int) -> None:
    """A lattice of winding roads as an extract and as a GeoPackage, and 200,000 places among them."""
    import geopandas
    import osmium
    import shapely

    rng, stride = np.random.default_rng(0), _BENDS * _BLOCKS_A_WAY
    ways_a_street = max(1, round((vertices / 2 / _BENDS) ** 0.5 / _BLOCKS_A_WAY))
    side, length = ways_a_street * _BLOCKS_A_WAY + 1, ways_a_street * stride + 1
    along, street = np.meshgrid(np.arange(length) / _BENDS, np.arange(side))
    bent = street + (along % 1 > 0) * rng.uniform(-0.04, 0.04, along.shape)
    points = (
        np.array([[along, bent], [bent, along]]).transpose(0, 2, 3, 1) * _BLOCK_DEGREES + (30, 5)
    ).round(7)
    ids = np.arange(2 * side * length).reshape(2, side, length) + 1
    ids[1, :, ::_BENDS] = ids[0, :, ::_BENDS].T
    ways = np.lib.stride_tricks.sliding_window_view(ids, stride + 1, axis=2)[:, :, ::stride].reshape(
        -1, stride + 1
    )
    classes = np.array(_CLASSES)[np.arange(len(ways)) // ways_a_street % len(_CLASSES)]
    oneway = np.where(rng.random(len(ways)) < 0.05, "yes", "no")
    points, used = points.reshape(-1, 2), np.unique(ids)
    with (text := folder / "roads.opl").open("w") as file:
        file.writelines(
            f"n{node} x{x} y{y}\n" for node, (x, y) in zip(used, points[used - 1].tolist(), strict=True)
        )
        for way, nodes in enumerate(ways.tolist()):
            tags = f"Thighway={classes[way]},oneway={oneway[way]}"
            file.write(f"w{way + 1} {tags} Nn{',n'.join(map(str, nodes))}\n")
    with osmium.SimpleWriter(folder / "roads.osm.pbf", overwrite=True) as writer:
        osmium.apply(text, writer)
    text.unlink()
    lines = shapely.linestrings(points[ways - 1])
    geopandas.GeoDataFrame({"highway": classes, "oneway": oneway}, geometry=lines, crs=4326).to_file(
        folder / "roads.gpkg"
    )
    lon, lat = (rng.uniform(0, (side - 1) * _BLOCK_DEGREES, (200_000, 2)) + np.array([30, 5])).T
    pd.DataFrame({"lon": lon, "lat": lat, "population": 10}).to_csv(folder / "places.csv", index=False)


def scipy_graph(graph: Links | GridGraph) -> csr_array:
    """Its arcs reversed, since a search runs from the facility against the direction of travel."""
    if isinstance(graph, Links):
        heads, tails, costs = graph.ends.ravel(), graph.ends[:, ::-1].ravel(), graph.costs.ravel()
    else:
        (row, column), parts = np.nonzero(np.isfinite(graph.pace)), []
        width = graph.pace.shape[1]
        for way, (down, across) in enumerate(((0, 1), (1, -1), (1, 0), (1, 1))):
            inside = (row + down < len(graph.pace)) & (column + across >= 0) & (column + across < width)
            one, metres = (row * width + column)[inside], graph.steps[row[inside], way]
            for start, stop in ((one, one + down * width + across), (one + down * width + across, one)):
                pace = graph.pace.ravel()[[start, stop]]
                if graph.heights is not None and graph.on_foot is not None:
                    slope = (graph.heights.flat[stop].astype(float) - graph.heights.flat[start]) / metres
                    pace /= np.where(
                        graph.on_foot.ravel()[[start, stop]], np.exp(0.175 - 3.5 * abs(slope + 0.05)), 1
                    )
                parts.append(
                    (*(graph.legs(cells).nodes[:, 0] for cells in (start, stop)), metres * pace.mean(axis=0))
                )
        heads, tails, costs = map(np.concatenate, zip(*parts, strict=True))
    arcs = pd.DataFrame({"tail": tails, "head": heads, "cost": costs})[np.isfinite(costs)]
    arcs = arcs.groupby(["tail", "head"], as_index=False).min()
    return csr_array((arcs["cost"], (arcs["tail"], arcs["head"])), shape=(graph.size,) * 2)


def measure_case(name: str, minutes: float, level: int, files: dict[str, Any]) -> str:
    warnings.simplefilter("ignore")
    Network(np.array([[0, 1]]), np.ones(1), np.arange(2), np.arange(2)).within(np.arange(2), 1)  # compiles
    start = time.perf_counter()
    study = read_study(**files)
    read, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    measure, people = study.measure(level), study.places.population
    rows = np.random.default_rng(0).choice(len(people), _SOURCES + 1, replace=False, p=people / people.sum())
    graph: Links | GridGraph
    if isinstance(measure, Terrain):
        graph, seeds = measure.grid, measure.grid.legs(measure.place_cells[rows])
    else:
        assert isinstance(measure, Roads)
        graph, seeds = measure.links, Legs.at(measure.links.ends[measure.places.link[rows], 0])
    nodes, peer = np.unique(seeds.nodes[np.isfinite(seeds.costs)]), scipy_graph(graph)
    graph.searches(Legs.at(nodes[:1]), minutes, True)
    marks = [time.process_time()]
    ours = graph.searches(Legs.at(nodes[1:]), minutes, True)
    marks.append(time.process_time())
    theirs = [
        row[np.isfinite(row)] for node in nodes[1:] for row in [dijkstra(peer, indices=node, limit=minutes)]
    ]
    marks.append(time.process_time())
    for search, costs in zip(ours, theirs, strict=True):
        assert np.allclose(search.costs[np.argsort(search.nodes)], costs, rtol=1e-9), name
    measure.within(rows[:1], minutes)
    marks.append(time.process_time())
    for reach in (minutes * 1.001, minutes / 2):  # a new search, and one that is already known
        measure.within(rows[1:], reach)
        marks.append(time.process_time())
    search, scipy, _, pairs, again = np.diff(marks) * 1000 / (*[len(ours)] * 3, _SOURCES, _SOURCES)
    visited = np.mean([len(search.nodes) for search in ours])
    figures = f"{graph.size:,} | {read:.1f} | {peak:.2f} | {minutes:g} | {visited:,.0f}"
    return f"| {name} | {figures} | {search:.3f} | {scipy:.3f} | {pairs:.3f} | {again:.3f} |"


def public_cases(studies: Path) -> list[tuple[str, float, int, dict[str, Any]]]:
    def files(folder: str, **names: str) -> dict[str, Any]:
        return {role: studies / folder / name for role, name in names.items()}

    comoros = files("comoros", demand="com_ppp_2020_UNadj.tif", network="comores-latest.osm.pbf")
    madagascar = files("madagascar", demand="wp_2015_1x1.tif", friction="friction_mada_masked.tif")
    malawi = files(
        "malawi",
        demand="population.tif",
        landcover="landcover_merged.tif",
        speeds="speeds.csv",
        elevation="dem.tif",
    )
    return [
        ("Comoros, walking", 60, 1, comoros),
        ("Comoros, driving", 60, 2, comoros),
        ("Madagascar, friction", 120, 1, madagascar),
        ("Malawi, land cover and slopes", 120, 1, malawi),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--vertices", type=int, default=5_000_000, help="of the generated network; 0 for none"
    )
    parser.add_argument(
        "--keep", type=Path, help="a folder to keep the generated files in, or to find them in"
    )
    parser.add_argument("--studies", type=Path, default=Path(__file__).parents[2] / "shared/studies")
    options = parser.parse_args()
    cases = public_cases(options.studies) if options.studies.is_dir() else []
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as scratch, fresh:
        if options.vertices:
            folder = (options.keep or Path(scratch)) / str(options.vertices)
            if not (folder / "places.csv").exists():
                folder.mkdir(parents=True, exist_ok=True)
                fresh.submit(write_network, folder, options.vertices).result()
            for name in ("roads.osm.pbf", "roads.gpkg"):
                files = {"demand": folder / "places.csv", "network": folder / name, "modes": "walk,drive"}
                cases.append((f"{options.vertices:,} vertices, {name}", 30, 2, files))
        print(
            "| case | nodes | read, s | peak, GB | minutes | nodes visited | a search, ms | SciPy's, ms ",
            end="",
        )
        print("| with its places, ms | half as far, reused, ms |\n|---|" + "--:|" * 9)
        for case in cases:
            print(fresh.submit(measure_case, *case).result(), flush=True)


if __name__ == "__main__":
    main()
