"""The search kernel: vertex substitution from given plans, and Pareto local search around the frontier."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.compiled import helper, kernel
from bhclp.solving.paper.substitution import (
    WEIGHT_SCALE,
    Tables,
    best_large_swap,
    best_small_swap,
    make_up_quotas,
    move,
    restore,
    settle_small,
    swap_value,
    tied_to,
)
from bhclp.solving.problem import Cover, Problem
from bhclp.solving.search.archive import Log, first_with, is_new, record
from bhclp.solving.search.primitives import copy, uniform

_WIDE, _NARROW = True, False
_NONE = -1  # as a column or a slot
_UNBEATABLE = 2**62
_EXPLORE_FIRST = 0.7  # the chance of exploring an unexplored plan, rather than kicking it
_WEIGHTED_KICKS = 0.25  # the share of kicks that vertex substitution follows; the others aim at a gap
_AMONG_PROMISING = 0.6  # the share of forced moves that sample only a few promising columns for each slot
_MOST_KICKED = 5
_MOST_SHAKES = 40
_STEP_DOWN = 0.03  # the share of level 1, over the number of small facilities, that a shake may give up
_GOAL_RANGE = 10  # an unexplored plan aims at a gap up to this many plans away
_GAPS_COMPARED = 3  # otherwise, the gap with most room out of this many is aimed at,
_START_RANGE = 30  # from a plan up to this many away
_NEAR_MISS = 1.003  # a plan this close to the frontier gets its small facilities shaken

Goal = tuple[int, int, int]  # the least level 1 and level 2 that fill a gap, and level 1's weight


class Scratch(NamedTuple):
    """`saved` and `best` belong to one helper at a time.

    `_explore` and `_shake_small` move narrowly, and end with the plan that they began with, from `saved`.
    If they return true, `best` holds the plan to go on with, slot by slot, and the caller must restore it
    widely at once: `_load` and both of them overwrite it. If they return false, `best` means nothing.
    `wanted` is all false between calls.
    """

    random: Ints  # the generator's state
    wanted: Flags  # by column
    freed: Ints  # by column
    ranked: Ints  # the small columns, then the large ones, each with the most promising first
    saved: Ints  # a plan to come back to
    best: Ints  # a plan to go on with


def scratch_for(problem: Problem, seed: np.random.SeedSequence) -> Scratch:
    columns, slots = len(problem.sites), sum(problem.slots)
    return Scratch(
        seed.generate_state(1, np.uint64),
        np.zeros(columns + 1, bool),  # the last entry stands for an empty slot, -1
        np.zeros(columns, np.int64),
        np.arange(columns),
        *np.zeros((2, slots), np.int32),
    )


@kernel
def search(
    cover: Cover,
    tables: Tables,
    log: Log,
    scratch: Scratch,
    starts: Ints,
    share1: int,
    stretch: tuple[int, int],
    bounds: Floats,
    until: int,
    halt: Flags,
) -> None:
    """Improve each of `starts` for one weight, then search a stretch of level 1 until so much work is done.

    `bounds` has rows of a weight and its Lagrangean bound. Missing plans are mostly in the gaps that lie
    furthest below those, so such gaps are aimed at more often.

    One kernel does both because each entry point compiles its own copy of every helper.
    """
    for start in range(len(starts)):
        _load(cover, tables, scratch, starts[start])
        _substitute(cover, tables, log, share1)
        if not tables.surplus[-1]:
            record(log, tables.plan, tables.covered[0], tables.covered[1])
        if halt[0]:
            return
    while tables.work[0] < until and not halt[0] and log.sizes[0] < len(log.plans):
        stair, gap = _pick(log, scratch.random, stretch, bounds)
        entry, goal = log.stairs[2, stair], _goal(log, scratch.random, gap)
        _load(cover, tables, scratch, log.plans[entry])
        tables.work[0] += 100 + log.sizes[1]
        if not log.explored[entry] and uniform(scratch.random) < _EXPLORE_FIRST:
            log.explored[entry] = True
            _explore(cover, tables, log, scratch, goal, _UNBEATABLE, _NONE)
            continue
        held = _kick(cover, tables, scratch, goal[2])
        if uniform(scratch.random) < _WEIGHTED_KICKS:
            _substitute(cover, tables, log, goal[2])
        else:
            while tables.work[0] < until and not halt[0]:
                depth = _depth(goal, tables.covered[0], tables.covered[1])
                if not _explore(cover, tables, log, scratch, goal, depth, held):
                    break
                restore(cover, tables, scratch.best, _WIDE)
                held = -1
        if is_new(
            log.stairs, log.sizes[1], int(tables.covered[0] * _NEAR_MISS) + 1, tables.covered[1]
        ) and _shake_small(cover, tables, log, scratch):
            # Small facilities in another pattern may suit large ones that the first pattern did not.
            restore(cover, tables, scratch.best, _WIDE)
            _explore(cover, tables, log, scratch, goal, _UNBEATABLE, _NONE)


@helper
def _pick(log: Log, random: Ints, stretch: tuple[int, int], bounds: Floats) -> tuple[int, int]:
    """A stair in the stretch to start from, unexplored if there is one, and a gap near it to aim at."""
    size = log.sizes[1]
    first = min(first_with(log.stairs, size, stretch[0]), size - 1)
    count = max(1, first_with(log.stairs, size, stretch[1]) - first)
    offset = int(uniform(random) * count)
    for step in range(count):
        stair = first + (offset + step) % count
        if not log.explored[log.stairs[2, stair]]:
            return stair, _near(random, stair, 0, size + 1, _GOAL_RANGE)
    roomiest, most = first, -np.inf
    for _ in range(_GAPS_COMPARED):
        gap = first + int(uniform(random) * (count + 1))
        room = _room(log, bounds, gap)
        if room > most:
            roomiest, most = gap, room
    return _near(random, roomiest, first, first + count, _START_RANGE), roomiest


@helper
def _near(random: Ints, centre: int, first: int, last: int, reach: int) -> int:
    first, last = max(first, centre - reach), min(last, centre + 1 + reach)
    return first + int(uniform(random) * (last - first))


@helper
def _room(log: Log, bounds: Floats, gap: int) -> float:
    """How far below the bounds a gap's corner lies."""
    level1 = log.stairs[0, gap - 1] + 1 if gap > 0 else 0
    level2 = log.stairs[1, gap] + 1 if gap < log.sizes[1] else 0
    room = np.inf
    for k in range(len(bounds)):
        room = min(room, bounds[k, 1] - bounds[k, 0] * level1 - (1 - bounds[k, 0]) * level2)
    return room


