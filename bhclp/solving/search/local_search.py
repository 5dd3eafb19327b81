"""The search kernel: vertex substitution from given plans, and Pareto local search around the frontier."""

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.compiled import by_reference, helper, kernel
from bhclp.solving.paper.substitution import (
    NARROW,
    NONE,
    WEIGHT_SCALE,
    WIDE,
    SwapTables,
    best_large_swap,
    best_small_swap,
    is_allowed,
    make_up_quotas,
    move,
    restore,
    tied_to,
)
from bhclp.solving.problem import NO_BUDGET, Cover
from bhclp.solving.search.archive import LocalArchive, is_new, keep_if_new, record
from bhclp.solving.search.goals import Goal, depth_in, goal_at, near, pick
from bhclp.solving.search.kicks import LARGE, SMALL, borrow, disturb, in_use, kick, some_slot
from bhclp.solving.search.primitives import copy, uniform
from bhclp.solving.search.relinking import relink, weighted
from bhclp.solving.search.scratch import Scratch
from bhclp.solving.search.spending import best_value, cut_spending, spend

NO_VALUES, NO_BOUNDS = np.zeros(0, np.int64), np.zeros((0, 2))
_UNBEATABLE, _MOST_HOPE = 2**62, 1e15
_EXPLORE_FIRST = 0.7  # the chance of exploring an unexplored plan, rather than kicking it
_WEIGHTED_KICKS = 0.25  # the share of kicks that vertex substitution follows; the others aim at a gap
_BORROWING = 0.4  # the share of kicks that borrow from a plan nearby
_MOST_SHAKES, _CHILDREN = 40, 10
_MOST_THRIFT = 1.2
_MOST_EXPLORING = 30_000_000  # work for one plan under a budget, where each try moves many facilities
_STEP_DOWN = 0.03  # the share of level 1, over the number of small facilities, that a shake may give up
_NEAR_MISS = 1.003  # a plan this close to the frontier gets its small facilities shaken


