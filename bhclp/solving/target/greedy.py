"""Making a plan just reach a goal: facilities are added while it falls short, and spare ones dropped."""

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.frontier import Corner
from bhclp.solving.problem import Problem


def just_reaching(problem: Problem, columns: Ints, goal: Corner) -> Ints | None:
    """From columns that keep to the counts and quotas. None if the counts run out first."""
    enough = _topped_up(problem, columns, goal)
    return None if enough is None else _trimmed(problem, enough, goal)


def _by_level(problem: Problem, worth: Ints) -> Ints:
    """A value for each element, as a column for each level."""
    is_level1 = np.arange(len(worth)) < len(problem.demands[0])
    return np.column_stack([worth * is_level1, worth * ~is_level1])


def _providers(problem: Problem, columns: Ints) -> Ints:
    return np.bincount(problem.table[columns].indices, minlength=problem.table.shape[1])


def _excess(problem: Problem, providers: Ints, goal: Corner) -> Ints:
    covered = _by_level(problem, problem.cover.demand * (providers > 0)).sum(axis=0)
    return covered + problem.base - goal


def _topped_up(problem: Problem, columns: Ints, goal: Corner) -> Ints | None:
    """Each step adds the column that makes up most of what is short, for its cost."""
    table, limits, providers = problem.table, problem.limits, _providers(problem, columns)
    short, chosen = -_excess(problem, providers, goal), columns.tolist()
    if (short <= 0).all():
        return columns
    waiting = _by_level(problem, problem.cover.demand * (providers == 0))
    gain, vacant = table @ waiting, limits.counts - np.bincount(limits.kind[columns], minlength=2)
    while (short > 0).any():
        useful = np.minimum(gain, np.maximum(short, 0)).sum(axis=1) * (vacant > 0)[limits.kind]
        if not useful.any():
            return None
        chosen.append(best := int((useful / np.maximum(limits.cost, 1e-9)).argmax()))
        won = table.indices[table.indptr[best] : table.indptr[best + 1]]
        won, short = won[waiting[won].any(axis=1)], short - gain[best]
        gain -= problem.by_element[won].T @ waiting[won]
        waiting[won] = 0
        vacant[limits.kind[best]] -= 1
    return np.array(chosen, np.int64)


def _trimmed(problem: Problem, columns: Ints, goal: Corner) -> Ints:
    """Each step drops the column that loses least for its cost, of those that can be spared."""
    limits = problem.limits
    while len(columns):
        providers = _providers(problem, columns)
        loss = problem.table[columns] @ _by_level(problem, problem.cover.demand * (providers == 1))
        spare = (loss <= _excess(problem, providers, goal)).all(axis=1) & (limits.cost[columns] > 0)
        spare &= np.append(limits.shortage(columns) < 0, True)[limits.region[columns]]
        if not spare.any():
            break
        ratio = (loss.sum(axis=1) + 1) / np.maximum(limits.cost[columns], 1)
        columns = np.delete(columns, np.where(spare, ratio, np.inf).argmin())
    return columns
