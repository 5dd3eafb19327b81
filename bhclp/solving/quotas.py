"""The rule of so many facilities in each region, as the solvers see it."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints


class Quotas(NamedTuple):
    """The least number of columns to open in each region."""

    region: Ints  # of each column; -1 where it counts towards none
    need: Ints

    def of(self, columns: Ints | Flags) -> "Quotas":
        return Quotas(self.region[columns], self.need)

    def met_by(self, wanted: Ints, small_columns: int, slots: tuple[int, int]) -> Ints:
        """A plan that meets the quotas, with as many of the wanted columns as that allows, earliest first."""
        if not len(self.need):
            return wanted
        regions, kinds = self.region.tolist(), (np.arange(len(self.region)) >= small_columns).astype(int)
        room = [
            np.bincount(self.region[kinds == k] + 1, minlength=len(self.need) + 1)[1:].tolist()
            for k in (0, 1)
        ]
        need, left, chosen = self.need.tolist(), list(slots), dict[int, None]()
        # What each kind has to supply because the other has no room, and what both together have to.
        owed = [sum(max(0, n - other) for n, other in zip(need, room[1 - k], strict=True)) for k in (0, 1)]
        total = sum(need)
        for position, column in enumerate([*wanted.tolist(), *range(len(regions))]):
            if position >= len(wanted) and not total:
                break
            kind, region = kinds[column], regions[column]
            helps = region >= 0 and need[region] > 0
            if column < 0 or column in chosen or not (helps or position < len(wanted)):
                continue
            only_it = helps and need[region] > room[1 - kind][region]
            if owed[kind] - only_it < left[kind] and total - helps < sum(left):
                chosen[column], left[kind], owed[kind], total = (
                    None,
                    left[kind] - 1,
                    owed[kind] - only_it,
                    total - helps,
                )
                if region >= 0:
                    need[region], room[kind][region] = need[region] - helps, room[kind][region] - 1
        return in_slots(np.array(list(chosen), np.int32), small_columns, slots)


def in_slots(columns: Ints, small_columns: int, slots: tuple[int, int]) -> Ints:
    """Columns as a plan. Those that find no slot are left out."""
    plan = np.full(sum(slots), -1, np.int32)
    small, large = columns[columns < small_columns][: slots[0]], columns[columns >= small_columns][: slots[1]]
    plan[: len(small)], plan[slots[0] : slots[0] + len(large)] = small, large
    return plan
