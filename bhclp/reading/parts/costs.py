"""Each site's own costs."""

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Floats
from bhclp.model.study import LEVELS
from bhclp.reading.choices import NONE
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import headed_as_costs
from bhclp.reading.report import first_few


def cost_columns(table: Table) -> list[str | None]:
    """By level. They are never guessed: a column called cost may as well be a running cost."""
    both, guesses = table.source.chosen("cost"), [NONE, NONE]
    if both not in (None, NONE):
        if len(guesses := [name.strip() or NONE for name in str(both).split(",")]) != 2:
            raise table.source.fault(
                tr("The costs need two columns, one for each level, and not “{both}”.", both=both)
            )
        guesses = [NONE if name.lower() == "none" else table.column_called(name, "cost") for name in guesses]
    columns = [table.optional_column(f"cost{level}", [guesses[level - 1]]) for level in LEVELS]
    undecided = not any(map(table.source.chosen, ("cost", "cost1", "cost2")))
    if undecided and (unused := headed_as_costs(table.columns)):
        table.source.warn(
            tr(
                "These columns are not used unless you choose them as the costs: {names}.",
                names=first_few(unused),
            )
        )
    return columns


def read_costs(sieve: Sieve, columns: list[str | None]) -> Floats | None:
    """A row for each of the table's and a column for each level; NaN where a cell is blank."""
    if not any(columns):
        return None
    costs = np.full((len(sieve.table), 2), np.nan)
    for level_costs, column in zip(costs.T, columns, strict=True):
        if column is not None:
            level_costs[:] = read_numbers(sieve.table, column, counts=True)
            blank = is_missing(sieve.table.text(column)).to_numpy()
            sieve.reject(~blank & ~(level_costs >= 0), column, tr("a cost must be a number, zero or more"))
    return costs
