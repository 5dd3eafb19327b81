"""The kernels: Dijkstra's search out to a radius, and the reading-off of what it reached."""

import numpy as np
from numpy import uint64 as index

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.compiled import helper, kernel

_SETTLED = -1  # any other state is a node's position in the heap, counted from 1, or 0 if it is unseen

Whole = int | np.int64


@helper
def _lift(keys: Floats, heap: Ints, state: Ints, at: Whole, node: Whole, cost: float) -> None:
    while at > 1 and keys[index(at >> 1)] > cost:
        above = heap[index(at >> 1)]
        keys[index(at)], heap[index(at)], state[index(above)] = keys[index(at >> 1)], above, at
        at >>= 1
    keys[index(at)], heap[index(at)], state[index(node)] = cost, node, at


@helper
def _drop_first(keys: Floats, heap: Ints, state: Ints, size: int) -> None:
    """The gap sinks to the bottom without a test that could be mispredicted, and the last entry fills it."""
    at, below = 1, 2
    while below < size:
        below += keys[index(below + 1)] < keys[index(below)]
        node = heap[index(below)]
        keys[index(at)], heap[index(at)], state[index(node)] = keys[index(below)], node, at
        at, below = below, 2 * below
    if at < size:
        _lift(keys, heap, state, at, np.int64(heap[index(size)]), keys[index(size)])


@kernel
def search(
    seeds: Ints,
    seed_costs: Floats,
    radius: float,
    starts: Ints,
    heads: Ints,
    costs: Floats,
    width: int,
    pace: Floats,
    heights: Floats,
    on_foot: Flags,
    climb: float,
    state: Ints,
    keys: Floats,
    heap: Ints,
    origin: Ints,
    found: Ints,
    found_costs: Floats,
    stops: Ints,
) -> int:
    """One search for each row of seeds, while `found` has room for every node. Returns how many were made.

    With no `width`, the arcs from a node are `starts[node]:starts[node + 1]` of `heads` and `costs`. Else
    nodes are the cells of a grid whose rim is impassable, `heads` holds the eight offsets to a cell's
    neighbours, and `costs` their metres for each row. `climb` is -1 where travel runs against the search.

    Nodes are found in order of cost. `origin`, unless empty, gets the seed that each was reached from.
    """
    count = 0
    for row in range(len(seeds)):
        if count + len(state) > len(found):
            return row
        begin, size = count, 0
        for seed in range(seeds.shape[1]):
            node, cost = np.int64(seeds[row, seed]), seed_costs[row, seed]
            at = np.int64(state[node])
            if cost <= radius and (at == 0 or cost < keys[at]):
                size += at == 0
                _lift(keys, heap, state, at if at else size, node, cost)
                if len(origin):
                    origin[node] = seed
        while size:
            node, cost = np.int64(heap[1]), keys[1]
            _drop_first(keys, heap, state, size)
            size -= 1
            state[index(node)], found[index(count)], found_costs[index(count)] = _SETTLED, node, cost
            count += 1
            first = node // width * 8 if width else starts[index(node)]
            for arc in range(first, first + 8 if width else starts[index(node + 1)]):
                head = node + heads[index(arc - first)] if width else np.int64(heads[index(arc)])
                at = np.int64(state[index(head)])
                if at == _SETTLED:
                    continue
                step = costs[index(arc)]
                if width:
                    here, there = pace[index(node)], pace[index(head)]
                    if len(heights):
                        slope = climb * (np.float64(heights[index(head)]) - heights[index(node)]) / step
                        slowing = np.exp(3.5 * abs(slope + 0.05) - 0.175) if slope == slope else 1.0  # Tobler
                        here *= slowing if on_foot[index(node)] else 1.0
                        there *= slowing if on_foot[index(head)] else 1.0
                    step *= (here + there) / 2
                total = cost + step
                if total <= radius and (at == 0 or total < keys[index(at)]):
                    size += at == 0
                    _lift(keys, heap, state, at if at else size, head, total)
                    if len(origin):
                        origin[index(head)] = origin[index(node)]
        for k in range(begin, count):
            state[index(found[k])] = 0
        stops[row] = count
    return len(seeds)


@helper
def _offer(point: int, cost: float, slot: Ints, points: Ints, costs: Floats, begin: int, count: int) -> int:
    at = np.int64(slot[index(point)])
    if at > begin:
        costs[index(at - 1)] = min(costs[index(at - 1)], cost)
        return count
    points[index(count)], costs[index(count)], slot[index(point)] = point, cost, count + 1
    return count + 1


@kernel
def gather(
    found: Ints,
    found_costs: Floats,
    found_starts: Ints,
    direct: Ints,
    direct_costs: Floats,
    direct_starts: Ints,
    radius: float,
    first_leg: Ints,
    leg_nodes: Ints,
    leg_points: Ints,
    leg_costs: Floats,
    slot: Ints,
    points: Ints,
    costs: Floats,
    stops: Ints,
) -> int:
    """For each search, the points within the radius at their least cost, while there is room for them all.

    A point is reached `direct`, or by a leg from a node that was found. Legs are sorted by node, and
    `first_leg` counts from 1. `slot` comes as zeros. Returns how many searches were read.
    """
    count = 0
    for row in range(len(stops)):
        if count + len(slot) > len(points):
            return row
        begin = count
        for k in range(found_starts[row], found_starts[row + 1]):
            node, cost = found[index(k)], found_costs[index(k)]
            if cost > radius:
                break
            leg = first_leg[index(node)] - 1
            while 0 <= leg < len(leg_nodes) and leg_nodes[index(leg)] == node:
                total = cost + leg_costs[index(leg)]
                if total <= radius:
                    count = _offer(leg_points[index(leg)], total, slot, points, costs, begin, count)
                leg += 1
        for k in range(direct_starts[row], direct_starts[row + 1]):
            if direct_costs[k] <= radius:
                count = _offer(direct[k], direct_costs[k], slot, points, costs, begin, count)
        stops[row] = count
    return len(stops)
