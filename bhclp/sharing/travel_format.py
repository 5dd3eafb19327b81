"""A study's travel as members of a scenario file. docs/scenarios.md describes them.

Kernels check no index, so whatever they index with is checked here.
"""

import math
import re
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel import GridGraph, Links, Matrix, Measure, Network, Roads, Stops, Terrain
from bhclp.sharing.container import FLOAT, INDEX, Container, below, number, require, text, typed

_SMALL_INDEX, _HEIGHT, _FLAG = "<i4", "<f4", "u1"
_FURTHEST = 1e100  # sums and squares must stay finite
_MOST_CELLS = 500_000_000  # with its rim, a grid must be numbered in 32 bits
_NAMES_A_FILE = re.compile(r"(?i)grids\s*=|init\s*=|file\s*=|PARAMETERFILE|difference file")


def travel_members(travel: Measure | None, prefix: str = "") -> tuple[str, dict[str, Any]]:
    """The kind of travel, and its members, each under `prefix` and a folder named after the kind."""
    if travel is None:
        return "straight", {}
    if isinstance(travel, Matrix):
        kind, members = "matrix", _matrix_members(travel)
    elif isinstance(travel, Roads):
        kind, members = "roads", _road_members(travel)
    elif isinstance(travel, Terrain):
        kind, members = "terrain", _terrain_members(travel)
    else:
        assert isinstance(travel, Network)
        kind, members = "network", _network_members(travel)
    return kind, {f"{prefix}{kind}/{name}": value for name, value in members.items()}


def read_travel(container: Container, kind: str, places: int, sites: int, prefix: str = "") -> Measure | None:
    if kind == "straight":
        return None
    readers = {
        "matrix": _read_matrix,
        "network": _read_network,
        "roads": _read_roads,
        "terrain": _read_terrain,
    }
    return readers[kind](container, f"{prefix}{kind}/", places, sites)


def _matrix_members(matrix: Matrix) -> dict[str, Any]:
    return {
        "starts.npy": matrix.table.indptr.astype(INDEX),
        "places.npy": matrix.table.indices.astype(INDEX),
        "distances.npy": matrix.table.data.astype(FLOAT),
    }


def _read_matrix(container: Container, folder: str, places: int, sites: int) -> Measure:
    distances = _read_lengths(container, f"{folder}distances.npy", -1)
    columns = below(places, container.array(f"{folder}places.npy", INDEX, len(distances)))
    starts = below(len(distances) + 1, container.array(f"{folder}starts.npy", INDEX, sites + 1))
    require(starts[0] == 0 and starts[-1] == len(distances) and (np.diff(starts) >= 0).all())
    return Matrix(csr_array((distances, columns, starts), shape=(sites, places)))


def _network_members(network: Network) -> dict[str, Any]:
    nodes = {"ends": network.ends, "place_nodes": network.place_nodes, "site_nodes": network.site_nodes}
    # Numbered without gaps, so that a reader can refuse a number that would make the graph huge.
    used = np.unique(np.concatenate([part.ravel() for part in nodes.values()]))
    return {
        "lengths.npy": network.lengths.astype(FLOAT),
        **{f"{name}.npy": np.searchsorted(used, part).astype(INDEX) for name, part in nodes.items()},
    }


def _read_network(container: Container, folder: str, places: int, sites: int) -> Measure:
    lengths = _read_lengths(container, f"{folder}lengths.npy", -1)
    most_nodes = 2 * len(lengths) + places + sites
    ends, place_nodes, site_nodes = (
        below(most_nodes, container.array(f"{folder}{name}.npy", INDEX, *shape))
        for name, shape in (("ends", (len(lengths), 2)), ("place_nodes", (places,)), ("site_nodes", (sites,)))
    )
    return Network(ends, lengths, place_nodes, site_nodes)


def _road_members(roads: Roads) -> dict[str, Any]:
    assert roads.to_sites
    ends = np.unique(roads.links.ends, return_inverse=True)[1].reshape(-1, 2)
    # Sites mostly begin with the places themselves, and those are stored once.
    count = len(roads.places.link)
    shared = all(
        np.array_equal(array[:count], other) for array, other in zip(roads.sites, roads.places, strict=True)
    )
    rest = roads.sites.take(np.arange(count * shared, len(roads.sites.link)))
    link, *measures = map(np.concatenate, zip(roads.places, rest, strict=True))
    return {
        "about.json": {
            "geographic": bool(roads.geographic),
            "walk_pace": float(roads.walk_pace),
            "near": float(roads.near),
            "places_are_sites": shared,
        },
        "ends.npy": ends.astype(_SMALL_INDEX),
        "costs.npy": roads.links.costs.astype(FLOAT),
        "stop_links.npy": link.astype(_SMALL_INDEX),
        "stops.npy": np.vstack([part.T for part in measures]).astype(FLOAT),
    }


