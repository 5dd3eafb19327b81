"""Can a plan's facilities cope? A check made afterwards: the search knows nothing of capacities."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bhclp.analysis.columns import facility_table, people
from bhclp.analysis.spatial import reach
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Status, Study

_MOST_FLOW = 2**30  # SciPy's flows are 32-bit


class Coping(NamedTuple):
    level: int
    covered: float
    served: float  # the most who can be served, each at any facility that covers them
    # A row for each facility that gives the service, the overloaded first: `facility_table`, then capacity
    # (NaN for no limit), nearest_people, only_people (who have no other) and overloaded.
    facilities: pd.DataFrame


def coping(
    study: Study,
    settings: Settings,
    plan: Plan,
    level: int,
    capacities: tuple[float | None, float | None] = (None, None),
) -> Coping:
    """One service, checked by maximum flow as if it had each facility's whole capacity to itself.

    `capacities` are the people that a facility of each kind can serve, where the study states none.
    A facility is overloaded if, however people are shared out, more room there would serve more of them.
    """
    for capacity in capacities:
        if capacity is not None and not 0 <= capacity < math.inf:
            raise InputError(f"A capacity must be a number of people, zero or more, not {capacity}.")
    places, (small, large) = study.places, reach.opened(study, plan)
    facilities = small if level == 1 else small[:0], large
    sites, levels = reach.flattened(facilities)
    owns = reach.all_catchments(study, settings, facilities, level)
    limit = _limits(study, sites, levels, capacities)

    group, links = _merged(owns, len(places))
    demand = np.bincount(group, places.units, links.shape[1]) * (links.sum(axis=0) > 0)
    room = np.where(np.isnan(limit), np.inf, np.rint(limit * float(places.scale)))
    overloaded, short = _bottleneck(links, demand, room)
    covered = int(demand.sum())
    served = covered - max(0, int(demand[short].sum() - room[overloaded].sum()))
    table = facility_table(study, sites, levels).assign(
        capacity=limit,
        nearest_people=people(places, reach.by_nearest(study, owns)),
        only_people=people(places, links @ (demand * (links.sum(axis=0) == 1))),
        overloaded=overloaded & (served < covered),
    )
    order = np.lexsort((np.nan_to_num(limit - table["nearest_people"], nan=np.inf), ~table["overloaded"]))
    ranked = table.iloc[order].reset_index(drop=True)
    return Coping(level, places.to_people(covered), places.to_people(served), ranked)


def has_capacities(study: Study) -> bool:
    return study.sites.capacity is not None and bool(np.isfinite(study.sites.capacity).any())


def _limits(study: Study, sites: Ints, levels: Ints, capacities: tuple[float | None, float | None]) -> Floats:
    by_kind = np.array(capacities, float)[levels - 1]
    if study.sites.capacity is None:
        return by_kind
    # What is stated of a clinic says nothing of the hospital that a plan puts there.
    exists = study.status_today[sites] == Status.EXISTING
    applies = exists[np.arange(len(sites)), levels - 1] | ~exists.any(axis=1)
    stated = study.sites.capacity[sites]
    return np.where(applies & ~np.isnan(stated), stated, by_kind)


def _merged(owns: list[reach.Catchment], places: int) -> tuple[Ints, csr_array]:
    """Places with the same providers form a group: each place's group, and each facility's groups."""
    label, used = np.zeros(places, np.int64), 1
    for own in owns:
        split, part = np.unique(label[own.places], return_inverse=True)
        label[own.places], used = used + part, used + len(split)
    group = (np.cumsum(np.bincount(label) > 0) - 1)[label]
    rows = [np.unique(group[own.places]) for own in owns]
    ends = np.cumsum([0, *map(len, rows)])
    entries = np.ones(ends[-1], np.int32), np.concatenate([group[:0], *rows]), ends
    return group, csr_array(entries, shape=(len(owns), group.max() + 1))


def _bottleneck(links: csr_array, demand: Floats, room: Floats) -> tuple[Flags, Flags]:
    """The smallest minimum cut: full facilities, and the groups that can go to no others.

    The flow may be rounded to fit its integers, so the caller counts the people from the cut itself.
    """
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (facilities, groups), shrink = links.shape, min(1, _MOST_FLOW / max(demand.sum(), 1))
    source, sink, unlimited = facilities + groups, facilities + groups + 1, _MOST_FLOW + groups
    facility, group = links.nonzero()
    tails = np.concatenate([np.full(groups, source), facilities + group, np.arange(facilities)])
    heads = np.concatenate([facilities + np.arange(groups), facility, np.full(facilities, sink)])
    sizes = np.concatenate([demand * shrink, np.full(len(group), np.inf), room * shrink])
    entries = np.rint(np.minimum(sizes, unlimited)).astype(np.int32)
    graph = csr_array((entries, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1,) * 2)
    spare = (graph - maximum_flow(graph, source, sink).flow) > 0
    reached = np.zeros(sink + 1, bool)
    reached[breadth_first_order(spare, source, return_predecessors=False)] = True
    full = reached[:facilities]
    return full, links.T @ (~full).astype(np.int32) == 0