@helper
def _goal(log: Log, random: Ints, gap: int) -> Goal:
    """A gap, with the weight whose level lines run along the frontier there."""
    stairs, size = log.stairs, log.sizes[1]
    if gap == 0:
        return 0, stairs[1, 0] + 1, 1
    if gap == size:
        return stairs[0, size - 1] + 1, 0, WEIGHT_SCALE - 1
    left = max(0, gap - 1 - int(uniform(random) ** 2 * size / 4))
    right = min(size - 1, gap + int(uniform(random) ** 2 * size / 4))
    across, down = stairs[0, right] - stairs[0, left], stairs[1, left] - stairs[1, right]
    return stairs[0, gap - 1] + 1, stairs[1, gap] + 1, 1 + int(down / (across + down) * (WEIGHT_SCALE - 2))


@helper
def _depth(goal: Goal, level1: int, level2: int) -> int:
    """How far into the goal's corner a point lies, on its worse level; negative outside."""
    return min(goal[2] * (level1 - goal[0]), (WEIGHT_SCALE - goal[2]) * (level2 - goal[1]))


@helper
def _load(cover: Cover, tables: Tables, scratch: Scratch, plan: Ints) -> None:
    """Make `plan` the current one. Columns that are open already stay in their slots."""
    wanted, target = scratch.wanted, scratch.best
    for column in plan:
        wanted[column] = True
    for slot in range(len(plan)):
        target[slot] = tables.plan[slot] if wanted[tables.plan[slot]] else -1
        wanted[tables.plan[slot]] = False
    slot = 0
    for column in plan:
        if column >= 0 and wanted[column]:
            slot = max(slot, cover.small_slots) if column >= cover.small_columns else slot
            while target[slot] >= 0:
                slot += 1
            target[slot] = column
        wanted[column] = False
    restore(cover, tables, target, _WIDE)


