"""Lists of facilities, existing or proposed, matched to a study's sites."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bhclp.model.arrays import Floats, Ints
from bhclp.model.errors import InputError
from bhclp.model.study import LEVELS, Sites, Status, Study
from bhclp.model.travel import StraightLine
from bhclp.reading.choices import Choices
from bhclp.reading.columns import marks
from bhclp.reading.columns.cells import tidied
from bhclp.reading.columns.coordinates import Area
from bhclp.reading.columns.crs import LON_LAT, PLAIN
from bhclp.reading.columns.ids import choose_id, distinct, loose, positions, read_names, row_ids, texts
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.parts.sites import holds_levels, sift_points, with_level
from bhclp.reading.report import Log, Question, counted, listed

_SAME_SPOT_KM = 0.02  # allows for coordinates rounded to four decimals
_SAME_SITE_KM = 1.0  # where the id agrees too
_NOT_A_LEVEL = "not a level: 1, 2, clinic or hospital"


def add_existing(table: Table, sites: Sites, area: Area | None, known_ids: Sequence[pd.Series]) -> Sites:
    """Mark the sites that the table names or stands on, and add its other facilities as sites."""
    sieve, points, axes = sift_points(table, area)
    levels, level_column = _existing_levels(sieve)
    by_id = known_ids or ([distinct(sites.ids)] if points is None else [])
    id_column = choose_id(sieve.rest(), [*axes, level_column], by_id)
    ids = row_ids(table, id_column)
    names = read_names(table, ids, axes)
    at = positions(ids, sites.ids, table.source) if id_column else np.full(len(table), -1)
    if points is not None and sites.coordinates is not None and not known_ids:
        assert area is not None
        at = _confirmed_by_position(at, points, sieve.kept, sites.coordinates, area.system.crs is not None)
    else:
        at = np.where(at < 0, _by_name(names, sites), at)
        in_travel = _among(ids, known_ids)
        sieve.reject((at < 0) & ~(in_travel & bool(id_column)), id_column, "no site has this id or name")
    sieve.rest()

    new = sieve.kept & (at < 0)
    taken = ids.isin(sites.ids) | ids.duplicated() | (ids == "") | (id_column is None)
    ids = ids.mask(taken & (not known_ids), "existing " + row_ids(table, None))
    codes, new_ids = ids[new].factorize()
    first = np.flatnonzero(new)[np.unique(codes, return_index=True)[1]]
    at[new] = len(sites) + codes
    status = np.concatenate([sites.status, np.zeros((len(first), 2), np.int8)])
    rows, level = np.nonzero(marks.by_level(levels) & sieve.kept[:, None])
    status[at[rows], level] = Status.EXISTING
    coordinates = sites.coordinates
    if coordinates is not None and len(first):
        coordinates = None if points is None else np.concatenate([coordinates, points[first]])
    table.source.note(
        f"{counted(int((sieve.kept & ~new).sum()), 'row')} matched a site; {len(first):,} added."
    )
    names = names.mask((names == "") | (names == row_ids(table, None)), ids).to_numpy(object)[first]
    return Sites(
        np.append(sites.ids, new_ids.to_numpy(object)), np.append(sites.names, names), status, coordinates
    )


def _among(ids: pd.Series, pools: Sequence[pd.Series]) -> np.ndarray:
    return loose(ids).isin([label for pool in pools for label in pool]).to_numpy()


def _existing_levels(sieve: Sieve) -> tuple[Ints, str | None]:
    table = sieve.table
    for flag in table.like("existing")[:1]:
        sieve.drop(marks.read_marks(table, flag) == marks.NO, "not marked as existing")
    for status in table.like("in_service"):
        _drop_out_of_service(sieve, status)
    guesses = [
        name for name in table.like("level_column") + table.like("existing") if holds_levels(table, name)
    ]
    column = table.optional_column("level_column", guesses)
    levels = marks.read_marks(table, column)
    if (unknown := (levels == marks.UNKNOWN) & sieve.kept).any() and not table.source.chosen(
        "existing_level"
    ):
        row, value = table.cells.index[unknown][0], table.text(str(column))[unknown].iloc[0]
        message = f'Row {row}, column {column}, holds "{value}": {_NOT_A_LEVEL}. Which level are such rows?'
        raise table.source.ask("existing_level", message)
    return with_level(table, levels, sieve.kept, "existing_level"), column


def _drop_out_of_service(sieve: Sieve, column: str) -> None:
    text = sieve.table.text(column)
    verdicts = {word: marks.in_service(word) for word in text[sieve.kept].unique()}
    sieve.drop(text.map(verdicts).eq(False).to_numpy(), f"not in service: column {column}")
    if unknown := [word for word, verdict in verdicts.items() if verdict is None]:
        sieve.table.source.warn(
            f"Rows whose {column} is {listed(unknown)} were counted as open. Remove any that are not."
        )


def _by_name(names: pd.Series, sites: Sites) -> Ints:
    known = tidied(texts(sites.names)).str.lower()
    known = known[~known.duplicated(keep=False)]
    return np.append(known.index, -1)[pd.Index(known).get_indexer(tidied(names).str.lower())]


def _confirmed_by_position(
    at: Ints, points: Floats, kept: np.ndarray, sites: Floats, geographic: bool
) -> Ints:
    """Keep a match by id if it is close by (two lists may both count from 1); else find the same spot."""
    per_km = 1 if geographic else 1e-4 * np.ptp(sites, axis=0).max()
    at, rows = at.copy(), np.flatnonzero(kept)
    nearest = StraightLine(points[rows], sites, geographic).nearest(np.arange(len(sites)))
    for row, site, distance in zip(rows, nearest.site, nearest.distance, strict=True):
        if at[row] >= 0:
            gap = StraightLine(points[[row]], sites, geographic).nearest(at[[row]]).distance[0]
            if gap <= _SAME_SITE_KM * per_km:
                continue
        at[row] = site if distance <= _SAME_SPOT_KM * per_km else -1
    return at


def read_proposal(uploads: Given, study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The site ids of the new facilities that a table proposes, at level 1 and at level 2."""
    try:
        return _read_proposal(open_table(uploads, "proposal", Choices(), Log()), study)
    except Question as question:  # a proposal has no choices to answer with
        raise InputError(str(question).replace(", or leave such rows out", "")) from None