def _read_roads(container: Container, folder: str, places: int, sites: int) -> Measure:
    about = container.json(f"{folder}about.json")
    geographic, shared = (typed(about[key], bool) for key in ("geographic", "places_are_sites"))
    walk_pace, near = (number(about[key], _FURTHEST) for key in ("walk_pace", "near"))
    require(walk_pace > 1 / _FURTHEST and not 0 < near < 1 / _FURTHEST and (sites >= places or not shared))
    costs = _read_lengths(container, f"{folder}costs.npy", -1, 2)
    ends = below(costs.size, container.array(f"{folder}ends.npy", _SMALL_INDEX, len(costs), 2))
    count = sites + (0 if shared else places)
    link = _read_rows(container, f"{folder}stop_links.npy", count, len(costs))
    share, gap, x, y = _read_finite(container, f"{folder}stops.npy", 4, count)
    require(((share >= 0) & (share <= 1) & (gap >= 0)).all())
    stops = Stops(link, share, gap, np.column_stack([x, y]))
    both_stops = stops.take(np.arange(places)), stops.take(np.arange(count - sites, count))
    return Roads(Links(ends, costs, int(ends.max(initial=0)) + 1), *both_stops, geographic, walk_pace, near)


def _terrain_members(terrain: Terrain) -> dict[str, Any]:
    assert terrain.to_sites
    grid = terrain.grid
    members = {
        "about.json": {"transform": list(grid.transform), "crs": grid.crs, "slopes": not grid.symmetric},
        "pace.npy": grid.pace.astype(FLOAT),
        "steps.npy": grid.steps.astype(FLOAT),
        "place_cells.npy": terrain.place_cells.astype(_SMALL_INDEX),
        "site_cells.npy": terrain.site_cells.astype(_SMALL_INDEX),
    }
    if grid.heights is not None and grid.on_foot is not None:
        members |= {"heights.npy": grid.heights.astype(_HEIGHT), "on_foot.npy": grid.on_foot.astype(_FLAG)}
    return members


def _read_terrain(container: Container, folder: str, places: int, sites: int) -> Measure:
    about = container.json(f"{folder}about.json")
    transform, crs = tuple(map(float, typed(about["transform"], list))), text(about["crs"])
    require(len(transform) == 6 and all(map(math.isfinite, transform)))
    require(not crs or (re.match(r"[A-Z_]+\[", crs) and not _NAMES_A_FILE.search(crs)))
    steps = _read_finite(container, f"{folder}steps.npy", -1, 4)
    pace = _read_lengths(container, f"{folder}pace.npy", len(steps), -1)
    require((steps > 0).all() and 0 < pace.size <= _MOST_CELLS)
    heights = on_foot = None
    if typed(about["slopes"], bool):
        heights = container.array(f"{folder}heights.npy", _HEIGHT, *pace.shape)
        on_foot = container.array(f"{folder}on_foot.npy", _FLAG, *pace.shape) > 0
    place_cells = _read_rows(container, f"{folder}place_cells.npy", places, pace.size)
    site_cells = _read_rows(container, f"{folder}site_cells.npy", sites, pace.size)
    return Terrain(GridGraph(pace, steps, transform, crs, heights, on_foot), place_cells, site_cells)


def _read_lengths(container: Container, name: str, *shape: int) -> Floats:
    lengths = container.array(name, FLOAT, *shape)
    require((lengths >= 0).all())
    return lengths


def _read_finite(container: Container, name: str, *shape: int) -> Floats:
    values = container.array(name, FLOAT, *shape)
    require((np.abs(values) <= _FURTHEST).all())
    return values


def _read_rows(container: Container, name: str, count: int, limit: int) -> Ints:
    """Numbers below the limit, or -1 for none."""
    rows = container.array(name, _SMALL_INDEX, count)
    require(((rows >= -1) & (rows < limit)).all())
    return rows