@helper
def _keep_if_new(tables: Tables, log: Log, level2: int) -> None:
    """Level 2 is given, since narrow moves do not count it."""
    if not tables.surplus[-1] and is_new(log.stairs, log.sizes[1], tables.covered[0], level2):
        record(log, tables.plan, tables.covered[0], level2)


@helper
def _substitute(cover: Cover, tables: Tables, log: Log, share1: int) -> None:
    """Vertex substitution for one weight, keeping the plans met on the way."""
    make_up_quotas(cover, tables, _WIDE, _NONE)
    while True:
        _keep_if_new(tables, log, tables.covered[1])
        improvement, slot, column = best_large_swap(cover, tables, share1)
        small = best_small_swap(cover, tables, _NONE)
        if share1 * small[0] > improvement:
            improvement, slot, column = small
        if improvement == 0:
            return
        move(cover, tables, slot, column, _WIDE)


@helper
def _explore(
    cover: Cover, tables: Tables, log: Log, scratch: Scratch, goal: Goal, to_beat: int, held: int
) -> bool:
    """Try swaps of one large facility (but not the held slot), each with the small ones re-placed.

    Level 2 of a swap is known exactly. Level 1 is estimated hopefully: small facilities may move into
    what the old facility leaves, and those that the new one overlaps may move to the best open spot, each
    in proportion to the part left or overlapped. Only swaps that could reach the frontier, or come nearer
    to the goal, are tried. Says whether one beat the depth `to_beat`, and leaves the deepest in `best`.
    """
    first, last = cover.small_columns, len(scratch.freed)
    level1, level2, deepest = tables.covered[0], tables.covered[1], to_beat
    copy(tables.plan, scratch.saved)
    optimism = 1 + uniform(scratch.random) ** 8  # now and then, hope for more
    _estimate_freed(cover, tables, scratch, optimism)
    for slot in range(cover.small_slots, len(tables.plan)):
        if slot == held:
            continue
        move(cover, tables, slot, _NONE, _NARROW)
        without, refill = tables.covered[0], 0
        for column in range(first if len(cover.spans) else 0):  # the move may free a small one from its quota
            refill = max(refill, tables.gain[0, column])
        settle_small(cover, tables, _NARROW, _NONE)
        refill = max(refill, tables.covered[0] - without)
        restore(cover, tables, scratch.saved, _NARROW)
        rate = min(1.0, optimism * refill / max(tables.loss[0, slot], 1))
        tables.work[0] += 3 * (last - first)
        loss1, loss2 = tables.loss[0, slot], tables.loss[1, slot]
        regain1, regain2 = tables.regain[0, slot], tables.regain[1, slot]
        for column in range(first, last):
            k = np.uint64(column)
            left = loss1 - regain1[k]
            hope = level1 + tables.gain[0, k] - left + min(refill, int(rate * left)) + scratch.freed[k]
            then2 = level2 + tables.gain[1, k] + regain2[k] - loss2
            if hope <= level1 and then2 <= level2:
                continue
            if _depth(goal, hope, then2) > deepest or is_new(log.stairs, log.sizes[1], hope, then2):
                move(cover, tables, slot, column, _NARROW)
                make_up_quotas(cover, tables, _NARROW, _NONE)
                settle_small(cover, tables, _NARROW, _NONE)
                _keep_if_new(tables, log, then2)
                if not tables.surplus[-1] and _depth(goal, tables.covered[0], then2) > deepest:
                    deepest = _depth(goal, tables.covered[0], then2)
                    copy(tables.plan, scratch.best)
                restore(cover, tables, scratch.saved, _NARROW)
    return deepest > to_beat