def _read_proposal(table: Table, study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    sites, area = study.sites, None
    if sites.coordinates is not None:
        area = Area(LON_LAT if study.geographic else PLAIN, sites.coordinates)
    sieve, points, axes = sift_points(table, area)
    for status in table.like("status")[:1]:
        sieve.drop(marks.read_statuses(table, status) == "existing", "existing")
    if not (columns := table.like("level_column")):
        raise table.source.fault("A proposal needs a column called level, holding 1 or 2.")
    level_column = next((name for name in columns if holds_levels(table, name)), columns[0])
    levels = marks.by_level(marks.read_marks(table, level_column))
    sieve.reject(levels.sum(axis=1) == 0, level_column, _NOT_A_LEVEL)

    besides = [*axes, level_column]
    labels = list(dict.fromkeys(table.like("id", besides) + table.like("name", besides)))
    labels = labels or [name for name in table.columns if name not in besides][:1]
    at = np.full(len(table), -1)
    for column in labels:
        text = texts(table.text(column))
        by_id, by_name = positions(text, sites.ids, table.source), _by_name(text, sites)
        at = np.where(at >= 0, at, np.where(by_id >= 0, by_id, by_name))
    if points is not None and sites.coordinates is not None and sieve.kept.any():
        at = _confirmed_by_position(at, points, sieve.kept, sites.coordinates, study.geographic)
    problem = (
        "no site has this id, or is alone in having this name" if points is None else "no site stands here"
    )
    sieve.reject(at < 0, next(iter(labels if points is None else axes), None), problem)
    first, second = (
        tuple(dict.fromkeys(sites.ids[at[sieve.kept & levels[:, level - 1]]])) for level in LEVELS
    )
    return first, second
