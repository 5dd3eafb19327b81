"""A table of proposed facilities, matched to a study's sites."""

import numpy as np

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.model.study import LEVELS, Status, Study
from bhclp.model.travel import StraightLine
from bhclp.reading.choices import Choices
from bhclp.reading.columns import marks
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.crs import LON_LAT, PLAIN
from bhclp.reading.columns.ids import positions, texts
from bhclp.reading.columns.table import Table
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.parts.register.matching import Neighbours, by_name, first_found
from bhclp.reading.parts.sites import holds_levels, sift_points
from bhclp.reading.report import ReportBuilder, without_choices

_CELLS_OFF = 1.5  # reaches the diagonal neighbour of a cell in which nobody lives


def read_proposal(uploads: Given, study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The site ids of the new facilities that a table proposes, at level 1 and at level 2."""
    with without_choices():
        return _read_proposal(open_table(uploads, "proposal", Choices(), ReportBuilder()), study)


def _read_proposal(table: Table, study: Study) -> tuple[tuple[str, ...], tuple[str, ...]]:
    sites, area = study.sites, None
    if sites.coordinates is not None:
        area = PlaceCoordinates(LON_LAT if study.geographic else PLAIN, sites.coordinates)
    sieve, points, axes = sift_points(table, area)
    for status in table.like("status")[:1]:
        sieve.drop(marks.read_statuses(table, status) == "existing", tr("existing"))
    if not (columns := table.like("level_column")):
        raise table.source.fault(tr("A proposal needs a column called level, holding 1 or 2."))
    level_column = next((name for name in columns if holds_levels(table, name)), columns[0])
    levels = marks.by_level(marks.read_marks(table, level_column))
    sieve.reject(levels.sum(axis=1) == 0, level_column, tr("not a level: 1, 2, clinic or hospital"))

    besides = [*axes, level_column]
    labels = list(dict.fromkeys(table.like("id", besides) + table.like("name", besides)))
    labels = labels or [name for name in table.columns if name not in besides][:1]
    if points is not None and sites.coordinates is not None and sieve.kept.any():
        at = _by_position(table, labels, points, levels & sieve.kept[:, None], study)
        problem = (
            tr("no site stands within a cell of here")
            if study.places.are_cells
            else tr("no site stands here")
        )
        sieve.reject(at < 0, next(iter(axes), None), problem)
    else:
        at = _by_label(table, labels, study)
        sieve.reject(
            at < 0, next(iter(labels), None), tr("no site has this id, or is alone in having this name")
        )
    first, second = (
        tuple(dict.fromkeys(sites.ids[at[sieve.kept & levels[:, level - 1]]])) for level in LEVELS
    )
    return first, second


def _by_label(table: Table, labels: list[str], study: Study) -> Ints:
    """Where a town and a facility in it share a name, the town is meant."""
    sites, at = study.sites, np.full(len(table), -1)
    vacant = np.flatnonzero((sites.status != Status.EXISTING).all(axis=1))
    for text in (texts(table.text(column)) for column in labels):
        at = first_found(at, positions(text, sites.ids, table.source))
        if (at < 0).any():
            towns = np.append(vacant, -1)[by_name(text, sites.names[vacant])]
            at = first_found(at, by_name(text, sites.names), towns)
    return at


def _by_position(table: Table, labels: list[str], points: Floats, levels: Flags, study: Study) -> Ints:
    reach = _CELLS_OFF * _cell_size(study) if study.places.are_cells else 0
    near = Neighbours(points, levels[:, 0] | levels[:, 1], study.sites, study.geographic, reach)
    taken = ((study.sites.status[near.site] == Status.EXISTING) & levels[near.row]).any(axis=1)
    written = [texts(table.text(column)) for column in labels]
    by_id = [near.with_id(text, table.source) for text in written]
    return first_found(*by_id, *map(near.with_name, written), near.nearest(reach, taken))


def _cell_size(study: Study) -> float:
    """The usual distance from a place to the nearest other, judged from a run of them."""
    points = study.places.coordinates
    if points is None or len(points) < 2:
        return 0
    run = points[max(0, len(points) // 2 - 2000) :][:4000]
    line = StraightLine(run[::2], run[1::2], study.geographic)
    return float(np.median(line.nearest(np.arange(len(run) // 2)).distance))
