"""ArcGIS's origin-destination cost matrix.

Its OriginID and DestinationID count the points in the order of loading. They look like the user's ids and are
not: those are in Name, as "origin - destination", or in OriginName and DestinationName.
"""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.study import Places, Sites
from bhclp.reading.choices.titles import option_title
from bhclp.reading.columns.ids import distinct, loose, texts
from bhclp.reading.columns.numbers import rough_numbers
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import PART_MARK, words

_NAMES = ("OriginName", "DestinationName")
_COUNTERS = (("originid", "originoid"), ("destinationid", "destinationoid", "destinatio"))
_RANKS = ("destinationrank", "destinat")  # a shapefile clips headings to ten letters
_DASH = " - "


def _called(table: Table, *spellings: str) -> list[str]:
    return [name for name in table.columns if "".join(words(name.split(PART_MARK)[-1])) in spellings]


def counters(table: Table) -> list[str]:
    """The two columns of counters, if this is such a matrix."""
    found = [column for spellings in _COUNTERS for column in _called(table, *spellings)[:1]]
    marked = _called(table, *_RANKS, "originoid") or _paired_names(table)
    if len(found) < 2 or not marked:
        return []
    return found if np.isfinite(rough_numbers(table.cells[found[0]].head(200))).mean() > 0.5 else []


def _paired_names(table: Table) -> list[str]:
    return [
        name for name in _called(table, "name") if table.text(name).head(200).str.contains(" [-–] ").any()
    ]


def with_names_apart(table: Table) -> Table:
    """With a column for each end's name, and without the row numbers and ranks, which are no ids either."""
    if not (found := counters(table)):
        return table
    chosen = [table.source.chosen(key) for key in ("site", "place")]
    unused = [name for name in _called(table, *_RANKS, "objectid", "oid", "fid") if name not in chosen]
    cells = table.cells.drop(columns=unused)
    if (paired := _paired_names(table)) and not _called(table, "originname"):
        ends = _split(table.text(paired[0]), table.text(found[0]))
        cells = pd.concat([ends, cells.drop(columns=paired[0])], axis=1)
    return replace(table, cells=cells)


def _split(names: pd.Series, origins: pd.Series) -> pd.DataFrame:
    names = names.where(names.str.contains(_DASH), names.str.replace(" – ", _DASH))  # as word processors do
    ends = names.str.partition(_DASH)[[0, 2]].set_axis(_NAMES, axis=1)
    # Where a name has a dash of its own, the origin is what all that origin's rows begin with.
    for _, group in names[origins.isin(origins[names.str.count(_DASH) > 1])].groupby(origins):
        parts = zip(group.min().split(_DASH)[:-1], group.max().split(_DASH)[:-1], strict=False)
        if origin := _DASH.join(part for part, _ in takewhile(lambda pair: pair[0] == pair[1], parts)):
            ends.loc[group.index, _NAMES[0]] = origin
            ends.loc[group.index, _NAMES[1]] = group.str.removeprefix(origin + _DASH)
    return ends


def by_users_ids(table: Table, places: Places, sites: Sites | None) -> Table:
    """For each end, its names in place of its counter, if they are ids or names in the other files."""
    found, table = counters(table), with_names_apart(table)
    chosen, cells = [table.source.chosen(key) for key in ("site", "place")], table.cells
    for counter, heading in zip(found, _NAMES, strict=False):
        for column in _called(table, heading.lower()) if counter not in chosen else ():
            ids = _as_ids(table.text(column), places, sites)
            if ids is None and column not in chosen:
                cells = cells.drop(columns=column)
            else:
                cells = cells.drop(columns=counter).assign(**{} if ids is None else {column: ids})
    return replace(table, cells=cells)


def _as_ids(labels: pd.Series, places: Places, sites: Sites | None) -> pd.Series | None:
    different = distinct(labels)
    parts: list[Places | Sites] = [places] if sites is None else [places, sites]
    if max(different.isin(distinct(part.ids)).mean() for part in parts) >= 0.5:
        return labels
    for part in sorted(parts, key=lambda part: -different.isin(distinct(part.names)).mean())[:1]:
        ids = pd.Series(part.ids, loose(texts(part.names)), dtype="str")
        ids = ids[~ids.index.duplicated(keep=False)]
        if different.isin(ids.index).mean() >= 0.9:
            return loose(labels).map(ids).fillna(labels).astype("str")
    return None


def confirm_counter(table: Table, key: str, column: str, ids: np.ndarray) -> None:
    """A counter is the user's id only where the ids count the rows too."""
    source = table.source
    if source.chosen(key) is not None:
        return
    if (texts(ids) != texts(np.arange(1, len(ids) + 1))).any():
        message = tr(
            "{column} counts the points in the order in which ArcGIS loaded them, and no column has the ids "
            "of the {points}. Load the points with their id as Name, or choose the column of ids.",
            column=column,
            points=option_title(key + "s"),
        )
        raise source.ask(key, message, table.columns)
    source.note(
        tr(
            "{column} counts the points as ArcGIS loaded them. It was taken for the ids of the {points}.",
            column=column,
            points=option_title(key + "s"),
        )
    )
