"""Vertex substitution under a budget, where moves also add and drop facilities, and so change the mix.

A move is judged by the people that it gains, less the money that it takes at a *price*. At a high price
facilities that are poor value go, or give way to cheaper ones. As the price falls to nothing, the money
is spent again, on the best value first. With `share2` at 0 only small facilities move.
"""

import numpy as np

from bhclp.model.compiled import as_int, helper
from bhclp.solving.paper.substitution import NONE, SwapTables, move, swap_value, tied_to
from bhclp.solving.problem import Cover
from bhclp.solving.search.archive import LocalArchive, keep_if_new
from bhclp.solving.search.scratch import Scratch

_COOLING, _MOST_PRICES = 0.8, 40
_HIGHEST_COST = 2.0**60


@helper
def spend(
    cover: Cover,
    tables: SwapTables,
    local: LocalArchive,
    scratch: Scratch,
    share1: int,
    share2: int,
    wide: bool,
    held: int,
) -> None:
    """Bring the plan within its budget, if that can be done, and improve it. The held slot stays."""
    cut_spending(cover, tables, share1, share2, wide, held)
    price = scratch.thrift[0] * best_value(cover, tables, share1, share2, cover.budget)
    for turn in range(_MOST_PRICES if tables.spent[0] <= cover.budget else 0):
        while True:
            score, slot, column = _best_move(cover, tables, scratch, share1, share2, price, held)
            if score <= 0:
                break
            move(cover, tables, slot, column, wide)
            if share2:
                keep_if_new(cover, tables, local, tables.covered[1])
        if price == 0:
            return
        affordable = best_value(cover, tables, share1, share2, cover.budget - tables.spent[0])
        price = _COOLING * min(price, affordable) * (turn < _MOST_PRICES - 2)


@helper
def best_value(cover: Cover, tables: SwapTables, share1: int, share2: int, money: int) -> float:
    """The most people for a unit of money, among the columns that so much would buy."""
    best, last = 0.0, len(cover.overlap) if share2 else cover.small_columns
    gain1, gain2 = tables.gain[0], tables.gain[1]
    for column in range(np.uint64(0), np.uint64(last)):
        gain, cost = share1 * gain1[column] + share2 * gain2[column], cover.cost[column]
        if gain > best * cost and 0 < cost <= money:
            best = gain / cost
    tables.work[0] += last // 2
    return best


@helper
def cut_spending(cover: Cover, tables: SwapTables, share1: int, share2: int, wide: bool, held: int) -> None:
    """Drop facilities, or move them to cheaper sites nearby, where that loses least for the money owed."""
    while tables.spent[0] > cover.budget:
        owed, least, best_slot, best_column = tables.spent[0] - cover.budget, np.inf, NONE, NONE
        for slot in range(len(tables.plan) if share2 else cover.small_slots):
            cost = cover.cost[tables.plan[slot]]
            if slot == held or cost == 0:
                continue
            region = tied_to(cover, tables, slot)
            loss = (share1 * tables.loss[0, slot] + share2 * tables.loss[1, slot]) / min(cost, owed)
            if region < 0 and loss < least:
                least, best_slot, best_column = loss, slot, NONE
            near, far = _rivals(cover, tables, slot, region)
            for column in range(near, far):
                if cover.cost[column] < cost and not tables.opened[column]:
                    saved = min(cost - cover.cost[column], owed)
                    loss = -swap_value(tables, slot, column, share1, share2) / saved
                    if loss < least:
                        least, best_slot, best_column = loss, slot, column
            tables.work[0] += 20 + (far - near) // 2
        if best_slot < 0:
            return
        move(cover, tables, best_slot, best_column, wide)


@helper
def _rivals(cover: Cover, tables: SwapTables, slot: int, region: int) -> tuple[int, int]:
    """The span of columns of the slot's kind: those that overlap it, or the region that it is tied to."""
    if region >= 0:
        first = 2 * (slot >= cover.small_slots)
        return cover.spans[region, first], cover.spans[region, first + 1]
    return cover.overlap[tables.plan[slot], 0], cover.overlap[tables.plan[slot], 1]


@helper
def _charge(cost: int, price: float) -> int:
    """Whole, so that every move raises one exact sum and the search cannot go round in circles."""
    return int(min(price * cost, _HIGHEST_COST))


@helper
def _best_move(
    cover: Cover, tables: SwapTables, scratch: Scratch, share1: int, share2: int, price: float, held: int
) -> tuple[int, int, int]:
    """The (score, slot, column) of the best add, drop or swap that the budget allows."""
    net, leaders, spare = scratch.net, scratch.leaders, cover.budget - tables.spent[0]
    gain1, gain2 = tables.gain[0], tables.gain[1]
    best, best_slot, best_column = 0, NONE, NONE
    for large in range(2 if share2 else 1):
        first, last = (cover.small_columns, len(cover.overlap)) if large else (0, cover.small_columns)
        leader, most = NONE, 0
        for rank in range(np.uint64(first), np.uint64(last)):
            candidate = np.uint64(cover.by_cost[rank])
            net[candidate] = (
                share1 * gain1[candidate] + share2 * gain2[candidate] - _charge(cover.cost[candidate], price)
            )
            if net[candidate] > most:
                leader, most = as_int(candidate), net[candidate]
            leaders[rank] = leader
        work, empty = 20 + (last - first) // 2, False
        for slot in range(cover.small_slots * large, len(tables.plan) if large else cover.small_slots):
            old = tables.plan[slot]
            if slot == held or (old < 0 and empty):
                continue
            empty |= old < 0
            money, region = spare + cover.cost[old], tied_to(cover, tables, slot)
            loss = share1 * tables.loss[0, slot] + share2 * tables.loss[1, slot]
            loss -= _charge(cover.cost[old], price)
            if region < 0 and most - loss > best:
                leader = _leader_within(cover, scratch, first, last, money)
                if net[leader] - loss > best:
                    best, best_slot, best_column = net[leader] - loss, slot, leader
            if old >= 0:
                near, far = _rivals(cover, tables, slot, region)
                regain1, regain2, top = tables.regain[0, slot], tables.regain[1, slot], loss
                for k in range(np.uint64(near), np.uint64(far)):
                    score = net[k] + share1 * regain1[k] + share2 * regain2[k]
                    top = max(top, score if cover.cost[k] <= money and not tables.opened[k] else loss)
                work += 20 + (far - near) // 2
                for column in range(near, far if top - loss > best else near):
                    score = net[column] + share1 * regain1[column] + share2 * regain2[column]
                    if score == top and cover.cost[column] <= money and not tables.opened[column]:
                        best, best_slot, best_column = top - loss, slot, column
                        break
        tables.work[0] += work
    return best, best_slot, best_column


@helper
def _leader_within(cover: Cover, scratch: Scratch, first: int, last: int, money: int) -> int:
    """The column of a kind that is worth most beyond its charge, of those that cost no more than this."""
    low, high = first, last
    while low < high:
        middle = (low + high) >> 1
        if cover.cost[cover.by_cost[middle]] <= money:
            low = middle + 1
        else:
            high = middle
    return scratch.leaders[low - 1] if low > first else NONE
