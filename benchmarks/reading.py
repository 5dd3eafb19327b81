"""Time and memory to read a demand CSV into a study, beside plain pandas.read_csv. Linux and macOS."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from bhclp.reading import propose_settings, read_study

SIZES = (100_000, 1_000_000)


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


def measure(read: Callable[[Path], Any], path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the process's peak memory grew."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    read(path)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, (peak - before) / (1e6 if sys.platform == "darwin" else 1e3)


def read_and_propose(path: Path) -> None:
    propose_settings(read_study(path))


def main() -> None:
    print("| rows | file | pandas.read_csv | read_study | read_study and propose_settings |")
    print("|--:|--:|--:|--:|--:|")
    # A fresh process for each job, so that each peak is its own.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, pool:
        for rows in SIZES:
            pool.submit(write_places, path := Path(folder, "places.csv"), rows).result()
            readers = (pd.read_csv, read_study, read_and_propose)
            results = [pool.submit(measure, read, path).result() for read in readers]
            cells = " | ".join(f"{seconds:.2f} s, {megabytes:,.0f} MB" for seconds, megabytes in results)
            print(f"| {rows:,} | {path.stat().st_size / 1e6:.0f} MB | {cells} |")


if __name__ == "__main__":
    main()
