"""Ruin and recreate for weighted sums or a target, and single swaps to fill in the frontier."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.solving.capacity.loads import Loads
from bhclp.solving.capacity.problem import CapacitatedProblem, Units
from bhclp.solving.control import Control

MOST_UNITS = 5000  # of one kind in a plan
Point = tuple[int, int]
_EVERYONE = 2**60, 2**60
_WEIGHTS = 0.5, 0.001, 0.999, 0.25, 0.75, 0.1, 0.9, 0.38, 0.62
_WORK_A_CALL = 25_000  # what Python's part of adding a unit takes, in edges
_STEPS_A_TURN, _MOST_SWAPPED = 12, 60


class Aim(NamedTuple):
    """A weighted sum, in which nothing above the `ceiling` counts."""

    weight: float
    ceiling: Point = _EVERYONE

    def value(self, point: Point) -> float:
        return self.weight * min(point[0], self.ceiling[0]) + (1 - self.weight) * min(
            point[1], self.ceiling[1]
        )


class Found(NamedTuple):
    point: Point
    cost: int
    plan: Units


class Front:
    """The plans that no other found beats, by rising level 1. Of equals, the cheapest and then the first."""

    def __init__(self) -> None:
        self.found: list[Found] = []
        self.points: Ints = np.zeros((0, 2), np.int64)

    def offer(self, new: Found) -> None:
        found, (level1, level2) = self.found, new.point
        end = bisect_left(found, level1, key=lambda found: found.point[0])
        if end < len(found) and found[end].point[1] >= level2:
            if found[end].point == new.point and new.cost < found[end].cost:
                found[end] = new
            return
        start, end = end, end + (end < len(found) and found[end].point[0] == level1)
        while start and found[start - 1].point[1] <= level2:
            start -= 1
        found[start:end] = [new]
        self.points = np.array([member.point for member in found], np.int64)


class CapacitySearch:
    """It keeps to `problem`'s limits. `problem` may be replaced by one with another budget."""

    def __init__(self, problem: CapacitatedProblem, seed: int, control: Control) -> None:
        self.problem, self.loads, self.front = problem, Loads(problem), Front()
        self.cheapest: Found | None = None  # that reaches the goal, or else comes nearest
        self._random, self._control, self._calls = np.random.default_rng(seed), control, 0
        self._swapped: set[Units] = set()
        self._rivals: dict[int, Flags] = {}

    def start_from(self, plans: Iterable[Units]) -> None:
        for plan in filter(self.problem.allows, plans):
            self.front.offer(self._count(plan))

    def frontier(self, work: float) -> Iterator[float]:
        """Yields the fraction done. Each weight has a plan that wanders, and all plans met join the front."""
        first, walkers = self._work, list[tuple[Aim, Found]]()
        for aim in map(Aim, _WEIGHTS):
            if not (walkers and self._control.stopped):
                walkers.append((aim, self._greedy(aim)))
                if len(walkers) in (3, len(_WEIGHTS)):
                    yield 0
        work = self._enough(work, max(len(found.plan) for _, found in walkers))
        while (done := (self._work - first) / work) < 1 and not self._control.stopped:
            aim, found = walkers.pop(0)
            walkers.append((aim, self._wander(aim, found, done)))
            aim = Aim(float(np.clip(self._random.random() * 1.2 - 0.1, 0.001, 0.999)))
            best = max(self.front.found, key=lambda found: aim.value(found.point))
            self._wander(aim, best if self._random.random() < 0.5 else self._pick(self.front.found), 1)
            until = self._work + work / 300
            while self._work < until and (
                fresh := [found for found in self.front.found if found.plan not in self._swapped]
            ):
                self._try_swaps(self._pick(fresh).plan)
            yield done

    def target(self, goal: Point, starts: Iterable[Units], work: float) -> Iterator[float]:
        """Each time that a plan reaches the goal, the search goes on for less money than that plan costs."""
        first, whole = self._work, self.problem
        aims = [Aim(weight, goal) for weight in (0.5, 0.2, 0.8)]

        def rank(found: Found) -> tuple[float, int]:
            return sum(
                max(0, least - reached) for least, reached in zip(goal, found.point, strict=True)
            ), found.cost

        def note(found: Found) -> None:
            if self.cheapest is None or rank(found) < rank(self.cheapest):
                self.cheapest = found if rank(found)[0] else self.trimmed(found, aims[0])

        for plan in filter(whole.allows, starts):
            note(self._count(plan))
        for aim in aims:
            note(self._greedy(aim, by_cost=True))
        assert self.cheapest is not None
        walkers, work = [self.cheapest] * 2, self._enough(work, len(self.cheapest.plan))
        least = whole.limits.spent(np.array(self._for_quotas(), np.int64))
        weight = 0.5
        while (done := (self._work - first) / work) < 1 and not self._control.stopped:
            if not rank(self.cheapest)[0] and self.problem.allows(self.cheapest.plan):
                if self.cheapest.cost <= least:
                    break
                self.problem, self.front = whole.with_budget(self.cheapest.cost - 1), Front()
                self._swapped.clear()
            # One plan wanders towards the goal itself, and one by a weight that leans to the level it lacks.
            aim = aims[self._random.integers(len(aims))]
            walkers[0] = self._wander(aim, walkers[0], done % 0.25 * 4)
            walkers[1] = self._wander(Aim(weight), walkers[1], done % 0.25 * 4)
            # Those soon spend the money in other ways, and never come back to the cheapest plan itself.
            for _ in range(_STEPS_A_TURN // 3):
                self._wander(aim, self.cheapest, 1, steps=1)
            lacking = np.subtract(goal, walkers[1].point)
            weight = float(np.clip(weight + 0.03 * np.sign(lacking[0] - lacking[1]), 0.02, 0.98))
            for found in sorted(self.front.found, key=rank)[:2]:
                if found.plan not in self._swapped:
                    self._try_swaps(found.plan)
            if self.front.found:
                note(min(self.front.found, key=rank))
            yield done
        self.problem, self.front = whole, Front()

    def trimmed(self, found: Found, aim: Aim = Aim(0.5)) -> Found:  # noqa: B008
        """Without the units that add nothing, the costliest first."""
        wanted = np.minimum(found.point, aim.ceiling)
        for column in sorted(set(found.plan), key=lambda column: (-self.problem.limits.cost[column], column)):
            while column in found.plan and not (self._control.cancelled and len(found.plan) > _MOST_SWAPPED):
                at = found.plan.index(column)
                fewer = self._count(found.plan[:at] + found.plan[at + 1 :])
                if (fewer.point < wanted).any() or (
                    self.problem.limits.shortage(np.array(fewer.plan, np.int64)) > 0
                ).any():
                    break
                found = fewer
        return found

    @property
    def _work(self) -> int:
        return self.loads.work + _WORK_A_CALL * self._calls

    def _enough(self, work: float, units: int) -> float:
        """A small problem is soon exhausted."""
        return work * min(1, (1 + units) * min(int(np.count_nonzero(self.problem.most)) + 1, 100) / 1500)

    def _pick(self, among: list[Found]) -> Found:
        return among[self._random.integers(len(among))]

    def _count(self, plan: Units) -> Found:
        self.loads.become(plan)
        return self._found()

    def _found(self) -> Found:
        self._calls += 1
        return Found(self.loads.point, int(self.loads.counts @ self.problem.limits.cost), self.loads.plan)

    def _for_quotas(self) -> Units:
        free = self.problem.most > 0
        return tuple(np.flatnonzero(free)[self.problem.limits.of(free).cheapest()].tolist())

    def _greedy(self, aim: Aim, by_cost: bool = False) -> Found:
        appeal = self._appeal(1.0 if by_cost or self.problem.limits.budget is not None else 0.0)
        found = self._filled((), aim, appeal) or self._filled(self._for_quotas(), aim, appeal)
        assert found is not None
        return found

    def _appeal(self, power: float) -> Floats:
        """Even where cost is no limit, it settles ties."""
        return (1.0 + self.problem.limits.cost) ** -max(power, 1e-7)

    def _wander(self, aim: Aim, current: Found, done: float, steps: int = _STEPS_A_TURN) -> Found:
        """Early on it also goes to somewhat worse plans."""
        random, limits = self._random, self.problem.limits
        for _ in range(steps):
            plan, gone = self._ruined(current.plan)
            appeal = self._appeal((0.5, 1, 1, 1.3)[random.integers(4)] if limits.budget is not None else 0.0)
            appeal *= 1 + random.random(len(appeal)) * (0, 0.05, 0.3, 1)[random.integers(4)]
            appeal[: limits.small_columns] *= (1, 1, 0.5, 4)[random.integers(4)]
            appeal[gone[:1]] *= 0.3
            if (found := self._filled(plan, aim, appeal)) is None:
                continue
            value = aim.value(current.point)
            slack = 0.05 * (1 - done) * abs(value - aim.value(self.problem.base)) / (1 + len(current.plan))
            if aim.value(found.point) >= value - slack * random.random() or not self.problem.allows(
                current.plan
            ):
                current = found
            if self._control.halt[0]:
                break
        return current

    def _ruined(self, plan: Units) -> tuple[Units, list[int]]:
        """Some units go: any, or those that compete with one. More go until the rest is affordable."""
        problem, random, columns = self.problem, self._random, np.array(plan, np.int64)
        order = random.random(len(plan))
        if len(plan) and random.random() < 0.5:
            order -= self._rivals_of(columns[order.argmin()])[columns]
        columns = columns[np.argsort(order)]
        gone = min(len(plan), int(random.integers(1, 6)))
        while (
            problem.limits.budget is not None and problem.limits.spent(columns[gone:]) > problem.limits.budget
        ):
            gone += 1
        return tuple(columns[gone:].tolist()), columns[:gone].tolist()

    def _rivals_of(self, column: int) -> Flags:
        """The columns that give the level-1 service to some of the same people."""
        if column not in self._rivals:
            reach = self.problem.reach
            theirs = np.zeros(reach.shape[1], bool)
            theirs[reach.indices[reach.indptr[column] : reach.indptr[column + 1]]] = True
            self._rivals[column] = (reach @ theirs)[: len(self.problem.most)]
        return self._rivals[column]

    def _filled(self, plan: Units, aim: Aim, appeal: Floats) -> Found | None:
        """With the best next unit for as long as one fits and gains. None if it cannot meet the quotas."""
        loads, limits = self.loads, self.problem.limits
        loads.become(plan)
        while True:
            allowed, needed = self._allowed()
            point, self._calls = loads.point, self._calls + 1
            most = max(0, aim.ceiling[0] - point[0]), max(0, aim.ceiling[1] - point[1])
            column = (
                loads.best_unit(appeal * allowed, (aim.weight, 1 - aim.weight), most) if allowed.any() else -1
            )
            if column < 0 or (self._calls % 64 == 0 and self._control.cancelled):
                if needed is None:
                    self.front.offer(found := self._found())
                    return found
                if not (fillers := np.flatnonzero(allowed & needed)).size:
                    return None
                column = int(fillers[limits.cost[fillers].argmin()])
            loads.add(column)

    def _allowed(self) -> tuple[Flags, Flags | None]:
        """The columns that can take one more unit, and those in regions that still need one, if any do."""
        problem, limits, counts = self.problem, self.problem.limits, self.loads.counts
        first, slots = limits.small_columns, problem.slots
        left = (
            min(slots[0], MOST_UNITS) - counts[:first].sum(),
            min(slots[1], MOST_UNITS) - counts[first:].sum(),
        )
        allowed = counts < problem.most
        allowed[: first * (left[0] <= 0)] = allowed[first if left[1] <= 0 else len(counts) :] = False
        spare = np.inf if limits.budget is None else limits.budget - counts @ limits.cost
        shortage = (
            np.maximum(0, limits.shortage(np.array(self.loads.plan, np.int64)))
            if len(limits.need)
            else limits.need
        )
        if not (len(shortage) and shortage.any()):
            return allowed & (limits.cost <= spare), None
        needed, least = np.append(shortage, 0)[limits.region] > 0, np.full(len(shortage) + 1, 2.0**62)
        np.minimum.at(least, limits.region[allowed], limits.cost[allowed])
        reserve = least[:-1] @ shortage - np.where(needed, least[limits.region], 0)
        return allowed & (limits.cost + reserve <= spare) & (needed | (sum(left) > shortage.sum())), needed

    def _try_swaps(self, plan: Units) -> None:
        self._swapped.add(plan)
        cost = self.problem.limits.cost
        for column in self._random.permutation(sorted(set(plan)))[:_MOST_SWAPPED].tolist():
            at = plan.index(column)
            rest = self._count(plan[:at] + plan[at + 1 :])
            allowed, needed = self._allowed()
            allowed = allowed if needed is None else allowed & needed
            for other, level1, level2 in self.loads.unbeaten_units(allowed, self.front.points).tolist():
                self.front.offer(
                    Found((level1, level2), rest.cost + int(cost[other]), tuple(sorted((*rest.plan, other))))
                )
