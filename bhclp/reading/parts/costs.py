"""Money in files: each site's own costs, and a factor for each region."""

import numpy as np

from bhclp.model.arrays import Floats
from bhclp.model.study import LEVELS, Study
from bhclp.reading.choices import NONE, Choices
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import headed_as_costs
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.parts.site_details import region_key
from bhclp.reading.report import Log, listed, without_choices


def cost_columns(table: Table) -> list[str | None]:
    """By level. They are never guessed: a column called cost may as well be a running cost."""
    both, guesses = table.source.chosen("cost"), [NONE, NONE]
    if both not in (None, NONE):
        if len(guesses := [name.strip() or NONE for name in str(both).split(",")]) != 2:
            raise table.source.fault(f"The costs need two columns, one for each level, and not “{both}”.")
        guesses = [NONE if name.lower() == "none" else table.column_called(name, "cost") for name in guesses]
    columns = [table.optional_column(f"cost{level}", [guesses[level - 1]]) for level in LEVELS]
    undecided = not any(map(table.source.chosen, ("cost", "cost1", "cost2")))
    if undecided and (unused := headed_as_costs(table.columns)):
        table.source.warn(
            f"These columns are not used unless you choose them as the costs: {listed(unused)}."
        )
    return columns


def read_costs(sieve: Sieve, columns: list[str | None]) -> Floats | None:
    """A row for each of the table's and a column for each level; NaN where a cell is blank."""
    if not any(columns):
        return None
    costs = np.full((len(sieve.table), 2), np.nan)
    for own, column in zip(costs.T, columns, strict=True):
        if column is not None:
            own[:] = read_numbers(sieve.table, column, counts=True)
            blank = is_missing(sieve.table.text(column)).to_numpy()
            sieve.reject(~blank & ~(own >= 0), column, "a cost must be a number, zero or more")
    return costs


def read_cost_factors(given: Given, study: Study) -> dict[str, float]:
    """From a table of regions and factors, with the regions spelt as the study has them."""
    with without_choices():
        return _read_cost_factors(open_table(given, "factors", Choices(), Log()), study)


def _read_cost_factors(table: Table, study: Study) -> dict[str, float]:
    if not (known := {region_key(name): name for name in study.surroundings.regions[0]}):
        raise table.source.fault("Cost factors need regions, and this study has none.")
    matches = {name: table.text(name).map(region_key).isin(known).sum() for name in table.columns}
    column = max(matches, key=matches.__getitem__)
    if not matches[column]:
        raise table.source.fault(f"No column names this study's regions, such as {listed(known.values())}.")
    numeric = [
        own for own in table.columns if own != column and np.isfinite(rough_numbers(table.cells[own])).any()
    ]
    headed = [own for own in numeric if "fact" in own.lower() or "fator" in own.lower()]
    if len(headed or numeric) != 1:
        raise table.source.fault("One column, and only one, must hold the factors. Call it factor.")
    [values] = headed or numeric
    sieve, regions = Sieve(table), table.text(column).map(lambda name: known.get(region_key(name), ""))
    factors = read_numbers(table, values, small=True)
    sieve.reject((regions == "").to_numpy(), column, "the study has no such region")
    sieve.reject(regions.duplicated().to_numpy(), column, "this region is listed twice")
    sieve.reject(~(factors >= 0), values, "a factor must be a number, zero or more")
    return dict(zip(regions, factors.tolist(), strict=True))
