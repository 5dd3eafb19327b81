"""A register of existing facilities, added to a study's sites."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import listed, sentences, tr, tr_plural
from bhclp.model.arrays import Flags, Floats, Texts
from bhclp.model.study import Places, Sites, Status
from bhclp.reading.choices import LEAVE_OUT
from bhclp.reading.columns import marks
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.coordinates import PlaceCoordinates, Written, locate
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.parts.register.identity import Identities, identify
from bhclp.reading.parts.register.levels import read_levels
from bhclp.reading.parts.register.positions import Located
from bhclp.reading.parts.register.statuses import drop_closed
from bhclp.reading.parts.site_details import read_capacity, read_regions
from bhclp.reading.parts.sites import sift_rows
from bhclp.reading.report import CORRECT_OR_LEAVE_OUT, first_few

_FEW = 0.02  # of the facilities


class Registered(NamedTuple):
    sites: Sites  # those given, then the facilities that are sites of their own
    stands_at: dict[str, str]  # by id: the site whose row of a matrix, or node, such a facility takes
    located: Located | None = None


def add_facilities(
    table: Table, places: Places, sites: Sites, area: PlaceCoordinates | None, known_ids: Sequence[pd.Series]
) -> Registered:
    sieve, written, axes = sift_rows(table)
    for flag in table.like("existing")[:1]:
        sieve.drop(marks.read_marks(table, flag) == marks.NO, tr("not marked as existing"))
    status_columns = drop_closed(sieve)
    levels, types, type_columns = read_levels(sieve, [*axes, *status_columns])
    table.source.log.consulted["existing"] = [*status_columns, *type_columns, *table.like("existing")[:1]]
    if not sieve.kept.any():
        table.source.warn(tr("No row is an open clinic or hospital, so the list adds no facility."))
        return Registered(sites, {})
    points = None
    if written is not None:
        _drop_unplaced(sieve, written, levels)
        points = locate(written, sieve, area).points
    geographic = bool(area and area.system.crs)
    found = identify(sieve, [*axes, *status_columns, *type_columns], points, sites, geographic, known_ids)
    points = None if points is None else points[sieve.kept]
    names = np.where(found.names == "", found.ids, found.names)[sieve.kept]
    ids = np.where(found.site >= 0, sites.ids[found.site], found.ids)[sieve.kept]
    located = None if points is None else Located(sieve.rest(), names, points, levels[sieve.kept, 1], ids)
    types = None if types is None else np.where(levels[:, 0], types, "")[sieve.kept]
    sites, stands_at, _ = _joined(
        sieve.rest(), found.of(sieve.kept), levels[sieve.kept], types, points, places, sites
    )
    return Registered(sites, stands_at if known_ids else {}, located)


def _drop_unplaced(sieve: Sieve, written: Written, levels: Flags) -> None:
    """Most registers lack the positions of a few clinics. More than that, or a hospital, is asked about."""
    table, source = sieve.table, sieve.table.source
    blank = [is_missing(table.text(column)) for column in written.columns] or [written.absent]
    unplaced = np.any(blank, axis=0) & sieve.kept
    count, hospitals = int(unplaced.sum()), int(levels[unplaced, 1].sum())
    if not count or source.chosen("bad_rows") == LEAVE_OUT:
        return
    rows = tr("row {names}", names=first_few(table.cells.index[unplaced]))
    if hospitals or count > _FEW * sieve.kept.sum() or source.chosen("bad_rows"):
        kinds = (
            tr_plural("{count:,} clinic", "{count:,} clinics", count - hospitals) * (count > hospitals),
            tr_plural("{count:,} hospital", "{count:,} hospitals", hospitals) * bool(hospitals),
        )
        message = sentences(
            tr(
                "There are no coordinates for {facilities} ({rows}).",
                facilities=listed(filter(None, kinds)),
                rows=rows,
            ),
            CORRECT_OR_LEAVE_OUT,
        )
        raise source.ask("bad_rows", message)
    sieve.drop(unplaced, tr("a coordinate is missing"))
    source.note(
        tr_plural(
            "For lack of coordinates, {count:,} clinic could not be counted ({rows}).",
            "For lack of coordinates, {count:,} clinics could not be counted ({rows}).",
            count,
            rows=rows,
        )
    )
    source.log.grave.append(source.log.notes[-1])


def _joined(
    table: Table,
    found: Identities,
    levels: Flags,
    types: Texts | None,
    points: Floats | None,
    places: Places,
    sites: Sites,
) -> Registered:
    at, added = found.site.copy(), found.site < 0
    codes, ids = pd.factorize(found.ids[added])
    at[added] = len(sites) + codes
    first = np.flatnonzero(added)[np.unique(codes, return_index=True)[1]]
    host = found.host[first]

    def extended(given: Any, stated: Any, gap: Any) -> Any:
        """A column of the sites, with what the register states written over it."""
        if given is None and stated is None:
            return None
        whole = np.full(len(sites) + len(first), gap, object if gap == "" else float)
        if given is not None:
            whole[: len(sites)] = given
        if stated is not None:
            rows = stated != "" if gap == "" else ~np.isnan(stated)
            whole[at[rows]] = stated[rows]
        return whole

    # A facility on an excluded spot is no way round the exclusion.
    barred = (sites.status[host] == Status.EXCLUDED) & (host >= 0)[:, None]
    status = np.concatenate([sites.status, barred * np.int8(Status.EXCLUDED)])
    rows, level = np.nonzero(levels)
    status[at[rows], level] = Status.EXISTING
    names = extended(sites.names, found.names, "")
    names[len(sites) :] = np.where(names[len(sites) :] == "", ids, names[len(sites) :])
    regions, towns = (
        extended(sites.regions, read_regions(table, places), ""),
        extended(sites.town_size, None, np.nan),
    )
    for column in (regions, towns):
        if column is not None:
            added_rows = column[len(sites) :]
            gaps = (host >= 0) & ((added_rows == "") | pd.isna(added_rows))
            added_rows[gaps] = column[host[gaps]]
    coordinates = sites.coordinates
    if coordinates is not None and len(first):
        spots = points[first] if points is not None else coordinates[host] if (host >= 0).all() else None
        coordinates = None if spots is None else np.concatenate([coordinates, spots])
    _report(table, found, levels, sites, status[np.unique(at)] == Status.EXISTING, len(first))
    capacity = extended(sites.capacity, read_capacity(table), np.nan)
    joined = Sites(np.append(sites.ids, ids), names, status, coordinates, regions, capacity, towns)
    cost = None if sites.cost is None else np.vstack([sites.cost, np.full((len(first), 2), np.nan)])
    joined = replace(joined, cost=cost, types=extended(None, types, ""))
    return Registered(
        joined,
        {facility: other for facility, other in zip(ids, found.stands_at[first], strict=True) if other},
    )


def _report(table: Table, found: Identities, levels: Flags, sites: Sites, exists: Flags, added: int) -> None:
    clinics, hospitals = exists.sum(axis=0).tolist()
    table.source.note(
        tr_plural(
            "Counted: {count:,} clinic and {hospitals}. {rows} matched a site; {added:,} added.",
            "Counted: {count:,} clinics and {hospitals}. {rows} matched a site; {added:,} added.",
            clinics,
            hospitals=tr_plural("{count:,} hospital", "{count:,} hospitals", hospitals),
            rows=tr_plural("{count:,} row", "{count:,} rows", int((found.site >= 0).sum())),
            added=added,
        )
    )
    marked = np.isin(sites.status[found.host], (Status.EXISTING, Status.MUST_BUILD)) & levels
    if (twice := marked.any(axis=1) & (found.host >= 0) & (found.site < 0)).any():
        table.source.warn(
            tr(
                "On a site that is already marked as existing or must-build: {names}. Each was counted "
                "besides that site's. If they are one, give both the same id.",
                names=first_few(found.ids[twice]),
            )
        )
