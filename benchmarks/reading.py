"""Time and memory to read tables and grids into a study, beside pandas and rasterio alone. Linux and macOS.

python benchmarks/reading.py [folder of the Comoros and Madagascar studies]
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import rasterio
import shapely
from pyarrow.csv import write_csv

from bhclp.reading import propose_settings, read_study

ROWS = (100_000, 1_000_000)
CELLS = (1_000_000, 10_000_000)
REAL_GRIDS = ("comoros/com_ppp_2020_UNadj.tif", "madagascar/wp_2015_1x1.tif")


def write_places(path: Path, rows: int) -> None:
    rng, number = np.random.default_rng(0), pd.Series(range(rows))
    columns = {
        "id": number.astype(str).str.zfill(8),
        "name": "Place " + number.astype(str),
        "region": "Region " + (number % 30).astype(str),
        "lat": rng.uniform(5, 15, rows).round(5),
        "lon": rng.uniform(30, 40, rows).round(5),
        "population": rng.integers(0, 5000, rows),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def write_grid(path: Path, cells: int) -> None:
    """Cells of 100 m, half of them inhabited, as a raster and as a table."""
    rng, side = np.random.default_rng(0), round((2 * cells) ** 0.5)
    people = (rng.lognormal(0, 1.5, (side, side)) * (rng.random((side, side)) < 0.5)).astype("float32")
    transform = rasterio.Affine(1 / 1200, 0, 33, 0, -1 / 1200, -4)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, "EPSG:4326", transform, "float32", compress="lzw"
    ) as raster:
        raster.write(people, 1)
    row, column = np.nonzero(people)
    lon, lat = np.round(transform * (column + 0.5, row + 0.5), 6)
    write_csv(pa.table({"lon": lon, "lat": lat, "population": people[row, column]}), path.with_suffix(".csv"))


def write_regions(path: Path, grid: Path) -> None:
    """200 districts with finely drawn borders, which leave out the grid's corners."""
    with rasterio.open(grid) as raster:
        box = shapely.box(*raster.bounds)
    seeds = np.random.default_rng(0).uniform(box.bounds[:2], box.bounds[2:], (200, 2))
    districts = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=box))
    shapes = shapely.segmentize(shapely.intersection(districts, box.centroid.buffer(box.length / 7)), 0.002)
    features = [
        {"type": "Feature", "properties": {"name": f"District {k}"}, "geometry": shape.__geo_interface__}
        for k, shape in enumerate(shapes)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def measure(read: Callable[[Path], Any], path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the process's peak memory grew."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    read(path)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, (peak - before) / (1e6 if sys.platform == "darwin" else 1e3)


def read_band(path: Path) -> None:
    with rasterio.open(path) as raster:
        raster.read(1)


def read_and_propose(path: Path) -> None:
    propose_settings(read_study(path))


def main() -> None:
    # A fresh process for each job, so that each peak is its own.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, pool:
        table, grid, regions = (Path(folder, name) for name in ("places.csv", "grid.tif", "regions.geojson"))

        def report(label: str, path: Path, *readers: Callable[[Path], Any]) -> None:
            results = [pool.submit(measure, read, path).result() for read in readers]
            cells = " | ".join(f"{seconds:.2f} s, {megabytes:,.0f} MB" for seconds, megabytes in results)
            print(f"| {label} | {path.stat().st_size / 1e6:.0f} MB | {cells} |", flush=True)

        def report_grid(label: str, path: Path) -> None:
            pool.submit(write_regions, regions, path).result()
            report(label, path, read_band, read_study, read_and_propose, partial(read_study, regions=regions))

        print("| grid | file | rasterio alone | read_study | and propose_settings | with 200 regions |")
        print("|---|--:|--:|--:|--:|--:|")
        for name in REAL_GRIDS if sys.argv[1:] else ():
            report_grid(name.split("/")[0].title(), Path(sys.argv[1], name))
        for cells in CELLS:
            pool.submit(write_grid, grid, cells).result()
            report_grid(f"{cells:,} inhabited cells", grid)

        print("\n| table | file | pandas.read_csv | read_study | and propose_settings |")
        print("|---|--:|--:|--:|--:|")
        for rows in ROWS:
            pool.submit(write_places, table, rows).result()
            report(f"{rows:,} named places", table, pd.read_csv, read_study, read_and_propose)
        report(f"{CELLS[-1]:,} cells", grid.with_suffix(".csv"), pd.read_csv, read_study, read_and_propose)


if __name__ == "__main__":
    main()
