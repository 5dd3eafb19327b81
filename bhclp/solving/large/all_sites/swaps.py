"""Vertex substitution with every site of the study, by branch and bound over the blocks.

A move is made if it raises a weighted sum or, with no weight, if it covers more at one level and no less at
the other. A block is split only if it would make such a move itself.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import kernel
from bhclp.solving.control import Control
from bhclp.solving.large.all_sites.site_tree import Blocks, SiteTree, ranges
from bhclp.solving.problem import NO_BUDGET

_NOBODY, _SEVERAL = -1, -2  # as the only slot that covers a segment
_WORK_A_STEP, _WORK_A_SEGMENT = 7, 80
_SHARES, _UNBEATABLE = 256, 2**62
_ONE_PLAN = 2  # times its even share of the work
_WHOLE = (0, True), (1, True)


class Survey(NamedTuple):
    """A plan, as the segments between the ends of its runs. A slot is a facility, or room for one."""

    edges: Ints
    provider: Ints  # of each segment
    level: Ints
    loss: Ints  # by slot and level: the units that only it covers
    kind: Ints  # of each slot
    money: Ints  # that its replacement may cost
    region: Ints  # that cannot spare it, or -1


def _segments(tree: SiteTree, plan: Ints) -> tuple[Ints, Ints, Ints]:
    """The edges, providers and levels of a `Survey`. A plan lists lone blocks."""
    blocks, level1_elements = tree.blocks, len(tree.places[0])
    spans = tree.spans[ranges(blocks.first_run[plan], blocks.runs[plan])]
    slots = np.repeat(np.arange(len(plan)), blocks.runs[plan])
    edges = np.concatenate([*spans.T, [0, level1_elements, len(tree.units_before) - 1]])
    order, signs = np.argsort(edges), np.repeat([1, -1, 0], [len(slots), len(slots), 3])
    last = np.flatnonzero(np.diff(edges[order], append=-1))
    count = signs[order].cumsum()[last[:-1]]
    total = np.concatenate([slots, -slots, [0, 0, 0]])[order].cumsum()[last[:-1]]
    edges, provider = edges[order[last]], np.where(count == 1, total, np.where(count, _SEVERAL, _NOBODY))
    return edges, provider, (edges[:-1] >= level1_elements).astype(np.int64)


def _survey(tree: SiteTree, plan: Ints, budget: int | None) -> Survey:
    blocks, limits, (edges, provider, level) = tree.blocks, tree.limits, _segments(tree, plan)
    columns, sole = tree.columns[blocks.first[plan]], provider >= 0
    vacant = np.flatnonzero(np.bincount(blocks.kind[plan], minlength=2) < limits.slots)
    loss = np.zeros((len(plan) + len(vacant), 2), np.int64)
    np.add.at(loss, (provider[sole], level[sole]), np.diff(tree.units_before[edges])[sole])
    spare = NO_BUDGET if budget is None else max(0, budget - limits.spent(columns))
    tied = np.append(limits.shortage(columns) >= 0, False)[blocks.region[plan]]
    return Survey(
        edges,
        provider,
        level,
        loss,
        np.append(blocks.kind[plan], vacant),
        spare + np.append(blocks.cost[plan], 0 * vacant),
        np.append(np.where(tied, blocks.region[plan], -1), 0 * vacant - 1),
    )


def covered(tree: SiteTree, plan: Ints) -> Ints:
    """The units that it adds at each level."""
    edges, provider, level = _segments(tree, plan)
    units = np.diff(tree.units_before[edges]) * (provider != _NOBODY)
    return np.array([units[level == index].sum() for index in (0, 1)])


class _Climb:
    """One plan's way up. It waits wherever it needs blocks to be split."""

    def __init__(self, tree: SiteTree, budget: int | None, plan: Ints, weight: float | None) -> None:
        self._tree, self.plan, self.work, self.waiting_for = tree, plan, 0, plan[:0]
        share = _SHARES // 2 if weight is None else min(max(round(weight * _SHARES), 1), _SHARES - 1)
        self._aim = share, _SHARES - share, 0 if weight is None else -_UNBEATABLE
        self._passes: Sequence[tuple[int, bool | Flags]] = _WHOLE  # each a kind, and the slots to try
        self._survey, self._budget = _survey(tree, plan, budget), budget

    def go_on(self, allowance: float) -> None:
        """Beyond the allowance of work it only ends its passes, with the blocks that there are."""
        tree, waited = self._tree, self.waiting_for
        starts = ranges(tree.blocks.child[waited], tree.blocks.children[waited])
        while self._passes:
            if not len(starts):
                kind, slots = self._passes[0]
                starts = tree.roots[tree.blocks.kind[tree.roots] == kind]
                self._best = np.zeros((len(self._survey.kind), 2), np.int64)
                self._best[:, 0] = np.where(slots, 0, _UNBEATABLE)
            unsplit, thorough = self._search(starts, self._best), self.work < allowance
            self.waiting_for = unsplit[: None if thorough else 0]
            if len(self.waiting_for):
                return
            before, starts = self._survey.loss, starts[:0]
            self._best[self._best[:, 0] == _UNBEATABLE] = 0
            if self._move() and thorough:  # those that a move has touched are the likeliest to move next
                after = self._survey.loss
                self._passes = [(0, len(after) != len(before) or (after != before).any(axis=1)), *_WHOLE]
                self._passes = self._passes[bool(np.all(self._passes[0][1])) :]
            else:
                self._passes = self._passes[1:]

    def _move(self) -> bool:
        """The best move, and then the other slots' best as far as they still pay."""
        count, moves = len(self.plan), np.count_nonzero(self._best[:, 0])
        for slot in np.argsort(-self._best[:, 0], kind="stable")[:moves]:
            block, gains = self._best[slot, 1:], np.zeros((len(self._survey.kind), 2), np.int64)
            self._search(block, gains)
            if slot < count and gains[slot, 0]:
                self.plan = np.concatenate([self.plan[:slot], block, self.plan[slot + 1 :]])
            elif slot >= count and gains[len(self.plan) :, 0].any():
                self.plan = np.append(self.plan, block)
            else:
                continue
            self._survey = _survey(self._tree, self.plan, self._budget)
            self.work += _WORK_A_SEGMENT * len(self._survey.edges)
        return bool(moves)

    def _search(self, starts: Ints, best: Ints) -> Ints:
        tree, plan = self._tree, self._survey
        stack, unsplit = np.empty((2, len(tree.blocks.first) + len(starts)), np.int64)
        stack[: len(starts)] = starts
        memory = stack, len(starts), np.zeros_like(plan.loss), best, unsplit
        found, steps = _branch(tree.blocks, tree.spans, tree.units_before, plan, self._aim, *memory)
        self.work += _WORK_A_STEP * steps
        return unsplit[:found].copy()


