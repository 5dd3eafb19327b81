"""Small random studies, and answers for them that share no code with the product."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

from bhclp.model.settings import Settings
from bhclp.model.study import Places, Sites, Status, Study
from bhclp.model.travel import Matrix, Network

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference folder ../shared is absent")
KINDS = ("planar", "sphere", "matrix", "network")


def planar_study(points, population, **options):
    ids = [f"p{k}" for k in range(len(points))]
    places = Places(ids, ids, population, np.array(points, float))
    return Study(places, Sites.at(places), geographic=False, unit="km", **options)


def random_case(seed, places=24, sites=8):
    """A (study, settings) pair; the seed also picks the kind of travel, site marks and fractional people."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % 4]
    scale = 1 / 111 if kind == "sphere" else 1
    population = rng.integers(0, 100, places) / (10 if seed % 3 == 0 else 1)
    ids = [f"d{k}" for k in range(places)]
    demand = Places(
        ids,
        [f"Place {k}" for k in range(places)],
        population,
        rng.integers(0, 100, (places, 2)) * scale,
        [f"Region {k % 3}" for k in range(places)],
    )
    status = np.zeros((sites, 2), int)
    if seed % 5 < 2:
        for mark in (Status.EXISTING, Status.MUST_BUILD, Status.EXCLUDED):
            status[rng.integers(sites), rng.integers(2)] = mark
    site_ids = [f"s{k}" for k in range(sites)]
    candidates = Sites(
        site_ids, [f"Site {k}" for k in range(sites)], status, rng.integers(0, 100, (sites, 2)) * scale
    )
    travel = None
    if kind == "matrix":
        known = np.nonzero(rng.random((sites, places)) < 0.9)
        travel = Matrix(csr_array((rng.integers(0, 90, len(known[0])) * 1.0, known), (sites, places)))
    if kind == "network":
        nodes = places + 5
        ends, lengths = rng.integers(0, nodes, (2 * nodes, 2)), rng.integers(0, 40, 2 * nodes) * 1.0
        travel = Network(ends, lengths, np.arange(places), rng.integers(0, nodes, sites))
    radii = rng.integers(10, 45, 3)
    must = (status == Status.MUST_BUILD).sum(axis=0)
    p, q = np.maximum(must, [rng.integers(0, 4), rng.choice([0, 1, 2, 2, 3])])
    settings = Settings(*(radii if seed % 7 == 0 else np.sort(radii)), p, q)
    return Study(demand, candidates, kind == "sphere", "km", travel, name=f"Case {seed}"), settings


def distances(study):
    """Dense, sites by places."""
    travel = study.travel
    if isinstance(travel, Matrix):
        dense, known = np.full(travel.table.shape, np.inf), travel.table.tocoo()
        dense[known.row, known.col] = known.data
        return dense
    if isinstance(travel, Network):
        size = 1 + max(travel.ends.max(), travel.place_nodes.max(), travel.site_nodes.max())
        dense = np.where(np.eye(size), 0, np.inf)
        for (a, b), length in zip(travel.ends, travel.lengths, strict=True):
            dense[a, b] = dense[b, a] = min(dense[a, b], length)
        for via in range(size):
            dense = np.minimum(dense, dense[:, [via]] + dense[[via]])
        return dense[np.ix_(travel.site_nodes, travel.place_nodes)]
    (x0, y0), (x1, y1) = study.sites.coordinates.T[:, :, None], study.places.coordinates.T
    if not study.geographic:
        return np.hypot(x0 - x1, y0 - y1)
    x0, y0, x1, y1 = map(np.radians, (x0, y0, x1, y1))
    h = np.sin((y0 - y1) / 2) ** 2 + np.cos(y0) * np.cos(y1) * np.sin((x0 - x1) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(h))


class Oracle:
    def __init__(self, study, settings):
        self.study, self.settings, self.distance = study, settings, distances(study)
        radii = settings.r1, settings.t1, settings.r2
        self.a, self.b, self.c = (self.distance <= radius * (1 + 1e-9) for radius in radii)
        self.row = {site: row for row, site in enumerate(study.sites.ids)}

    def having(self, status, level):
        return list(self.study.sites.ids[self.study.sites.status[:, level - 1] == status])

    def served(self, level1_sites, level2_sites):
        """Two masks over the places."""
        y = [self.row[site] for site in (*level1_sites, *self.having(Status.EXISTING, 1))]
        z = [self.row[site] for site in (*level2_sites, *self.having(Status.EXISTING, 2))]
        return self.a[y].any(axis=0) | self.b[z].any(axis=0), self.c[z].any(axis=0)

    def count(self, level1_sites, level2_sites):
        """People with the level-1 service, the level-2 service, and both."""
        one, two = self.served(level1_sites, level2_sites)
        return tuple(round(float(self.study.places.population[m].sum()), 6) for m in (one, two, one & two))

    def all_counts(self):
        """The counts of every plan that uses as many facilities as it may."""
        options = []
        for level, count in ((1, self.settings.p), (2, self.settings.q)):
            must, free = self.having(Status.MUST_BUILD, level), self.having(Status.CANDIDATE, level)
            options.append([(*must, *c) for c in combinations(free, min(count - len(must), len(free)))])
        return {self.count(y, z) for y in options[0] for z in options[1]}

    def frontier(self):
        return efficient({count[:2] for count in self.all_counts()})

    def assert_valid(self, plan):
        """The plan obeys the counts and marks, and its figures are right."""
        assert self.count(plan.level1_sites, plan.level2_sites) == (*plan.point, plan.both_covered)
        for level, count in ((1, self.settings.p), (2, self.settings.q)):
            must, free = self.having(Status.MUST_BUILD, level), self.having(Status.CANDIDATE, level)
            assert set(must) <= set(plan.sites(level)) <= {*must, *free}
            assert len(set(plan.sites(level))) == len(plan.sites(level)) <= count


def efficient(points):
    return sorted(a for a in set(points) if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in points))
