"""Making a `Problem` smaller without changing its frontier."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from bhclp.model.arrays import Flags, Ints
from bhclp.model.compiled import kernel
from bhclp.solving.problem import Lists, Problem, lists_of


def reduce(problem: Problem) -> Problem:
    """Merge the elements that the same columns cover, and drop each column that another one contains."""
    problem = _merged(problem)
    table = hstack(problem.tables, format="csr")
    stand_in = np.arange(table.shape[0])
    _find_stand_ins(
        lists_of(table, 0),
        lists_of(table.T.tocsr(), problem.small_columns),
        problem.small_columns,
        problem.limits.region.astype(np.int64),
        problem.limits.cost.astype(np.int64),
        stand_in,
        np.full(table.shape[0], -1),
        np.full(table.shape[1], -1),
    )
    while (stand_in[stand_in] != stand_in).any():
        stand_in = stand_in[stand_in]
    keep = _with_spares(problem, (stand_in == np.arange(len(stand_in))) & (np.diff(table.indptr) > 0))
    small, large = (
        dict(zip(problem.sites[gone].tolist(), problem.sites[stand_in[gone]].tolist(), strict=True))
        for gone in np.split(np.flatnonzero(~keep), [np.count_nonzero(~keep[: problem.small_columns])])
    )
    return restrict(replace(problem, stand_ins=(small, large)), keep)


def _with_spares(problem: Problem, keep: Flags) -> Flags:
    """A facility that only fills a quota can stand anywhere in its region, so the cheapest few stay."""
    region, need = problem.limits.region, problem.limits.need
    group = 2 * region + problem.limits.kind
    order = np.lexsort((~keep, problem.limits.cost, group))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return keep | (rank < np.append(need, 0)[region])


def restrict(problem: Problem, keep: Flags) -> Problem:
    """With only these columns, which can tell fewer elements apart."""
    tables = problem.tables[0][keep], problem.tables[1][keep]
    limits = problem.limits.of(keep)
    limits = limits.with_budget(limits.budget)
    return _merged(replace(problem, tables=tables, sites=problem.sites[keep], limits=limits))


def _merged(problem: Problem) -> Problem:
    tables, demands = [], []
    for table, demand in zip(problem.tables, problem.demands, strict=True):
        members, merged_demand = group_alike(table, demand)
        tables.append(table[:, members])
        demands.append(merged_demand)
    return replace(problem, tables=(tables[0], tables[1]), demands=(demands[0], demands[1]))


def group_alike(table: csr_array, demand: Ints) -> tuple[Ints, Ints]:
    """One member and the total demand of each group of the table's columns that are alike.

    Groups without demand or entries are left out. The rest are in order of the last row that holds them,
    and then of a digest of their rows, so that the order of the columns does not matter.
    """
    count = table.shape[1]
    group, last_row, digest = np.zeros(count, np.int64), np.full(count, -1), np.zeros(count, np.int64)
    size = np.zeros(count + 1, np.int64)
    size[0] = count
    items = table.indices.astype(np.int32, copy=False).view(np.uint32)
    scratch = np.zeros((2, count + 1), np.int64)
    _refine(table.indptr.astype(np.int64), items, group, last_row, digest, size, scratch)
    total = np.zeros(count + 1, np.int64)
    np.add.at(total, group, demand)
    members = np.unique(group, return_index=True)[1]
    members = members[(total[group[members]] > 0) & (last_row[members] >= 0)]
    members = members[np.lexsort((digest[members], last_row[members]))]
    return members, total[group[members]]


@kernel
def _refine(
    start: Ints, items: Ints, group: Ints, last_row: Ints, digest: Ints, size: Ints, scratch: Ints
) -> None:
    """Partition refinement: each row splits every group into its members inside the row and the others."""
    inside, successor = scratch[0], scratch[1]
    groups = 1
    for row in range(len(start) - 1):
        members = items[start[row] : start[row + 1]]
        for member in members:
            inside[group[member]] += 1
        for member in members:
            old = group[member]
            if inside[old]:
                successor[old] = old
                if inside[old] < size[old]:
                    successor[old], size[groups] = groups, inside[old]
                    size[old] -= inside[old]
                    groups += 1
                inside[old] = 0
            group[member], last_row[member] = successor[old], row
            digest[member] = (digest[member] * 1_000_003 + row + 1) % 2**40


@kernel
def _find_stand_ins(
    elements: Lists,
    columns: Lists,
    small_columns: int,
    region: Ints,
    cost: Ints,
    stand_in: Ints,
    passed: Ints,
    held_by: Ints,
) -> None:
    """For each column, a rival that contains it, serves its quota too, and costs no more.

    A rival that lacks an element rules out all others that lack it, so few rivals get a full test.
    """
    test = 0
    for column in range(len(stand_in)):
        items = elements.items[elements.start[column] : elements.start[column + 1]]
        if len(items) == 0:
            continue
        test += 1
        small = column < small_columns
        first, last = (columns.start, columns.middle) if small else (columns.middle, columns.start[1:])
        rivals = columns.items[first[items[0]] : last[items[0]]]
        for rival in rivals:
            passed[rival] = test
        for rival in rivals:
            theirs = elements.items[elements.start[rival] : elements.start[rival + 1]]
            if (
                rival == column
                or stand_in[rival] != rival
                or passed[rival] != test
                or len(theirs) < len(items)
            ):
                continue
            if cost[rival] > cost[column] or (region[column] >= 0 and region[rival] != region[column]):
                continue
            for element in theirs:
                held_by[element] = rival
            k = len(items) - 1
            while k >= 0 and held_by[items[k]] == rival:
                k -= 1
            if k < 0:
                stand_in[column] = rival
                break
            for other in columns.items[first[items[k]] : last[items[k]]]:
                passed[other] += passed[other] == test
            test += 1
