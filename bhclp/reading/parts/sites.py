"""The table of candidate sites."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bhclp.language import tr, tr_later, tr_plural
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.study import Places, Sites, Status
from bhclp.reading.columns import marks
from bhclp.reading.columns.coordinates import PlaceCoordinates, Written, find_coordinates, locate
from bhclp.reading.columns.ids import choose_id, distinct, positions, read_names, resolve_repeats, row_ids
from bhclp.reading.columns.rows import drop_last_total, drop_notes
from bhclp.reading.columns.table import Sieve, Table, holds_lines
from bhclp.reading.parts.costs import cost_columns, read_costs
from bhclp.reading.parts.site_details import read_capacity, read_regions, read_town_sizes

_MARKS = {
    "existing": tr_later("existing facilities"),
    "must_build": tr_later("sites to be built"),
    "excluded": tr_later("excluded sites"),
}


def sift_rows(table: Table) -> tuple[Sieve, Written | None, list[str]]:
    """The data rows of a table of facilities, their coordinates if it has any, and the columns of those."""
    if holds_lines(table):
        raise table.source.fault(tr("This is a layer of lines. Sites must be points or polygons."))
    sieve, written = Sieve(table), find_coordinates(table)
    axes = list(written.columns) if written else []
    if written is None or written.absent.all():
        lone = np.sum([table.text(column) != "" for column in table.columns], axis=0) == 1
        drop_notes(sieve, lone, table.columns)
        written = None
    else:
        drop_notes(sieve, written.absent, axes)
    drop_last_total(sieve)
    return sieve, written, axes


def sift_points(table: Table, area: PlaceCoordinates | None) -> tuple[Sieve, Floats | None, list[str]]:
    """Likewise, with the coordinates checked and in the places' system."""
    sieve, written, axes = sift_rows(table)
    return sieve, None if written is None else locate(written, sieve, area).points, axes


def read_sites(
    table: Table, places: Places, area: PlaceCoordinates | None, known_ids: Sequence[pd.Series]
) -> Sites:
    sieve, points, axes = sift_points(table, area)
    status, mark_columns = _read_status(sieve)
    priced = cost_columns(table)
    costs = read_costs(sieve, priced)
    if points is None and not known_ids:
        known_ids = [distinct(places.ids)]
    id_column = choose_id(sieve.rest(), [*axes, *mark_columns, *priced], known_ids)
    if id_column is not None:
        sieve.reject((table.text(id_column) == "").to_numpy(), id_column, tr("the id is missing"))
    elif known_ids:
        raise table.source.ask(
            "id", tr("Which column holds the ids that the other files use?"), table.columns
        )

    table, status = sieve.rest(), status[sieve.kept]
    ids, groups, merge = resolve_repeats(table, id_column)
    first = np.unique(groups, return_index=True)[1]
    names = read_names(table, row_ids(table, id_column), axes).to_numpy(object)[first]
    merged = status[first]
    for row in np.flatnonzero(status.any(axis=1)) if merge else ():
        merged[groups[row]] = np.where(merged[groups[row]], merged[groups[row]], status[row])
    if points is not None:
        points = points[sieve.kept][first]
    elif places.coordinates is not None and ((at := positions(ids, places.ids, table.source)) >= 0).all():
        table.source.note(tr("The sites have no coordinates, so each stands at the place with the same id."))
        points = places.coordinates[at]
    stated: list[Any] = [read_regions(table, places), read_capacity(table), read_town_sizes(table)]
    regions, capacity, towns = (None if values is None else values[first] for values in stated)
    costs = None if costs is None else costs[sieve.kept][first]
    return Sites(ids.to_numpy(object), names, merged, points, regions, capacity, towns, cost=costs)


