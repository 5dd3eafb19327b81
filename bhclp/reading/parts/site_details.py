"""What a list of sites or facilities may also state: capacity, the size of the town, and the region."""

import numpy as np
import pandas as pd

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Floats, Texts
from bhclp.model.study import Places
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.register.words import own_words
from bhclp.reading.report import Question, first_few

_HEADED = lexicon("facilities", "capacity_headings")


def read_capacity(table: Table) -> Floats | None:
    named = [
        name
        for name in table.columns
        if own_words(name) - _HEADED.of_people in ({word} for word in _HEADED.capacity)
    ]
    capacity = _amounts(table, "capacity", named)
    if capacity is None or not (zero := capacity == 0).any():
        return capacity
    # Where most rows have it, 0 is how the file says that it does not know.
    meaning = table.source.chosen("zero_capacity") or ("unknown" if zero.mean() > 0.5 else "nobody")
    table.source.decide("zero_capacity", meaning)
    if not table.source.chosen("zero_capacity"):
        taken = tr("not stated") if meaning == "unknown" else tr("room for nobody")
        table.source.warn(
            tr(
                "A capacity of 0 was taken as {taken}: row {names}.",
                taken=taken,
                names=first_few(table.cells.index[zero]),
            )
        )
    return np.where(zero & (meaning == "unknown"), np.nan, capacity)


def read_town_sizes(table: Table) -> Floats | None:
    named = [name for name in table.like("population") if not own_words(name) & _HEADED.capacity]
    return _amounts(table, "population", named)


def _amounts(table: Table, key: str, named: list[str]) -> Floats | None:
    """Most studies never use these, so a faulty cell is a gap and stops nothing."""
    numeric = [name for name in named if np.isfinite(rough_numbers(table.cells[name])).any()]
    if (column := table.optional_column(key, numeric)) is None:
        return None
    try:
        amounts = read_numbers(table, column, counts=True)
    except Question:
        amounts = rough_numbers(table.cells[column])
        table.source.warn(
            tr(
                "In column {column}, a number such as 1,234 or 1.234 was read as over a thousand.",
                column=column,
            )
        )
    if (faulty := ~(amounts >= 0) & ~is_missing(table.text(column)).to_numpy()).any():
        rows = tr_plural(
            "{count:,} row ({names})",
            "{count:,} rows ({names})",
            int(faulty.sum()),
            names=first_few(table.cells.index[faulty]),
        )
        table.source.warn(
            tr(
                "The column {column} holds no number of people in {rows}, taken as not stated.",
                column=column,
                rows=rows,
            )
        )
    return np.where(amounts >= 0, amounts, np.nan)


def read_regions(table: Table, places: Places) -> Texts | None:
    """As the places spell them, and "" for any other. None where no column names the places' regions."""
    if places.regions is None:
        return None
    known = pd.unique(places.regions)
    # Some districts are named after their province, so a few matches say nothing.
    matches = {name: np.count_nonzero(regions_in(table, name, known)) for name in table.like("region")}
    fitting = [name for name in matches if matches[name] > 0.6 * (table.text(name) != "").sum()]
    if (column := table.optional_column("region", sorted(fitting, key=lambda name: -matches[name]))) is None:
        return None
    regions, text = regions_in(table, column, known), table.text(column)
    if len(strange := text[(regions == "") & ~is_missing(text)].unique()):
        table.source.note(
            tr("No place is in the regions {names}, so those rows go by position.", names=first_few(strange))
        )
    return regions


def regions_in(table: Table, column: str, regions: Texts) -> Texts:
    """The one of these that each row names, or ""."""
    known, (codes, values) = (
        {region_key(name): name for name in regions if name},
        table.text(column).factorize(),
    )
    return np.array([known.get(region_key(value), "") for value in values], object)[codes]


def region_key(name: str) -> str:
    return " ".join(plain(name).casefold().split()).rstrip(".")
