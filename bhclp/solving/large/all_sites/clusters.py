"""The people of each small cluster of places that each block reaches. A cluster shares one multiplier."""

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints
from bhclp.model.compiled import kernel
from bhclp.solving.large.all_sites.site_tree import Growing, SiteTree
from bhclp.solving.large.blocks import size_for
from bhclp.solving.large.rounds import Rounds

_ACROSS_A_REACH = 6
_MANY = 100_000  # clusters of one level, above which they are made wider
_BLOCKS_AT_ONCE = 4000


class Clusters:
    def __init__(self, tree: SiteTree, rounds: Rounds) -> None:
        self._tree, self._run = tree, rounds.run
        one, two = (_cluster_starts(rounds, level, places) for level, places in enumerate(tree.places, 1))
        self._starts = np.concatenate([one, two + len(tree.places[0]), [len(tree.units_before) - 1]])
        self._cluster = np.repeat(np.arange(len(one) + len(two), dtype=np.int32), np.diff(self._starts))
        self.units = np.diff(tree.units_before[self._starts])
        self.level = np.repeat([0, 1], [len(one), len(two)])
        self._shares, self._entries = Growing(np.zeros(0, np.float32)), Growing(np.zeros(0, np.int32))
        self._row_starts = Growing(np.zeros(1, np.int32))

    def table(self) -> csr_array:
        """Blocks by clusters: the share of a cluster's people that a block reaches."""
        new = np.arange(len(self._row_starts.values) - 1, len(self._tree.blocks.first))
        for shares, entries, stops in self._run(
            self._rows, np.array_split(new, 2 + len(new) // _BLOCKS_AT_ONCE)
        ):
            self._row_starts.append(stops + len(self._entries.values))
            self._shares.append(shares)
            self._entries.append(entries)
        parts = self._shares.values, self._entries.values, self._row_starts.values
        return csr_array(parts, (len(parts[2]) - 1, len(self.units)))

    def _rows(self, blocks: Ints) -> tuple[Floats, Ints, Ints]:
        tree, stops, buffer_size = self._tree, np.zeros(len(blocks), np.int64), 512 * len(blocks)
        runs = tree.blocks.first_run[blocks], tree.blocks.runs[blocks], tree.spans
        while True:
            shares, entries = np.empty(buffer_size, np.float32), np.empty(buffer_size, np.int32)
            count = _share_out(*runs, self._cluster, self._starts, tree.units_before, shares, entries, stops)
            if count >= 0:
                return shares[:count], entries[:count], stops
            buffer_size *= 4


def _cluster_starts(rounds: Rounds, level: int, places: Ints) -> Ints:
    size = size_for(rounds.shortest_reach(level) / _ACROSS_A_REACH)
    # By road the best sites reach further than the usual ones, so there is more room.
    for wider in range(2 if rounds.study.travel is None else 3):
        if len(starts := rounds.territory.block_starts(places, size + wider)) <= _MANY:
            break
    return starts


@kernel
def _share_out(
    first_run: Ints,
    runs: Ints,
    spans: Ints,
    cluster_of: Ints,
    starts: Ints,
    before: Ints,
    shares: Floats,
    entries: Ints,
    stops: Ints,
) -> int:
    """Fills the rows of a sparse table. Returns its entries, or -1 if there is no room for them."""
    count = 0
    for row in range(len(stops)):
        last, units = -1, 0
        for run in range(first_run[row], first_run[row] + runs[row]):
            begin, end = spans[run, 0], spans[run, 1]
            for cluster in range(cluster_of[begin], cluster_of[end - 1] + 1):
                if cluster != last:
                    if count == len(entries):
                        return -1
                    entries[count], last, units, count = cluster, cluster, 0, count + 1
                low, high = starts[cluster], starts[cluster + 1]
                units += before[min(end, high)] - before[max(begin, low)]
                shares[count - 1] = units / (before[high] - before[low])
        stops[row] = count
    return count