def _read_status(sieve: Sieve) -> tuple[Ints, list[str | None]]:
    table = sieve.table
    columns = {
        key: table.column_like(key, tr("the mark of {marked}", marked=marked))
        for key, marked in _MARKS.items()
    }
    worded = [name for name in table.like("status") if (marks.read_statuses(table, name) != "").any()]
    status_column = table.optional_column("status", worded)
    statuses = marks.read_statuses(table, status_column)
    sieve.reject(statuses == "", status_column, tr("not existing, must build, excluded or candidate"))
    found = {}
    for key, column in columns.items():
        found[key] = marks.read_marks(table, column)
        sieve.reject(found[key] == marks.UNKNOWN, column, tr("not blank, 1, 2, both, yes or no"))
        found[key][(statuses == key) & (found[key] == marks.NO)] = marks.YES
    levels = [name for name in table.like("level_column", columns.values()) if holds_levels(table, name)]
    level_column = table.optional_column("level_column", levels)
    stated = marks.read_marks(table, level_column)
    for key, choice in (("existing", "existing_level"), ("must_build", "must_build_level")):
        unsaid = (found[key] == marks.YES) | (_is_zero_one(table, columns[key]) & (found[key] == marks.FIRST))
        sieve.reject(
            unsaid & (stated == marks.UNKNOWN), level_column, tr("not a level: 1, 2, clinic or hospital")
        )
        found[key] = with_level(table, np.where(unsaid, stated, found[key]), unsaid & sieve.kept, choice)
    excluded = _excluded_levels(table, columns["excluded"], found["excluded"])
    existing, must_build = marks.by_level(found["existing"]), marks.by_level(found["must_build"])
    for clash, problem in (
        (must_build & existing, tr("a facility that exists cannot also be built")),
        (must_build & excluded, tr("a site cannot be both must-build and excluded")),
    ):
        sieve.reject(clash.any(axis=1), columns["must_build"] or status_column, problem)
    status = np.select(
        [existing, must_build, excluded], [Status.EXISTING, Status.MUST_BUILD, Status.EXCLUDED]
    )
    return status, [*columns.values(), status_column, level_column]


def holds_levels(table: Table, column: str) -> bool:
    return bool(marks.by_level(marks.read_marks(table, column)).any())


def with_level(table: Table, levels: Ints, marked: Flags, choice: str) -> Ints:
    """Marked rows that state no level get the one the user chose, or level 1."""
    unsaid = marked & ~marks.by_level(levels).any(axis=1)
    if not unsaid.any():
        return levels
    source, count = table.source, int(unsaid.sum())
    level = source.chosen(choice) or "1"
    source.decide(choice, level)
    say = source.note if source.chosen(choice) else source.warn
    say(
        tr_plural(
            "No level is stated for {count:,} existing site, so level {level} was taken.",
            "No level is stated for {count:,} existing sites, so level {level} was taken.",
            count,
            level=level,
        )
        if choice == "existing_level"
        else tr_plural(
            "No level is stated for {count:,} must-build site, so level {level} was taken.",
            "No level is stated for {count:,} must-build sites, so level {level} was taken.",
            count,
            level=level,
        )
    )
    return np.where(unsaid, int(level), levels)


def _is_zero_one(table: Table, column: str | None) -> bool:
    """Whether 1 in this column means yes, not level 1."""
    return column is not None and set(table.text(column).unique()) - {""} == {"0", "1"}


def _excluded_levels(table: Table, column: str | None, found: Ints) -> Flags:
    if _is_zero_one(table, column):
        table.source.note(
            tr("The column {column} holds 0 and 1, so 1 excludes a site at both levels.", column=column)
        )
        return marks.by_level(np.where(found == marks.NO, marks.NO, marks.BOTH))
    if set(found.tolist()) - {marks.NO} == {marks.FIRST}:
        table.source.warn(
            tr(
                "A 1 in column {column} excludes level 1 only. Write yes to exclude both levels.",
                column=column,
            )
        )
    return marks.by_level(np.where(found == marks.YES, marks.BOTH, found))