@helper
def _estimate_freed(cover: Cover, tables: Tables, scratch: Scratch, optimism: float) -> None:
    """For each large column, what the small facilities that it overlaps or relieves could cover elsewhere."""
    small_columns, small_slots, best_spot = cover.small_columns, cover.small_slots, 0
    for gain in tables.gain[0, :small_columns]:
        best_spot = max(best_spot, gain)
    freed = scratch.freed[small_columns:]
    for k in range(len(freed)):
        freed[k] = 0
    for slot in range(small_slots):
        overlapped = tables.regain[0, slot, small_columns:]
        rate = min(1.0, optimism * best_spot / max(tables.loss[0, slot], 1))
        for k in range(len(freed)):
            freed[k] += min(int(rate * overlapped[k]), int(best_spot * optimism))
        region = tied_to(cover, tables, slot)
        if region >= 0:
            for k in range(cover.spans[region, 2], cover.spans[region, 3]):
                scratch.freed[k] += max(0, best_spot - tables.loss[0, slot])
    tables.work[0] += len(freed) * small_slots // 4


@helper
def _disturb(cover: Cover, tables: Tables, scratch: Scratch, slot: int, share1: int, wide: bool) -> None:
    """Force a slot to the best of a random sample of columns. Small samples jump far, large ones little."""
    random, large = scratch.random, slot >= cover.small_slots
    first, last = (cover.small_columns, len(cover.overlap)) if large else (0, cover.small_columns)
    share2 = WEIGHT_SCALE - share1 if large else 0
    count, slots = last - first, len(tables.plan) - cover.small_slots if large else cover.small_slots
    if uniform(random) < _AMONG_PROMISING:
        count = min(count, int(slots * (2 + 6 * uniform(random))))
    samples = int(float(count) ** uniform(random))

    best, best_column = 0, -1
    for _ in range(samples):
        column = scratch.ranked[first + int(uniform(random) * count)]
        value = swap_value(tables, slot, column, share1, share2)

        if column != tables.plan[slot] and (best_column < 0 or value > best):
            best, best_column = value, column
    tables.work[0] += 8 * samples
    move(cover, tables, slot, best_column, wide)


@helper
def _kick(cover: Cover, tables: Tables, scratch: Scratch, share1: int) -> int:
    """Force a few large facilities elsewhere and let the small ones follow. Returns the last slot forced."""
    random, large_slots, slot = scratch.random, len(tables.plan) - cover.small_slots, -1
    for _ in range(min(large_slots, 1 + int(uniform(random) ** 2 * _MOST_KICKED))):
        slot = cover.small_slots + int(uniform(random) * large_slots)
        _disturb(cover, tables, scratch, slot, share1, _WIDE)
    make_up_quotas(cover, tables, _WIDE, slot)
    settle_small(cover, tables, _WIDE, _NONE)
    return slot


@helper
def _shake_small(cover: Cover, tables: Tables, log: Log, scratch: Scratch) -> bool:
    """Iterated local search on the small facilities alone, which may step down a little.

    Says whether it ended on another pattern, which it leaves in `best`.
    """
    copy(tables.plan, scratch.saved)
    copy(tables.plan, scratch.best)
    first = last = most = tables.covered[0]
    for _ in range(min(cover.small_slots, _MOST_SHAKES)):
        for _ in range(1 + int(2 * uniform(scratch.random))):
            slot = int(uniform(scratch.random) * cover.small_slots)
            _disturb(cover, tables, scratch, slot, 1, _NARROW)
            make_up_quotas(cover, tables, _NARROW, slot)
            settle_small(cover, tables, _NARROW, slot)  # held, or the first swap would just undo it
        make_up_quotas(cover, tables, _NARROW, _NONE)
        settle_small(cover, tables, _NARROW, _NONE)
        _keep_if_new(tables, log, tables.covered[1])
        near_enough = tables.covered[0] * (1 + _STEP_DOWN / cover.small_slots) >= most
        if tables.covered[0] != first and near_enough and not tables.surplus[-1]:
            last, most = tables.covered[0], max(most, tables.covered[0])
            copy(tables.plan, scratch.best)
        restore(cover, tables, scratch.best, _NARROW)
    restore(cover, tables, scratch.saved, _NARROW)
    return last != first
