"""Plans to start a search from: wanted columns, made to keep to the limits."""

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.limits import Limits


def in_slots(columns: Ints, limits: Limits) -> Ints:
    """Columns as a plan. Those that find no slot are left out."""
    first, slots = limits.small_columns, limits.slots
    plan = np.full(sum(slots), -1, np.int32)
    small, large = (
        columns[(columns >= 0) & (columns < first)][: slots[0]],
        columns[columns >= first][: slots[1]],
    )
    plan[: len(small)], plan[slots[0] : slots[0] + len(large)] = small, large
    return plan


def distinct_plans(plans: Ints, limits: Limits) -> Ints:
    return np.unique([in_slots(np.sort(plan), limits) for plan in plans], axis=0)


def keeping_to(limits: Limits, wanted: Ints) -> Ints:
    """Columns that keep to the limits, with as many of the wanted ones as that allows, earliest first."""
    wanted = np.array(list(dict.fromkeys(wanted[wanted >= 0].tolist())), np.int64)
    if limits.allows(wanted):
        return wanted
    return _within_counts(limits, wanted) if limits.budget is None else _within_budget(limits, wanted)


def _within_counts(limits: Limits, wanted: Ints) -> Ints:
    regions, kinds = limits.region.tolist(), limits.kind.tolist()
    free_sites_left = [
        np.bincount(limits.region[limits.kind == k] + 1, minlength=len(limits.need) + 1)[1:].tolist()
        for k in (0, 1)
    ]
    need, left, chosen = limits.need.tolist(), list(limits.slots), dict[int, None]()
    # What each kind has to supply because the other has no room, and what both together have to.
    owed = [
        sum(max(0, n - other) for n, other in zip(need, free_sites_left[1 - k], strict=True)) for k in (0, 1)
    ]
    total = sum(need)
    for position, column in enumerate([*wanted.tolist(), *range(len(regions))]):
        if position >= len(wanted) and not total:
            break
        kind, region = kinds[column], regions[column]
        helps = region >= 0 and need[region] > 0
        if column in chosen or not (helps or position < len(wanted)):
            continue
        only_it = helps and need[region] > free_sites_left[1 - kind][region]
        if owed[kind] - only_it < left[kind] and total - helps < sum(left):
            chosen[column] = None
            left[kind], owed[kind], total = left[kind] - 1, owed[kind] - only_it, total - helps
            if region >= 0:
                need[region], free_sites_left[kind][region] = (
                    need[region] - helps,
                    free_sites_left[kind][region] - 1,
                )
    return np.array(list(chosen), np.int64)


def _within_budget(limits: Limits, wanted: Ints) -> Ints:
    """From the cheapest way to meet the quotas: each wanted column replaces one of those, or joins them."""
    chosen = limits.cheapest()
    for column in np.setdiff1d(wanted, chosen, assume_unique=True):
        fillers = np.flatnonzero((limits.region[chosen] == limits.region[column]) & ~np.isin(chosen, wanted))
        for rest in (np.delete(chosen, fillers[:1]), chosen):
            if limits.allows(tried := np.append(rest, column)):
                chosen = tried
                break
    return chosen
