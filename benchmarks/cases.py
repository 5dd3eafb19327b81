"""The problems that are measured: the samples, generated countries, and a folder of reference cases."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp import Settings, Study, load_sample, read_study
from bhclp.model.arrays import Floats
from bhclp.model.study import Places, Sites


class Case(NamedTuple):
    name: str
    study: Study
    settings: Settings
    front: Floats | None = None  # the frontier that a reference folder gives


def country(places: int, sites: int, side: float = 1000) -> Study:
    """A square of `side` km, with six in ten places around 150 towns. The sites do not depend on `places`."""
    rng = np.random.default_rng(0)
    towns, size = rng.random((150, 2)) * side, rng.lognormal(0, 1, 150)

    def scatter(count: int) -> Floats:
        near_town = towns[rng.choice(150, count, p=size / size.sum())] + rng.normal(0, side / 50, (count, 2))
        return np.where(rng.random((count, 1)) < 0.6, near_town, rng.random((count, 2)) * side)

    site_ids, ids = (np.arange(count).astype(str).astype(object) for count in (sites, places))
    candidates = Sites(site_ids, site_ids, np.zeros((sites, 2), np.int8), scatter(sites))
    return Study(
        Places(ids, ids, rng.lognormal(4, 1, places).round(), scatter(places)), candidates, False, "km"
    )


def small_cases() -> Iterator[Case]:
    yield Case("El Salvador", *load_sample("el-salvador"))
    honduras, settings = load_sample("honduras")
    for count in (150, 250):
        places = honduras.places
        assert places.coordinates is not None
        table = {"id": places.ids, "population": places.population}
        largest = pd.DataFrame(table | dict(zip(("lon", "lat"), places.coordinates.T, strict=True))).head(
            count
        )
        yield Case(f"Honduras, largest {count}", read_study(largest), settings)
    yield Case("Honduras", honduras, settings)


def large_case(name: str) -> Case:
    if name == "Brazil":
        brazil, settings = load_sample("brazil")
        return Case(name, brazil, replace(settings, p=60, q=20))
    return Case(name, country(int(name.replace(",", "")), 2000), Settings(20, 35, 90, 100, 20))


def reference_cases(folder: Path) -> Iterator[Case]:
    """`cases.json` lists objects with name, demand, r1, t1, r2, p, q, front, and sites, matrix or network."""
    for spec in json.loads((folder / "cases.json").read_text()):
        files = {
            role: folder / spec[role] for role in ("demand", "sites", "matrix", "network") if role in spec
        }
        settings = Settings(*(spec[name] for name in ("r1", "t1", "r2", "p", "q")))
        yield Case(spec["name"], read_study(**files), settings, np.array(spec["front"], float))