@kernel
def search(
    cover: Cover,
    tables: SwapTables,
    local: LocalArchive,
    scratch: Scratch,
    starts: Ints,
    mates: Ints,
    values: Ints,
    share1: int,
    segment: tuple[int, int],
    bounds: Floats,
    until: int,
    halt: Flags,
) -> None:
    """Improve each of `starts` for one weight, then search a segment of level 1 until so much work is done.

    With `mates`, each start is also recombined with its own, and is replaced by the outcome, of which
    `values` gets the weighted sum.

    `bounds` has rows of a weight and its Lagrangean bound. Missing plans are mostly in the gaps that lie
    furthest below those, so such gaps are aimed at more often.

    One kernel does it all because each entry point compiles its own copy of every helper.
    """
    cover, tables = by_reference(cover), by_reference(tables)
    local, scratch = by_reference(local), by_reference(scratch)
    for start in range(len(starts)):
        _load(cover, tables, scratch, starts[start])
        _substitute(cover, tables, local, scratch, share1)
        if len(mates):
            values[start] = _recombine(cover, tables, local, scratch, mates[start], share1)
            copy(tables.plan, starts[start])
        elif is_allowed(cover, tables):
            record(local, tables.plan, tables.covered[0], tables.covered[1], tables.spent[0])
        if halt[0]:
            return
    while tables.work[0] < until and not halt[0] and local.sizes[0] < len(local.plans):
        position, gap = pick(local, scratch.random, segment, bounds)
        entry, goal = local.front[2, position], goal_at(local, scratch.random, gap)
        _load(cover, tables, scratch, local.plans[entry])
        tables.work[0] += 100 + local.sizes[1]
        if cover.budget < NO_BUDGET:
            scratch.thrift[0] = _MOST_THRIFT * uniform(scratch.random)
        if not local.explored[entry] and uniform(scratch.random) < _EXPLORE_FIRST:
            local.explored[entry] = True
            _explore(cover, tables, local, scratch, goal, _UNBEATABLE, NONE)
            continue
        held = NONE
        if uniform(scratch.random) < _BORROWING:
            donor = local.front[2, near(scratch.random, position, 0, local.sizes[1], 2 + local.sizes[1] // 4)]
            held = borrow(cover, tables, scratch, local.plans[donor], goal[2])
        if held < 0:
            held = kick(cover, tables, scratch, goal[2])
        make_up_quotas(cover, tables, WIDE, held)
        if tables.spent[0] > cover.budget:
            if uniform(scratch.random) < 0.5:  # the small facilities pay first
                cut_spending(cover, tables, WEIGHT_SCALE, 0, WIDE, NONE)
            cut_spending(cover, tables, goal[2], WEIGHT_SCALE - goal[2], WIDE, held)
        _settle_small(cover, tables, local, scratch, WIDE, NONE)
        keep_if_new(cover, tables, local, tables.covered[1])
        if uniform(scratch.random) < _WEIGHTED_KICKS:
            _substitute(cover, tables, local, scratch, goal[2])
        else:
            while tables.work[0] < until and not halt[0]:
                depth = depth_in(goal, tables.covered[0], tables.covered[1])
                if not _explore(cover, tables, local, scratch, goal, depth, held):
                    break
                restore(cover, tables, scratch.best, WIDE)
                held = -1
        if is_new(
            local.front, local.sizes[1], int(tables.covered[0] * _NEAR_MISS) + 1, tables.covered[1]
        ) and _shake_small(cover, tables, local, scratch):
            # Small facilities in another pattern may suit large ones that the first pattern did not.
            restore(cover, tables, scratch.best, WIDE)
            _explore(cover, tables, local, scratch, goal, _UNBEATABLE, NONE)


@helper
def _load(cover: Cover, tables: SwapTables, scratch: Scratch, plan: Ints) -> None:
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
    restore(cover, tables, target, WIDE)


@helper
def _settle_small(
    cover: Cover, tables: SwapTables, local: LocalArchive, scratch: Scratch, wide: bool, held: int
) -> None:
    """Move small facilities, but not the one in the held slot, while that pays."""
    if cover.budget < NO_BUDGET:
        spend(cover, tables, local, scratch, WEIGHT_SCALE, 0, wide, held)
        return
    while True:
        improvement, slot, column = best_small_swap(cover, tables, held)
        if improvement == 0:
            return
        move(cover, tables, slot, column, wide)


@helper
def _substitute(cover: Cover, tables: SwapTables, local: LocalArchive, scratch: Scratch, share1: int) -> None:
    """Vertex substitution for one weight, keeping the plans met on the way."""
    make_up_quotas(cover, tables, WIDE, NONE)
    if cover.budget < NO_BUDGET:
        keep_if_new(cover, tables, local, tables.covered[1])
        spend(cover, tables, local, scratch, share1, WEIGHT_SCALE - share1, WIDE, NONE)
        return
    while True:
        keep_if_new(cover, tables, local, tables.covered[1])
        improvement, slot, column = best_large_swap(cover, tables, share1)
        small = best_small_swap(cover, tables, NONE)
        if share1 * small[0] > improvement:
            improvement, slot, column = small
        if improvement == 0:
            return
        move(cover, tables, slot, column, WIDE)


@helper
def _recombine(
    cover: Cover, tables: SwapTables, local: LocalArchive, scratch: Scratch, mate: Ints, share1: int
) -> int:
    """Try some children, and go on from each that is no worse. Returns the weighted sum reached."""
    best = weighted(tables, share1) if is_allowed(cover, tables) else -1
    for _ in range(_CHILDREN):
        copy(tables.plan, scratch.saved)
        if not relink(cover, tables, scratch, mate, share1):
            break
        _substitute(cover, tables, local, scratch, share1)
        if is_allowed(cover, tables) and weighted(tables, share1) >= best:
            best = weighted(tables, share1)
        else:
            restore(cover, tables, scratch.saved, WIDE)
    return best


@helper
def _explore(
    cover: Cover,
    tables: SwapTables,
    local: LocalArchive,
    scratch: Scratch,
    goal: Goal,
    to_beat: int,
    held: int,
) -> bool:
    """Try swaps of one large facility (but not the held slot), each with the small ones re-placed.

    Level 2 of a swap is known exactly. Level 1 is estimated hopefully: small facilities may move into
    what the old facility leaves, and those that the new one overlaps may move to the best open spot, each
    in proportion to the part left or overlapped. Under a budget, money comes from the small facility of
    least value and goes to the best on offer. Only swaps that could reach the frontier, or come nearer
    to the goal, are tried. Says whether one beat the depth `to_beat`, and leaves the deepest in `best`.
    """
    first, last, budgeted = cover.small_columns, len(scratch.freed), cover.budget < NO_BUDGET
    level1, level2, deepest = tables.covered[0], tables.covered[1], to_beat
    copy(tables.plan, scratch.saved)
    optimism = 1 + uniform(scratch.random) ** 8  # now and then, hope for more
    _estimate_freed(cover, tables, scratch, optimism)
    buying, selling, locked = _worth_of_money(cover, tables) if budgeted else (0.0, 0.0, 0)
    empty, slots, until = False, len(tables.plan) - cover.small_slots, tables.work[0] + _MOST_EXPLORING
    offset = int(uniform(scratch.random) * in_use(cover, tables, LARGE)) if budgeted else 0
    for turn in range(slots):
        if budgeted and tables.work[0] > until:
            break
        slot = cover.small_slots + (offset + turn) % slots
        old = tables.plan[slot]
        if slot == held or (old < 0 and empty):
            continue
        empty |= old < 0
        refill = _estimate_refill(cover, tables, local, scratch, slot)
        rate = min(1.0, optimism * refill / max(tables.loss[0, slot], 1))
        tables.work[0] += 3 * (last - first)
        loss1, loss2 = tables.loss[0, slot], tables.loss[1, slot]
        regain1, regain2 = tables.regain[0, slot], tables.regain[1, slot]
        money, most = (
            cover.budget - tables.spent[0] + cover.cost[old],
            cover.budget - locked + cover.cost[old],
        )
        for column in range(first, last + (budgeted and old >= 0)):
            hope, then2, new = level1 - loss1 + refill, level2 - loss2, NONE  # past the last, it is dropped
            if column < last:
                k, new = np.uint64(column), column
                left = loss1 - regain1[k]
                hope = level1 + tables.gain[0, k] - left + min(refill, int(rate * left)) + scratch.freed[k]
                then2 += tables.gain[1, k] + regain2[k]
            if budgeted:
                if cover.cost[new] > most or new == old:
                    continue
                spare = money - cover.cost[new]
                hope += int(min(spare * (buying if spare > 0 else selling / optimism), _MOST_HOPE))
            if hope <= level1 and then2 <= level2:
                continue
            if depth_in(goal, hope, then2) > deepest or is_new(local.front, local.sizes[1], hope, then2):
                move(cover, tables, slot, new, NARROW)
                make_up_quotas(cover, tables, NARROW, NONE)
                _settle_small(cover, tables, local, scratch, NARROW, NONE)
                keep_if_new(cover, tables, local, then2)
                if is_allowed(cover, tables) and depth_in(goal, tables.covered[0], then2) > deepest:
                    deepest = depth_in(goal, tables.covered[0], then2)
                    copy(tables.plan, scratch.best)
                restore(cover, tables, scratch.saved, NARROW)
    return deepest > to_beat


@helper
def _estimate_refill(
    cover: Cover, tables: SwapTables, local: LocalArchive, scratch: Scratch, slot: int
) -> int:
    """What the small facilities could win back if this large one went, and its money with it."""
    cost = cover.cost[tables.plan[slot]]
    move(cover, tables, slot, NONE, NARROW)
    without, refill = tables.covered[0], 0
    for column in range(cover.small_columns if len(cover.spans) else 0):  # it may free one from its quota
        refill = max(refill, tables.gain[0, column])
    tables.spent[0] += cost
    _settle_small(cover, tables, local, scratch, NARROW, NONE)
    tables.spent[0] -= cost
    refill = max(refill, tables.covered[0] - without)
    restore(cover, tables, scratch.saved, NARROW)
    return refill


@helper
def _worth_of_money(cover: Cover, tables: SwapTables) -> tuple[float, float, int]:
    """The level 1 that a unit more buys at most, and a unit less loses at least; and what large ones take."""
    buying, selling, locked = best_value(cover, tables, 1, 0, cover.budget), np.inf, tables.spent[0]
    for slot in range(cover.small_slots):
        cost = cover.cost[tables.plan[slot]]
        locked -= cost
        if cost and tied_to(cover, tables, slot) < 0:
            selling = min(selling, tables.loss[0, slot] / cost)
    return buying, buying if selling == np.inf else selling, locked


@helper
def _estimate_freed(cover: Cover, tables: SwapTables, scratch: Scratch, optimism: float) -> None:
    """For each large column, what the small facilities that it overlaps or relieves could cover elsewhere."""
    small_columns, small_slots, best_spot = cover.small_columns, cover.small_slots, 0
    for gain in tables.gain[0, :small_columns]:
        best_spot = max(best_spot, gain)
    freed = scratch.freed[small_columns:]
    for k in range(len(freed)):
        freed[k] = 0
    for slot in range(small_slots):
        if tables.plan[slot] < 0:
            continue
        tables.work[0] += len(freed) // 4
        overlapped = tables.regain[0, slot, small_columns:]
        rate = min(1.0, optimism * best_spot / max(tables.loss[0, slot], 1))
        for k in range(len(freed)):
            freed[k] += min(int(rate * overlapped[k]), int(best_spot * optimism))
        region = tied_to(cover, tables, slot)
        if region >= 0:
            for k in range(cover.spans[region, 2], cover.spans[region, 3]):
                scratch.freed[k] += max(0, best_spot - tables.loss[0, slot])


@helper
def _shake_small(cover: Cover, tables: SwapTables, local: LocalArchive, scratch: Scratch) -> bool:
    """Iterated local search on the small facilities alone, which may step down a little.

    Says whether it ended on another pattern, which it leaves in `best`.
    """
    copy(tables.plan, scratch.saved)
    copy(tables.plan, scratch.best)
    first = last = most = tables.covered[0]
    count = in_use(cover, tables, SMALL)
    for _ in range(min(count, _MOST_SHAKES)):
        for _ in range(1 + int(2 * uniform(scratch.random))):
            slot = some_slot(cover, tables, scratch, SMALL)
            disturb(cover, tables, scratch, slot, 1, NARROW)
            make_up_quotas(cover, tables, NARROW, slot)
            _settle_small(
                cover, tables, local, scratch, NARROW, slot
            )  # held, or the first swap would just undo it
        make_up_quotas(cover, tables, NARROW, NONE)
        _settle_small(cover, tables, local, scratch, NARROW, NONE)
        keep_if_new(cover, tables, local, tables.covered[1])
        near_enough = tables.covered[0] * (1 + _STEP_DOWN / count) >= most
        if tables.covered[0] != first and near_enough and is_allowed(cover, tables):
            last, most = tables.covered[0], max(most, tables.covered[0])
            copy(tables.plan, scratch.best)
        restore(cover, tables, scratch.best, NARROW)
    restore(cover, tables, scratch.saved, NARROW)
    return last != first
