"""Lagrangean bounds over all sites: fit the multipliers, split the blocks that they prize, and again.

The unsplit blocks hold every site once, so each round's bound is true. Splitting only makes it tighter.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints
from bhclp.solving.control import Control
from bhclp.solving.large.all_sites.clusters import Clusters
from bhclp.solving.large.all_sites.site_tree import SiteTree, ranges
from bhclp.solving.large.all_sites.smoothed import Rows, Smoothed, rows_of
from bhclp.solving.large.blocks import first_largest, runs_of

_ROUNDS, _STEPS = 18, 25
_FIRST_SOFTNESS, _COOLING = 0.02, 0.82
_SAMPLE, _SAMPLE_A_FACILITY = 800, 10  # blocks that take part in a round's steps
_TAIL = 5  # softnesses below its charge that halve a block's chance of that
_SLACK_TRUSTED, _MOST_FALL = (
    0.7,
    0.8,
)  # the shares of slack, and of a charge, that splitting is taken to remove
_OPEN, _PRIZED, _PRIZED_A_FACILITY = 0.1, 0.01, 2
_WORK_AN_ENTRY, _WORK_A_SPLIT = 50, 3  # the latter as a multiple of the block's own
_AHEAD = 3  # times its even share of the work left that one round may take


class Leaves(NamedTuple):
    """The unsplit blocks, along the curve. The rows go on with the fillers."""

    blocks: Ints
    table: csr_array  # of all blocks
    rows: list[Rows]
    budgeted: bool

    def pick(self, by_block: Floats) -> Floats:
        return np.append(by_block[self.blocks], np.zeros(len(self.rows[0].row) - len(self.blocks)))


class Pricing:
    """One weight's bound on what a plan adds, in units."""

    def __init__(self, weight: float, clusters: Clusters) -> None:
        worth = clusters.units * np.where(clusters.level, 1 - weight, weight)
        self.weight, self.upper, self.price_of_money = weight, float(worth.sum()) * (1 + 1e-9), 0.0
        self.prized: Ints = np.zeros(0, np.int64)  # blocks
        self._relaxation = Smoothed(worth)
        self._reach: Floats = np.zeros(0)  # by block, as far as they are known
        self._prices: Floats = np.zeros(0)

    def improve(self, tree: SiteTree, leaves: Leaves, softness: float) -> Floats:
        """Returns how much each leaf is in need of splitting; below zero, not at all."""
        relaxation, (blocks, table, rows, budgeted) = self._relaxation, leaves
        new = table[len(self._reach) :]
        self._reach = np.append(self._reach, new @ relaxation.worth)
        # Softness goes by reach, and a tiny one would stall the limits' multipliers.
        least = self.upper / max(1, sum(tree.usual_counts)) + 1e-3
        reach = np.maximum(leaves.pick(self._reach), least)
        excess = relaxation.excess(leaves.pick(np.append(self._prices, relaxation.prices(new))), rows)
        count = _SAMPLE + _SAMPLE_A_FACILITY * sum(tree.usual_counts)
        sample = _sample(excess / (softness * reach), count, rows)
        real = sample[sample < len(blocks)]
        part = table[blocks[real]]
        part.resize((len(sample), part.shape[1]))
        shares = relaxation.descend(part, [row.of(sample) for row in rows], reach[sample], softness, _STEPS)
        self._prices, shares = relaxation.prices(table), shares[: len(real)]
        upper, multipliers = relaxation.bound(leaves.pick(self._prices), rows)
        if upper < self.upper:
            self.upper, self.price_of_money = upper, float(multipliers[1][0]) if budgeted else 0.0
        chosen = first_largest(shares, *runs_of(np.rint(shares.cumsum() * _PRIZED_A_FACILITY)))
        self.prized = blocks[real[chosen[shares[chosen] > _PRIZED]]]
        opened = np.zeros(len(blocks))
        opened[real] = shares
        return self._need(tree, leaves, opened, softness * reach[: len(blocks)])

    def _need(self, tree: SiteTree, leaves: Leaves, opened: Floats, scale: Floats) -> Floats:
        """By how far a block is above what the open ones would be worth as single sites."""
        blocks = leaves.blocks
        excess = self._relaxation.excess(leaves.pick(self._prices), leaves.rows)[: len(blocks)]
        slack, kind = _slack(tree, self._prices)[blocks], tree.blocks.kind[blocks]
        count = np.bincount(kind, opened, 2)
        fall = np.bincount(kind, opened * (_SLACK_TRUSTED * slack - np.minimum(excess, 0)), 2)
        charge = np.abs(self._prices[blocks] - excess)
        above = excess + np.minimum((fall / np.maximum(count, 1e-9))[kind], _MOST_FALL * charge)
        need = np.where(np.maximum(slack, above) > scale, above + scale, -1)
        need = np.where(opened > _OPEN, np.maximum(need, scale), need)
        return need * (count[kind] + 1) / (self.upper + 1)


