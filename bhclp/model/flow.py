"""Maximum flow by Dinic's method. SciPy's counts in only 32 bits, and cannot go on from a flow."""

import numpy as np

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import helper, kernel

SOURCE, SINK = 0, 1
UNLIMITED = 2**60


class Flow:
    """Arcs are known by their positions in the lists given."""

    def __init__(self, nodes: int, tails: Ints, heads: Ints, capacity: Ints) -> None:
        ends = np.column_stack([tails, heads]).astype(np.int32)  # arc 2k runs forwards, and 2k + 1 back
        self._to, self._leaving = ends[:, ::-1].ravel(), np.argsort(ends.ravel(), kind="stable")
        self._starts = np.append(0, np.cumsum(np.bincount(ends.ravel(), minlength=nodes)))
        self._spare = np.zeros(2 * len(ends), np.int64)
        self._spare[::2] = capacity
        self._scratch = np.zeros((3, nodes), np.int64)

    def widen(self, arcs: Ints | int, by: Ints | int) -> None:
        self._spare[2 * arcs] += by

    def augment(self) -> int:
        """Makes the flow a maximum one, and returns what that has added."""
        return int(_augment(self._starts, self._leaving, self._to, self._spare, *self._scratch))

    def gain(self, arcs: Ints | int, by: Ints | int) -> int:
        """What widening would add. The flow stays as it is."""
        before = self._spare.copy()
        self.widen(arcs, by)
        added, self._spare = self.augment(), before
        return added

    def along(self, arcs: Ints) -> Ints:
        return self._spare[2 * arcs + 1]

    @property
    def source_side(self) -> Flags:
        """The nodes of the smallest minimum cut, just after `augment`."""
        return self._scratch[0] >= 0


@helper
def _layer(starts: Ints, leaving: Ints, to: Ints, spare: Ints, depth: Ints, queue: Ints) -> bool:
    for node in range(len(depth)):
        depth[node] = -1
    depth[SOURCE], queue[0], first, end = 0, SOURCE, 0, 1
    while first < end:
        node = queue[first]
        first += 1
        for at in range(starts[node], starts[node + 1]):
            arc = leaving[at]
            if spare[arc] > 0 and depth[to[arc]] < 0:
                depth[to[arc]] = depth[node] + 1
                if to[arc] != SINK:
                    queue[end] = to[arc]
                    end += 1
    return bool(depth[SINK] >= 0)


@kernel
def _augment(
    starts: Ints, leaving: Ints, to: Ints, spare: Ints, depth: Ints, next_arc: Ints, path: Ints
) -> int:
    added = 0
    while _layer(starts, leaving, to, spare, depth, path):
        for node in range(len(depth)):
            next_arc[node] = starts[node]
        node, length = SOURCE, 0
        while node != SOURCE or next_arc[SOURCE] < starts[SOURCE + 1]:
            if node == SINK:
                amount = spare[path[0]]
                for step in range(length):
                    amount = min(amount, spare[path[step]])
                for step in range(length):
                    spare[path[step]] -= amount
                    spare[path[step] ^ 1] += amount
                added += amount
                node, length = SOURCE, 0
            elif next_arc[node] == starts[node + 1]:
                length -= 1
                node = to[path[length] ^ 1]
                next_arc[node] += 1
            else:
                arc = leaving[next_arc[node]]
                # Any layer may end at the sink, which saves phases where facilities stand in long chains.
                if spare[arc] > 0 and (to[arc] == SINK or depth[to[arc]] == depth[node] + 1):
                    path[length] = arc
                    node, length = to[arc], length + 1
                else:
                    next_arc[node] += 1
    return added


def alike(indptr: Ints, indices: Ints, width: int) -> Ints:
    """A number from 0 for each column of a sparse table, the same for columns that have the same rows."""
    label, (split_by, successor) = np.zeros(width, np.int64), np.zeros((2, len(indices) + 1), np.int64)
    _refine(indptr.astype(np.int64), indices.astype(np.int32, copy=False), label, split_by, successor)
    return (np.cumsum(np.bincount(label) > 0) - 1)[label]


@kernel
def _refine(indptr: Ints, indices: Ints, label: Ints, split_by: Ints, successor: Ints) -> None:
    used = 0
    for row in range(1, len(indptr)):
        for at in range(indptr[row - 1], indptr[row]):
            old = label[indices[at]]
            if split_by[old] != row:
                used += 1
                split_by[old], successor[old] = row, used
            label[indices[at]] = successor[old]
