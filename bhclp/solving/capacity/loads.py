"""One plan's maximum flows, kept up as units come and go, and what one more unit would add.

A unit gains only among the people who are *short*: those with no room, and those whose room these could
take. They fall into *clusters* that share no facility. That bounds most gains without a flow.
"""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.compiled import by_reference, helper, kernel
from bhclp.solving.capacity.problem import CapacitatedProblem, Units

_CLOCK, _WORK, _SAVED = range(3)


class _FlowState(NamedTuple):
    # An edge joins a provider to a group.
    starts: Ints
    group: Ints
    provider: Ints
    group_starts: Ints
    group_providers: Ints
    demand: Ints
    unit: Ints
    # The edges of the open providers are listed by group.
    first_edge: Ints
    next_edge: Ints
    capacity: Ints
    load: Ints
    flow: Ints
    left: Ints  # by group: its people with no room
    cluster: Ints  # by group: a provider of its cluster, -1 if none reaches it, or -2 if it is not short
    parent: Ints
    lacking: Ints  # by cluster
    short: Ints  # by provider: the short people whom it reaches
    unreached: Ints  # of them, those whom no open provider reaches
    seen: Ints  # by provider: the time on the clock
    tally: Ints
    queue: Ints
    stack: Ints
    saved_at: Ints  # by edge: the trial that last saved its flow
    saved: Ints
    counters: Ints


