"""Networks, roads and terrain, against SciPy's Dijkstra on graphs that are spelled out in full."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from bhclp.model.travel import (
    GridGraph,
    Links,
    Network,
    Roads,
    Stops,
    Terrain,
    graphs,
    routing,
)
from bhclp.model.travel import dijkstra as kernels
from bhclp.sharing.container import DAMAGE, Container, pack
from bhclp.sharing.travel_format import read_travel, travel_members

PLACES, SITES = 30, 14


def shortest(size, arcs):
    dense = np.full((size, size), np.inf)
    for tail, head, cost in arcs:
        dense[tail, head] = min(dense[tail, head], cost)
    return dijkstra(csgraph_from_dense(dense, null_value=np.inf))


def network(rng):
    """Each maker gives a measure, and the cost from each place (a column) to each site (a row)."""
    ends, lengths = rng.integers(0, 40, (55, 2)), rng.integers(0, 9, 55).astype(float)
    places, sites = rng.integers(0, 42, PLACES), rng.integers(0, 42, SITES)
    arcs = [(*pair[::way], cost) for pair, cost in zip(ends, lengths, strict=True) for way in (1, -1)]
    return Network(ends, lengths, places, sites), shortest(42, arcs)[places][:, sites].T


def terrain(rng):
    rows, columns = 7, 9
    pace = np.where(rng.random((rows, columns)) < 0.25, np.inf, rng.uniform(0.005, 0.03, (rows, columns)))
    steps, heights = rng.uniform(80, 150, (rows, 4)), rng.integers(0, 40, pace.shape).astype(float)
    on_foot, arcs = rng.random(pace.shape) < rng.choice([0, 0.7]), []
    for row, column, (way, (down, across)) in product(
        range(rows), range(columns), enumerate([(0, 1), (1, -1), (1, 0), (1, 1)])
    ):
        if row + down < rows and 0 <= column + across < columns:
            cells, metres = [(row, column), (row + down, column + across)], steps[row, way]
            for a, b in (cells, cells[::-1]):
                tobler = np.exp(0.175 - 3.5 * abs((heights[b] - heights[a]) / metres + 0.05))
                cost = sum(metres / 2 * pace[cell] / (tobler if on_foot[cell] else 1) for cell in cells)
                arcs.append((a[0] * columns + a[1], b[0] * columns + b[1], cost))
    places, sites = rng.integers(-1, pace.size, PLACES), rng.integers(-1, pace.size, SITES)
    truth = shortest(pace.size, arcs)[places][:, sites].T
    truth[(sites < 0) | np.isinf(pace.ravel()[sites])] = np.inf
    truth[:, (places < 0) | np.isinf(pace.ravel()[places])] = np.inf
    slopes = (heights, on_foot) if on_foot.any() else ()
    return Terrain(GridGraph(pace, steps, (1, 0, 0, 0, -1, 0), "", *slopes), places, sites), truth


def roads(rng):
    nodes, count, near = 8, PLACES + SITES, rng.choice([0, 1.5])
    ends, costs = rng.integers(0, nodes, (11, 2)), rng.uniform(1, 9, (11, 2))
    costs[np.arange(5), rng.integers(0, 2, 5)] = np.inf
    link, share = rng.integers(-1, len(ends), count), rng.choice([0, 0.2, 0.5, 0.7, 1], count)
    stops = Stops(link, share, rng.exponential(0.7, count), rng.uniform(0, 9, (count, 2)))
    arcs = []
    for k, (forth, back) in enumerate(costs):
        on_it = [
            (0, ends[k, 0]),
            (1, ends[k, 1]),
            *((share[s], nodes + s) for s in np.flatnonzero(link == k)),
        ]
        for (a, tail), (b, head) in product(on_it, on_it):
            arcs.append((tail, head, 0 if a == b else (b - a) * forth if b > a else (a - b) * back))
    truth = shortest(nodes + count, arcs)[nodes:, nodes:] + 2 * np.add.outer(stops.gap, stops.gap)
    apart = np.linalg.norm(stops.coordinates[:, None] - stops.coordinates, axis=2)
    if near:
        truth = np.where(
            apart <= np.maximum(near, 2 * stops.gap)[:, None], np.minimum(truth, 2 * apart), truth
        )
    both_ends = stops.take(np.arange(PLACES)), stops.take(np.arange(PLACES, count))
    return Roads(Links(ends, costs, nodes), *both_ends, False, 2.0, near), truth[:PLACES, PLACES:].T


each_kind = pytest.mark.parametrize("make", [network, terrain, roads])


def assert_agrees(measure, truth, sites, radius=np.inf):
    pairs, found = measure.within(sites, radius), np.full(truth[sites].shape, np.inf)
    found[pairs.site, pairs.place] = pairs.distance
    assert np.allclose(found, np.where(truth[sites] <= radius, truth[sites], np.inf), rtol=1e-12)
    assert len(pairs.site) == np.isfinite(found).sum() and (np.diff(pairs.site) >= 0).all()
    site, distance = measure.nearest(sites)
    assert np.allclose(distance, truth[sites].min(axis=0), rtol=1e-12)
    assert ((site < 0) == np.isinf(distance)).all() and np.isin(site, [-1, *sites]).all()
    assert np.allclose(truth[site, np.arange(len(site))][site >= 0], distance[site >= 0], rtol=1e-12)


@each_kind
def test_costs_are_those_of_the_shortest_paths(make):
    for seed in range(25):
        measure, truth = make(rng := np.random.default_rng(seed))
        some = rng.permutation(PLACES)[:20]
        for radius in (7.003, np.inf, 4.003):
            assert_agrees(measure, truth, rng.permutation(SITES)[: rng.integers(1, SITES + 1)], radius)
            assert_agrees(measure.towards(some).turned(), truth[:, some].T, np.arange(3, 20), radius)
        assert_agrees(measure.turned().turned(), truth, np.arange(SITES))


@each_kind
def test_full_buffers_a_full_memory_and_threads_change_nothing(make, monkeypatch):
    monkeypatch.setattr(graphs, "NODES_AT_ONCE", 3)
    monkeypatch.setattr(routing, "_PAIRS_AT_ONCE", 3)
    monkeypatch.setenv("BHCLP_TRAVEL_MB", "0.004")
    measure, truth = make(np.random.default_rng(1))
    with ThreadPoolExecutor(3) as pool:
        list(
            pool.map(lambda radius: assert_agrees(measure, truth, np.arange(SITES), radius), [5.003, 99] * 6)
        )
    assert 0 < measure._route[0]._memory.bytes <= 4000


@each_kind
def test_copies_and_shorter_reaches_search_no_more(make, monkeypatch):
    measure, truth = make(np.random.default_rng(2))
    size, calls, search = len(pickle.dumps(measure)), [], kernels.search
    measure.within(np.arange(SITES), 9)
    monkeypatch.setattr(kernels, "search", lambda *arguments: calls.append(1) or search(*arguments))
    assert (
        len(measure.towards(np.arange(PLACES)).within(np.arange(SITES), 6.003).site) == (truth <= 6.003).sum()
    )
    assert not calls
    measure.within(np.arange(SITES), 10)
    assert calls and len(pickle.dumps(measure)) == size
    assert_agrees(pickle.loads(pickle.dumps(measure)), truth, np.arange(SITES))


def test_the_surface_has_the_time_of_every_cell():
    measure, truth = terrain(np.random.default_rng(3))
    minutes, inside = measure.surface(np.arange(4)).minutes, measure.place_cells >= 0
    at_places = np.nan_to_num(minutes.ravel()[measure.place_cells], nan=np.inf)
    assert np.allclose(at_places[inside], truth[:4].min(axis=0)[inside])
    assert np.isnan(minutes[np.isinf(measure.grid.pace)]).all()


@each_kind
def test_travel_survives_a_scenario_file(make):
    for seed in range(4):
        measure, truth = make(np.random.default_rng(seed))
        kind, members = travel_members(measure, "level2/")
        assert all(name.startswith(f"level2/{kind}/") for name in members)
        stored = read_travel(Container(pack(members)), kind, PLACES, SITES, "level2/")
        assert_agrees(stored, truth, np.arange(SITES))


@pytest.mark.parametrize(
    ("make", "member", "value"),
    [
        *((roads, "ends", value) for value in (-1, 22)),
        *((roads, "stop_links", value) for value in (-2, 11)),
        *((roads, name, value) for name in ("costs", "stops") for value in (-1, np.nan)),
        *((terrain, name, value) for name in ("place_cells", "site_cells") for value in (-2, 63)),
        *((terrain, name, value) for name in ("pace", "steps") for value in (-1, np.nan)),
        (terrain, "steps", 0),
    ],
)
def test_stored_numbers_that_would_mislead_a_kernel_are_refused(make, member, value):
    kind, members = travel_members(make(np.random.default_rng(0))[0])
    members[f"{kind}/{member}.npy"].flat[0] = value
    with pytest.raises(DAMAGE):
        read_travel(Container(pack(members)), kind, PLACES, SITES)
