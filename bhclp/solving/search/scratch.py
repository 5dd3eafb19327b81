"""The working memory of one worker of the search."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.solving.problem import Problem


class Scratch(NamedTuple):
    """`saved` and `best` belong to one helper at a time.

    `_explore` and `_shake_small` move narrowly, and end with the plan that they began with, from `saved`.
    If they return true, `best` holds the plan to go on with, slot by slot, and the caller must restore it
    widely at once: `_load` and both of them overwrite it. If they return false, `best` means nothing.
    `wanted` is all false between calls.
    """

    random: Ints  # the generator's state
    wanted: Flags  # by column
    freed: Ints  # by column
    ranked: Ints  # the small columns, then the large ones, each with the most promising first
    net: Ints  # by column, for spending.py; the last entry stays 0
    leaders: Ints  # likewise
    thrift: Floats  # the price of money that spending starts from, as a share of the best value on offer
    saved: Ints  # a plan to come back to
    best: Ints  # a plan to go on with
    spare: Ints  # a list of slots


def scratch_for(problem: Problem, seed: np.random.SeedSequence) -> Scratch:
    columns, slots = len(problem.sites), sum(problem.slots)
    return Scratch(
        seed.generate_state(1, np.uint64),
        np.zeros(columns + 1, bool),  # the last entry stands for an empty slot, -1
        np.zeros(columns, np.int64),
        np.arange(columns),
        np.zeros(columns + 1, np.int64),
        np.zeros(columns, np.int64),
        np.full(1, 0.9),
        *np.zeros((3, slots), np.int32),
    )
