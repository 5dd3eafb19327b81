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
    useful = np.diff(table.indptr) > 0
    _drop_contained(
        lists_of(table, 0),
        lists_of(table.T.tocsr(), problem.small_columns),
        problem.small_columns,
        useful,
        np.full(table.shape[0], -1),
        np.full(table.shape[1], -1),
    )
    return restrict(problem, useful)


def restrict(problem: Problem, keep: Flags) -> Problem:
    """With only these columns, which can tell fewer elements apart."""
    tables = problem.tables[0][keep], problem.tables[1][keep]
    small_columns = int(keep[: problem.small_columns].sum())
    sites, quotas = problem.sites[keep], problem.quotas.of(keep)
    return _merged(replace(problem, tables=tables, sites=sites, small_columns=small_columns, quotas=quotas))


def _merged(problem: Problem) -> Problem:
    tables, weights = [], []
    for table, weight in zip(problem.tables, problem.weights, strict=True):
        members, merged_weight = group_alike(table, weight)
        tables.append(table[:, members])
        weights.append(merged_weight)
    return replace(problem, tables=(tables[0], tables[1]), weights=(weights[0], weights[1]))


def group_alike(table: csr_array, weight: Ints) -> tuple[Ints, Ints]:
    """One member and the total weight of each group of the table's columns that are alike.

    Groups without weight or entries are left out. The rest are in order of the last row that holds them.
    """
    count = table.shape[1]
    group, last_row = np.zeros(count, np.int64), np.full(count, -1)
    size = np.zeros(count + 1, np.int64)
    size[0] = count
    items = table.indices.astype(np.int32, copy=False).view(np.uint32)
    _refine(table.indptr.astype(np.int64), items, group, last_row, size, np.zeros((2, count + 1), np.int64))
    total = np.zeros(count + 1, np.int64)
    np.add.at(total, group, weight)
    members = np.unique(group, return_index=True)[1]
    members = members[(total[group[members]] > 0) & (last_row[members] >= 0)]
    members = members[np.argsort(last_row[members], kind="stable")]
    return members, total[group[members]]


@kernel
def _refine(start: Ints, items: Ints, group: Ints, last_row: Ints, size: Ints, scratch: Ints) -> None:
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


@kernel
def _drop_contained(
    elements: Lists, columns: Lists, small_columns: int, useful: Flags, passed: Ints, held_by: Ints
) -> None:
    """A rival that lacks an element rules out all others that lack it, so few rivals get a full test."""
    test = 0
    for column in range(len(useful)):
        own = elements.items[elements.start[column] : elements.start[column + 1]]
        if len(own) == 0:
            continue
        test += 1
        small = column < small_columns
        first, last = (columns.start, columns.middle) if small else (columns.middle, columns.start[1:])
        rivals = columns.items[first[own[0]] : last[own[0]]]
        for rival in rivals:
            passed[rival] = test
        for rival in rivals:
            theirs = elements.items[elements.start[rival] : elements.start[rival + 1]]
            if rival == column or not useful[rival] or passed[rival] != test or len(theirs) < len(own):
                continue
            for element in theirs:
                held_by[element] = rival
            k = len(own) - 1
            while k >= 0 and held_by[own[k]] == rival:
                k -= 1
            if k < 0:
                useful[column] = False
                break
            for other in columns.items[first[own[k]] : last[own[k]]]:
                passed[other] += passed[other] == test
            test += 1
