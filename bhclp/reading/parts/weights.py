"""The places' own weights, and their demand for the level-2 service. Neither is ever guessed."""

from dataclasses import replace

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats, Ints
from bhclp.model.priorities import MOST_WEIGHT
from bhclp.model.study import Places
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.table import Sieve

KEYS = "priority_column", "level2_demand"


def read_weights(sieve: Sieve) -> dict[str, tuple[str, Floats]]:
    """By key, the heading and the values of each that the user has chosen."""
    table, found = sieve.table, {}
    for key, what in zip(KEYS, ("weight", "demand"), strict=True):
        if (column := table.optional_column(key, [])) is not None:
            values = read_numbers(table, column, counts=what == "demand", small=what == "weight")
            sieve.reject(
                is_missing(table.text(column)).to_numpy(),
                column,
                tr("the weight is missing") if what == "weight" else tr("the demand is missing"),
            )
            sieve.reject(
                ~(values >= 0),
                column,
                tr("a weight must be a number, zero or more")
                if what == "weight"
                else tr("a demand must be a number, zero or more"),
            )
            sieve.reject((values > MOST_WEIGHT) & (what == "weight"), column, tr("too large for a weight"))
            if not values[sieve.kept].any():
                raise table.source.fault(
                    tr("Every value in column {column} is zero, so nobody would count.", column=column)
                )
            found[key] = column, values
    return found


def with_weights(
    places: Places, found: dict[str, tuple[str, Floats]], rows: Ints, merged: tuple[Ints, Floats] | None
) -> Places:
    """`rows` are those that count. `merged` has each one's place and people, where some are added up."""
    weights, demand = (found[key][1][rows] if key in found else None for key in KEYS)
    if merged is not None:
        group, people = merged
        demand = None if demand is None else np.bincount(group, demand).astype(float)
        if weights is not None:
            people = np.where(places.population[group] > 0, people, 1)
            weights = np.bincount(group, weights * people) / np.bincount(group, people)
    first, second = (found.get(key, (usual,))[0] for key, usual in zip(KEYS, places.headings, strict=True))
    return replace(places, weights=weights, level2_demand=demand, headings=(first, second))