class Loads:
    def __init__(self, problem: CapacitatedProblem) -> None:
        reach, turned = problem.reach, problem.reach.T.tocsr()
        (providers, groups), edges = reach.shape, reach.nnz
        self._base, self._standing = problem.base, problem.standing
        self.counts = np.zeros(providers // 2, np.int64)

        def filled(*shape: int, value: int = 0) -> Ints:
            return np.full(shape, value, np.int64)

        self._state = _FlowState(
            reach.indptr.astype(np.int64),
            reach.indices.astype(np.int32),
            np.repeat(np.arange(providers, dtype=np.int32), np.diff(reach.indptr)),
            turned.indptr.astype(np.int64),
            turned.indices.astype(np.int32),
            problem.demand,
            problem.unit,
            filled(groups, value=-1),
            np.zeros(edges, np.int32),
            filled(providers),
            filled(providers),
            filled(edges),
            problem.demand.copy(),
            filled(groups, value=-2),
            **{
                name: filled(providers)
                for name in ("parent", "lacking", "short", "unreached", "seen", "tally", "queue")
            },
            stack=filled(providers + 1, 4),
            saved_at=np.zeros(edges, np.int32),
            saved=np.zeros((edges, 2), np.int64),
            counters=filled(3),
        )
        self._ceiling, self._found = reach @ problem.demand, filled(providers // 2, 3)
        self._bound, self._wanted = np.zeros(providers // 2), np.minimum(problem.standing, self._ceiling)
        _resize(self._state, self._wanted)

    @property
    def plan(self) -> Units:
        columns = np.flatnonzero(self.counts)
        return tuple(columns.repeat(self.counts[columns]).tolist())

    @property
    def point(self) -> tuple[int, int]:
        one, two = self._state.load.reshape(2, -1).sum(axis=1).tolist()
        return self._base[0] + one, self._base[1] + two

    @property
    def work(self) -> int:
        """About the edges visited so far. Unlike time, it repeats exactly."""
        return int(self._state.counters[_WORK])

    @property
    def short_groups(self) -> Flags:
        return self._state.cluster > -2

    def add(self, column: int, units: int = 1) -> None:
        self.counts[column] += units
        self._follow(column)
        _resize(self._state, self._wanted)

    def become(self, plan: Units) -> None:
        before, self.counts = self.counts, np.bincount(np.array(plan, np.int64), minlength=len(self.counts))
        for column in np.flatnonzero(before != self.counts).tolist():
            self._follow(column)
        _resize(self._state, self._wanted)

    def _follow(self, column: int) -> None:
        for provider in column, column + len(self.counts):
            capacity = int(self._standing[provider]) + int(self._state.unit[provider]) * int(
                self.counts[column]
            )
            self._wanted[provider] = min(capacity, int(self._ceiling[provider]))

    def best_unit(self, appeal: Floats, weights: tuple[float, float], most: tuple[int, int]) -> int:
        """The column with the largest weighted gain times its `appeal`, or -1 if none gains.

        At each level no more than `most` counts. Of equals, the one that brings most people within reach.
        """
        return int(_best_unit(self._state, appeal, *weights, *most, self._bound, self._found))

    def unbeaten_units(self, allowed: Flags, front: Ints) -> Ints:
        """Rows of a column and the point with one more unit there, where no point of `front` is as good."""
        return self._found[: _unbeaten_units(self._state, allowed, *self.point, front, self._found)].copy()


@helper
def _tick(s: _FlowState) -> int:
    s.counters[_CLOCK] += 1
    return int(s.counters[_CLOCK])


@helper
def _move(s: _FlowState, edge: int, people: int, trial: int) -> None:
    if trial and s.saved_at[edge] != trial:
        s.saved_at[edge] = trial
        s.saved[s.counters[_SAVED], 0], s.saved[s.counters[_SAVED], 1] = edge, s.flow[edge]
        s.counters[_SAVED] += 1
    s.flow[edge] += people
    s.left[s.group[edge]] -= people


@helper
def _pull(s: _FlowState, root: int, wanted: int, now: int, trial: int) -> int:
    """A provider takes people with no room, and people from other providers that can make up for them.

    It is a depth-first search over providers that visits each once. A frame of the stack holds a provider,
    the people asked of it, those that it has found, and the edge that it has got to.
    """
    depth, child, asked, got = -1, root, wanted, 0
    while True:
        if child >= 0:
            depth, got, s.seen[child] = depth + 1, 0, now
            s.counters[_WORK] += 3 * (s.starts[child + 1] - s.starts[child])
            for edge in range(s.starts[child], s.starts[child + 1]):
                if s.left[s.group[edge]] > 0 and got < asked:
                    people = min(s.left[s.group[edge]], asked - got)
                    _move(s, edge, people, trial)
                    got += people
            s.stack[depth, 0], s.stack[depth, 1], s.stack[depth, 2] = child, asked, got
            s.stack[depth, 3] = s.starts[child]
        provider, asked, got, at = s.stack[depth, 0], s.stack[depth, 1], s.stack[depth, 2], s.stack[depth, 3]
        child = -1
        while got < asked and child < 0 and at < s.starts[provider + 1]:
            other = s.first_edge[s.group[at]] if not trial or s.cluster[s.group[at]] >= 0 else -1
            while other >= 0 and (s.flow[other] == 0 or s.seen[s.provider[other]] == now):
                other = s.next_edge[other]
            if other >= 0:
                child = s.provider[other]
            else:
                at += 1
        s.stack[depth, 3] = at
        if child >= 0:
            asked = _take(s, provider, at, child, asked - got, trial, False)
        elif depth == 0:
            return int(got)
        else:
            depth -= 1
            s.stack[depth, 2] += _take(s, s.stack[depth, 0], s.stack[depth, 3], provider, got, trial, True)


@helper
def _take(s: _FlowState, provider: int, start: int, giver: int, wanted: int, trial: int, moving: bool) -> int:
    """The giver's people whom `provider` reaches, up to those wanted. Unless `moving`, it only counts."""
    found, edge = 0, start
    while found < wanted and edge < s.starts[provider + 1]:
        other = s.first_edge[s.group[edge]]
        while other >= 0 and s.provider[other] != giver:
            other = s.next_edge[other]
        if other >= 0 and s.flow[other] > 0:
            people = min(s.flow[other], wanted - found)
            found += people
            if moving:
                _move(s, other, -people, trial)
                _move(s, edge, people, trial)
        edge += 1
    s.counters[_WORK] += 2 * (edge - start)
    return found


@helper
def _root(s: _FlowState, provider: int) -> int:
    while s.parent[provider] != provider:
        s.parent[provider] = s.parent[s.parent[provider]]
        provider = s.parent[provider]
    return provider


@helper
def _join(s: _FlowState, group: int, now: int, end: int) -> int:
    """A short group's providers are of one cluster, and join the queue."""
    edge = s.first_edge[group]
    while edge >= 0:
        provider = s.provider[edge]
        if s.seen[provider] != now:
            s.seen[provider], s.parent[provider], s.lacking[provider], s.queue[end] = (
                now,
                provider,
                0,
                provider,
            )
            end += 1
        s.parent[_root(s, provider)] = _root(s, s.provider[s.first_edge[group]])
        edge = s.next_edge[edge]
    return end


@helper
def _find_clusters(s: _FlowState) -> None:
    now, first, end = _tick(s), 0, 0
    for group in range(len(s.left)):
        if s.left[group] > 0:
            end = _join(s, group, now, end)
    while first < end:
        for edge in range(s.starts[s.queue[first]], s.starts[s.queue[first] + 1]):
            if s.flow[edge] > 0 and s.left[s.group[edge]] == 0:
                end = _join(s, s.group[edge], now, end)
        s.counters[_WORK] += 3 * (s.starts[s.queue[first] + 1] - s.starts[s.queue[first]])
        first += 1
    s.counters[_WORK] += 4 * len(s.left) + 2 * len(s.capacity)
    for group in range(len(s.left)):
        edge, was = s.first_edge[group], s.cluster[group]
        cluster = -1 if edge < 0 else -2
        while edge >= 0 and cluster < 0:
            if s.seen[s.provider[edge]] == now and (s.flow[edge] > 0 or s.left[group] > 0):
                cluster = _root(s, s.provider[edge])
                s.lacking[cluster] += s.left[group]
            edge = s.next_edge[edge]
        s.cluster[group] = cluster
        if min(cluster, 0) != min(was, 0):
            short = s.demand[group] * ((cluster > -2) - (was > -2))
            unreached = s.demand[group] * ((cluster == -1) - (was == -1))
            for at in range(s.group_starts[group], s.group_starts[group + 1]):
                s.short[s.group_providers[at]] += short
                s.unreached[s.group_providers[at]] += unreached
            s.counters[_WORK] += s.group_starts[group + 1] - s.group_starts[group]


@kernel
def _resize(state: _FlowState, wanted: Ints) -> None:
    s = by_reference(state)
    for provider in range(len(wanted)):
        for edge in range(
            s.starts[provider], s.starts[provider + 1] if wanted[provider] != s.capacity[provider] else 0
        ):
            group, excess = s.group[edge], min(s.flow[edge], max(0, s.load[provider] - wanted[provider]))
            _move(s, edge, -excess, 0)
            s.load[provider] -= excess
            if s.capacity[provider] == 0:
                s.next_edge[edge], s.first_edge[group] = s.first_edge[group], edge
            elif wanted[provider] == 0 and s.first_edge[group] == edge:
                s.first_edge[group] = s.next_edge[edge]
            elif wanted[provider] == 0:
                before = s.first_edge[group]
                while s.next_edge[before] != edge:
                    before = s.next_edge[before]
                s.next_edge[before] = s.next_edge[edge]
        s.capacity[provider] = wanted[provider]
    gained = True
    while gained:
        now, gained = _tick(s), False
        for provider in range(len(wanted)):
            if s.load[provider] < s.capacity[provider] and s.seen[provider] != now:
                people = _pull(s, provider, s.capacity[provider] - s.load[provider], now, 0)
                s.load[provider] += people
                gained = gained or people > 0
    _find_clusters(s)


@helper
def _bound_by_clusters(s: _FlowState, provider: int) -> int:
    """No cluster gains more people than it has without room."""
    if s.short[provider] == s.unreached[provider] or s.unreached[provider] >= s.unit[provider]:
        return int(min(s.unit[provider], s.unreached[provider]))
    now, total = _tick(s), s.unreached[provider]
    s.counters[_WORK] += s.starts[provider + 1] - s.starts[provider]
    for edge in range(s.starts[provider], s.starts[provider + 1]):
        cluster = s.cluster[s.group[edge]]
        if cluster >= 0:
            if s.seen[cluster] != now:
                s.seen[cluster], s.tally[cluster] = now, s.lacking[cluster]
            people = min(s.tally[cluster], s.demand[s.group[edge]])
            s.tally[cluster] -= people
            total += people
    return int(min(s.unit[provider], total))


@helper
def _gain(s: _FlowState, provider: int, most: int) -> int:
    """Of one more unit, given that it is no more than `most`. All is then put back."""
    if most <= s.unreached[provider]:
        return most
    trial, gain, people = _tick(s) % 2**31, 0, 1
    while people > 0 and gain < most:
        people = _pull(s, provider, most - gain, _tick(s), trial)
        gain += people
    for at in range(s.counters[_SAVED]):
        _move(s, s.saved[at, 0], s.saved[at, 1] - s.flow[s.saved[at, 0]], 0)
    s.counters[_SAVED] = 0
    return gain


@kernel
def _best_unit(
    state: _FlowState,
    appeal: Floats,
    weight1: float,
    weight2: float,
    most1: int,
    most2: int,
    bound: Floats,
    found: Ints,
) -> int:
    """Bounds are tightened by clusters, and then by flows from the top, until none is above the best."""
    s, columns, count = by_reference(state), len(appeal), 0
    for column in range(columns):
        if appeal[column] > 0:
            found[count, 0], found[count, 1] = column, 0
            bound[count] = _merit(s, column, 0, weight1, weight2, most1, most2) * appeal[column]
            count += bound[count] > 0
    s.counters[_WORK] += 4 * columns
    best, merit, tried = -1, 0.0, False
    while count:
        leader, kept = 0, 0
        for at in range(count):
            if bound[at] > merit:
                found[kept, 0], found[kept, 1], bound[kept] = found[at, 0], found[at, 1], bound[at]
                if tried and found[kept, 1] == 0:
                    found[kept, 1] = 1
                    bound[kept] = (
                        _merit(s, found[kept, 0], 1, weight1, weight2, most1, most2) * appeal[found[kept, 0]]
                    )
                leader = kept if bound[kept] > bound[leader] else leader
                kept += 1
        s.counters[_WORK] += count
        count = kept
        if count and bound[leader] > merit:
            exact = _merit(s, found[leader, 0], 2, weight1, weight2, most1, most2) * appeal[found[leader, 0]]
            if exact > merit:
                best, merit = found[leader, 0], exact
            bound[leader], tried = 0, True
    return best


@helper
def _merit(
    s: _FlowState, column: int, effort: int, weight1: float, weight2: float, most1: int, most2: int
) -> float:
    merit = 0.0
    for level in range(2):
        provider, most = column + level * (len(s.unit) // 2), most2 if level else most1
        gain = min(most, s.unit[provider], s.short[provider])
        if gain > 0 and effort > 0:
            gain = min(most, _bound_by_clusters(s, provider))
            gain = _gain(s, provider, gain) if effort > 1 else gain
        if gain > 0:
            merit += (weight2 if level else weight1) * (
                gain + 1e-7 * s.unreached[provider] + 1e-10 * s.short[provider]
            )
    return merit


@helper
def _is_beaten(front: Ints, level1: int, level2: int) -> bool:
    low, high = 0, len(front)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if front[middle, 0] < level1 else (low, middle)
    return bool(low < len(front) and front[low, 1] >= level2)


@kernel
def _unbeaten_units(
    state: _FlowState, allowed: Flags, level1: int, level2: int, front: Ints, found: Ints
) -> int:
    s, count = by_reference(state), 0
    s.counters[_WORK] += 6 * len(allowed)
    for one in range(len(allowed)):
        two = one + len(allowed)
        gain1, gain2 = min(s.unit[one], s.short[one]), min(s.unit[two], s.short[two])
        if not allowed[one] or _is_beaten(front, level1 + gain1, level2 + gain2):
            continue
        gain1, gain2 = _bound_by_clusters(s, one), _bound_by_clusters(s, two)
        if not _is_beaten(front, level1 + gain1, level2 + gain2):
            gain1, gain2 = _gain(s, one, gain1), _gain(s, two, gain2)
            if not _is_beaten(front, level1 + gain1, level2 + gain2):
                found[count, 0], found[count, 1], found[count, 2] = one, level1 + gain1, level2 + gain2
                count += 1
    return count