def improved(
    tree: SiteTree,
    plans: Sequence[Ints],
    weights: Sequence[float | None],
    budget: int | None,
    work: float,
    control: Control,
) -> list[Ints]:
    """Each plan after the moves that pay, as far as so much work finds them. An unchanged one is itself."""
    climbs = control.map(partial(_Climb, tree, budget), plans, weights)
    going, until, allowance = climbs, tree.work + work, _ONE_PLAN * work / max(1, len(plans))
    while going and not control.stopped:
        control.map(partial(_Climb.go_on, allowance=allowance), going)
        going = [climb for climb in going if len(climb.waiting_for)]
        allowance *= tree.work + sum(climb.work for climb in climbs) < until
        if going and allowance:
            tree.split(np.unique(np.concatenate([climb.waiting_for for climb in going])))
    return [climb.plan for climb in climbs]


@kernel
def _branch(
    blocks: Blocks,
    spans: Ints,
    before: Ints,
    plan: Survey,
    aim: tuple[int, int, int],
    stack: Ints,
    height: int,
    regain: Ints,
    best: Ints,
    unsplit: Ints,
) -> tuple[int, int]:
    """Looks at the blocks on the stack, and below them, for moves that beat each slot's `best` (gain, block).

    Lists the blocks that might hold one and are not split yet. Returns their number, and the steps taken.
    """
    edges, found, steps = plan.edges, 0, 0
    while height:
        height -= 1
        block, segment, gain1, gain2 = stack[height], 0, 0, 0
        for run in range(blocks.first_run[block], blocks.first_run[block] + blocks.runs[block]):
            begin, end, stride = spans[np.uint64(run), 0], spans[np.uint64(run), 1], 1
            while edges[np.uint64(segment + 1)] <= begin:  # gallop
                if segment + stride < len(edges) and edges[np.uint64(segment + stride)] <= begin:
                    segment, stride = segment + stride, 2 * stride
                else:
                    stride = 1
            while True:
                at = np.uint64(segment)
                high, provider = min(end, edges[np.uint64(segment + 1)]), plan.provider[at]
                units, level = (
                    before[np.uint64(high)] - before[np.uint64(max(begin, edges[at]))],
                    plan.level[at],
                )
                if provider >= 0:
                    regain[np.uint64(provider), np.uint64(level)] += units
                elif provider == _NOBODY:
                    gain1, gain2 = gain1 + units * (1 - level), gain2 + units * level
                steps += 1
                if high == end:
                    break
                segment += 1
        promising, lone = False, blocks.size[block] == 1
        for slot in range(len(best)):
            change1, change2 = (
                gain1 + regain[slot, 0] - plan.loss[slot, 0],
                gain2 + regain[slot, 1] - plan.loss[slot, 1],
            )
            regain[slot, 0] = regain[slot, 1] = 0
            value = aim[0] * change1 + aim[1] * change2
            if (
                min(change1, change2) >= aim[2]
                and value > best[slot, 0]
                and plan.kind[slot] == blocks.kind[block]
                and blocks.cost[block] <= plan.money[slot]
                and plan.region[slot] in (-1, blocks.region[block])
            ):
                promising = not lone
                if lone:
                    best[slot, 0], best[slot, 1] = value, block
        steps += 10 + len(best) // 2
        if promising and not blocks.children[block]:
            unsplit[found], found = block, found + 1
        for child in range(blocks.children[block] * promising):
            stack[height], height = blocks.child[block] + child, height + 1
    return found, steps