def price_all_sites(
    tree: SiteTree,
    clusters: Clusters,
    pricings: Sequence[Pricing],
    budget: int | None,
    work: float,
    control: Control,
) -> Iterator[float]:
    """Yields the fraction done after each round. `work` limits the splitting."""
    blocks, softness, fillers, until = tree.roots, _FIRST_SOFTNESS, _fillers(tree), tree.work + work
    for turn in range(1, _ROUNDS + 1):
        table, site_blocks = clusters.table(), tree.blocks
        columns = map(
            np.append,
            (site_blocks.kind[blocks], site_blocks.cost[blocks], site_blocks.region[blocks]),
            fillers,
        )
        leaves = Leaves(blocks, table, rows_of(tree.limits, budget, *columns), budget is not None)
        needs = control.map(partial(Pricing.improve, tree=tree, leaves=leaves, softness=softness), pricings)
        yield turn / _ROUNDS
        if control.stopped or turn == _ROUNDS:
            return
        need = np.max(needs, axis=0)
        wanted = np.flatnonzero((need >= 0) & (site_blocks.size[blocks] > 1))
        wanted = wanted[np.argsort(-need[wanted], kind="stable")]
        each = site_blocks.work[blocks[wanted]] + _WORK_AN_ENTRY * np.diff(table.indptr)[
            blocks[wanted]
        ].astype(float)
        left = until - tree.work - _WORK_AN_ENTRY * table.nnz
        wanted = wanted[_WORK_A_SPLIT * each.cumsum() <= left * min(1, _AHEAD / (_ROUNDS - turn))]
        blocks = np.append(np.delete(blocks, wanted), tree.split(blocks[wanted]))
        blocks, softness = blocks[np.argsort(tree.blocks.first[blocks])], softness * _COOLING


def _fillers(tree: SiteTree) -> tuple[Ints, Ints, Ints]:
    """The kind, cost and region of columns that cover nobody.

    A block is open once at most, but several of its sites may count towards a quota.
    """
    blocks = tree.blocks
    roots = tree.roots[blocks.region[tree.roots] >= 0]
    roots = roots[np.argsort(blocks.cost[roots], kind="stable")]
    roots = roots[np.unique(2 * blocks.region[roots] + blocks.kind[roots], return_index=True)[1]]
    roots = np.repeat(roots, tree.limits.need[blocks.region[roots]] - 1)
    return blocks.kind[roots], blocks.cost[roots], blocks.region[roots]


def _sample(odds: Floats, count: int, rows: list[Rows]) -> Ints:
    """The best of each section of the curve. Sections are short where blocks are near to being open."""
    chance = 1 / (1 + np.maximum(-odds, 0) / _TAIL)
    section = (chance.cumsum() * min(1, count / chance.sum())).astype(np.int64)
    for row in rows:  # no row may go without columns
        section += (np.diff(row.row, prepend=0) != 0).cumsum()
    return first_largest(odds, *runs_of(section))


def _slack(tree: SiteTree, prices: Floats) -> Floats:
    """Roughly how far a block's price is above its best site's: as far as the last split brought it down."""
    blocks, slack = tree.blocks, prices / 2
    if len(parents := np.flatnonzero(blocks.children)):
        children = ranges(blocks.child[parents], counts := blocks.children[parents])
        best = np.maximum.reduceat(prices[children], counts.cumsum() - counts)
        slack[children] = np.repeat(prices[parents] - best, counts)
    return slack * (blocks.size > 1)
