"""What someone without bhclp would write: a plain SCIP loop, pymoo's NSGA-II, and PySAL's spopt."""

import time
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from bhclp import Settings, Study
from bhclp.model.arrays import Flags, Floats
from bhclp.model.coverage import cover
from bhclp.model.pareto import efficient_rows
from bhclp.model.study import Status


class Timed(NamedTuple):
    points: Floats
    seconds: float
    finished: bool = True


def _dense(study: Study, settings: Settings) -> tuple[Flags, Flags, Flags]:
    """Sites by places, within r1, t1 and r2."""
    assert (study.sites.status == Status.CANDIDATE).all(), "the peers take no existing facilities"
    coverage, count = cover(study, settings, (np.arange(len(study.sites)),) * 2), len(study.sites)
    level1 = coverage.level1.toarray() > 0
    return level1[:count], level1[count:], coverage.level2.toarray()[count:] > 0


def _efficient(points: Any) -> Floats:
    table = np.array(points, float).reshape(-1, 2)
    return table[efficient_rows(table)]


def _covering_model(reach: tuple[Flags, Flags, Flags]) -> tuple[Model, list[list[Any]]]:
    """With its variables: the sites open at each level, and the places covered at each."""
    (a, b, c), model = reach, Model()
    model.hideOutput()
    y, z = ([model.addVar(vtype="B") for _ in a] for _ in "yz")
    x, w = ([model.addVar(vtype="B") for _ in a.T] for _ in "xw")
    for j in range(a.shape[1]):
        basic = quicksum(y[i] for i in a[:, j].nonzero()[0]) + quicksum(z[i] for i in b[:, j].nonzero()[0])
        model.addCons(x[j] <= basic)
        model.addCons(w[j] <= quicksum(z[i] for i in c[:, j].nonzero()[0]))
    return model, [y, z, x, w]


def plain_scip_target(study: Study, settings: Settings) -> float:
    """The least cost of the target, from the whole model with SCIP's defaults."""
    assert settings.costs is not None and settings.target is not None
    (model, (y, z, *covered)), people = _covering_model(_dense(study, settings)), study.places.population
    for percent, part in zip(settings.target, covered, strict=True):
        model.addCons(
            quicksum(f * v for f, v in zip(people, part, strict=True)) >= percent * people.sum() / 100
        )
    model.setObjective(settings.costs.level1 * quicksum(y) + settings.costs.level2 * quicksum(z))
    model.optimize()
    return float(model.getObjVal())


def plain_scip(study: Study, settings: Settings, limit: float) -> Timed:
    """The textbook epsilon-constraint loop: the whole model, SCIP's defaults, one solve for each point."""
    started, (a, b, c), people = time.perf_counter(), _dense(study, settings), study.places.population
    model, (y, z, x, w) = _covering_model((a, b, c))
    model.addCons(quicksum(y) <= settings.p)
    model.addCons(quicksum(z) <= settings.q)
    level1, level2 = (quicksum(f * v for f, v in zip(people, covered, strict=True)) for covered in (x, w))
    model.setObjective(level1 + level2 / (2 * people.sum()), "maximize")
    points: list[tuple[float, float]] = []
    while True:
        model.setParam("limits/time", max(0.01, limit - (time.perf_counter() - started)))
        model.optimize()
        if (status := model.getStatus()) != "optimal":
            return Timed(_efficient(points), time.perf_counter() - started, status == "infeasible")
        small, large = (np.array([model.getVal(v) > 0.5 for v in opened]) for opened in (y, z))
        served = c[large].any(axis=0)
        points.append((people[a[small].any(axis=0) | b[large].any(axis=0)].sum(), people[served].sum()))
        model.freeTransform()
        model.addCons(level2 >= points[-1][1] + 1)
        # SCIP's tolerance is worth whole people, so without this it can return the same plan for ever.
        model.addCons(quicksum(w[j] for j in np.flatnonzero(~served)) >= 1)


def nsga2(study: Study, settings: Settings, seconds: float) -> Timed:
    """A gene is a site. Crossover mixes the parents' sites; mutation moves one, often to a neighbour."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.sampling.rnd import IntegerRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    started, (a, b, c), p = time.perf_counter(), _dense(study, settings), settings.p
    people, rng, met = study.places.population, np.random.default_rng(0), [_efficient([])]
    neighbours = np.argsort(-(b.astype(np.float32) @ c.T.astype(np.float32)), axis=1)[:, :20]

    class Siting(Problem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            small, large = genes[:, :p].astype(int), genes[:, p:].astype(int)
            served = a[small].any(axis=1) | b[large].any(axis=1), c[large].any(axis=1)
            points = np.column_stack([mask @ people for mask in served])
            met[0] = _efficient(np.vstack([met[0], points]))  # it is credited with every plan it ever met
            out["F"] = -points

    class Move(Mutation):
        def _do(self, problem: Any, genes: Any, **_: Any) -> Any:
            genes, rows = genes.astype(int), np.arange(len(genes))
            slot = rng.integers(genes.shape[1], size=len(rows))
            near = neighbours[genes[rows, slot], rng.integers(neighbours.shape[1], size=len(rows))]
            genes[rows, slot] = np.where(
                rng.random(len(rows)) < 0.5, near, rng.integers(len(a), size=len(rows))
            )
            return np.hstack([np.sort(genes[:, :p]), np.sort(genes[:, p:])])

    search = NSGA2(200, sampling=IntegerRandomSampling(), crossover=UniformCrossover(), mutation=Move())
    problem = Siting(n_var=settings.count(1) + settings.count(2), n_obj=2, xl=0, xu=len(a) - 1, vtype=int)
    minimize(problem, search, TimeBasedTermination(seconds), seed=0)
    return Timed(met[0], time.perf_counter() - started)


def spopt_mclp(study: Study, settings: Settings) -> Timed:
    """Level 1 alone, with its default solver, CBC."""
    import pulp
    from spopt.locate import MCLP

    started, people = time.perf_counter(), study.places.population
    within = _dense(study, settings)[0]
    model = MCLP.from_cost_matrix(1.0 - within.T, people.copy(), 0.5, settings.p)
    model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    opened = np.array([variable.value() > 0.5 for variable in model.fac_vars])
    return Timed(np.array([[people[within[opened].any(axis=0)].sum(), 0]]), time.perf_counter() - started)
