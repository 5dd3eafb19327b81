"""Each registered facility's own code and name, and whether it is one of the study's sites already."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import sentences, tr
from bhclp.model.arrays import Flags, Floats, Ints, Texts
from bhclp.model.study import Sites
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.ids import choose_id, distinct, loose, positions, read_names, row_ids, texts
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.parts.register.matching import Neighbours, by_name, first_found
from bhclp.reading.report import Question, first_few

_HEADED = lexicon("facilities", "code_headings")


class Identities(NamedTuple):
    """A value for each row."""

    ids: Texts  # where `site` is -1; rows that share one are one facility
    names: Texts  # "" for none
    site: Ints  # the site that it is, or -1
    host: Ints  # the site that it is or stands on, or -1
    stands_at: Texts  # the id under which a matrix or an edge list knows it, where that is not its own

    def of(self, rows: Flags) -> "Identities":
        ids, names, site, host, stands_at = self
        return Identities(ids[rows], names[rows], site[rows], host[rows], stands_at[rows])


def identify(
    sieve: Sieve,
    besides: list[str],
    points: Floats | None,
    sites: Sites,
    geographic: bool,
    known_ids: Sequence[pd.Series],
) -> Identities:
    """A facility is a site of its own, unless its id is a site's or it has nothing of its own to keep."""
    table, source = sieve.table, sieve.table.source
    placed = points is not None and sites.coordinates is not None
    by_labels = bool(known_ids) or not placed
    link_column, code_column = _id_columns(sieve.rest(), besides, sites, known_ids, by_labels)
    links, codes = (_filled(table, column) for column in (link_column, code_column))
    names = read_names(table, texts([""] * len(table)), besides)
    none = np.full(len(table), -1)
    near = Neighbours(points, sieve.kept, sites, geographic) if points is not None and placed else None
    on_spot = none if near is None else near.nearest()
    if near is not None and not by_labels:
        linked = near.with_id(links, source) if link_column else none
        host = first_found(linked, on_spot)
    else:
        linked = positions(links, sites.ids, source) if link_column else none
        named = by_name(links, sites.names) if source.chosen("site") else none
        host = first_found(linked, named, by_name(names, sites.names))
        codes = codes.mask((host < 0) & _among(links, known_ids), links)
        in_travel = _among(codes, known_ids)
        host = np.where((host < 0) & ~in_travel, on_spot, host)
        _reject_unmatched(
            sieve, (host < 0) & ~in_travel, link_column, points is None and not known_ids, sites
        )

    labels = texts(np.concatenate([codes, names, sites.ids[host], sites.names[host]]))
    code, name, *hosts = loose(labels).to_numpy(object).reshape(4, -1)
    no_own_code, no_own_name = (
        (text == "") | (text == hosts[0]) | (text == hosts[1]) for text in (code, name)
    )
    is_site = (((code == hosts[0]) & (linked >= 0)) | (no_own_code & no_own_name)) & (host >= 0) & sieve.kept
    # Rows with one id are one facility if they have one name too, as where a hospital also has a clinic.
    whose = pd.DataFrame({"host": host, "name": names.str.lower()})[is_site]
    is_site[is_site] = whose["name"] == whose.groupby("host")["name"].transform("first")
    ids = _own_ids(table, codes, names, points, sieve.kept & ~is_site, sites)
    names = names.mask(is_site & no_own_name, "")
    stands_at = np.where(host >= 0, sites.ids[host], codes.mask(codes == ids, "").to_numpy(object))
    return Identities(ids, names.to_numpy(object), np.where(is_site, host, -1), host, stands_at)


def _among(ids: pd.Series, pools: Sequence[pd.Series]) -> Flags:
    return loose(ids).isin([label for pool in pools for label in pool]).to_numpy()


def _filled(table: Table, column: str | None) -> pd.Series:
    return texts([""] * len(table) if column is None else table.text(column))


def _id_columns(
    table: Table, besides: list[str], sites: Sites, known_ids: Sequence[pd.Series], by_labels: bool
) -> tuple[str | None, str | None]:
    """The column that may refer to sites, and that of the facilities' own codes. Mostly they are one."""
    source, headed = table.source, [name for name in table.columns if _holds_codes(table, name)]
    if by_labels and source.chosen("site") and (link := table.optional_column("site", [])):
        return link, choose_id(table, [*besides, link], [])
    notes = len(source.log.notes)
    link = choose_id(table, besides, known_ids or ([distinct(sites.ids)] if by_labels else []))
    if source.chosen("id") or not headed or link in headed:
        return link, link
    if link is not None and not by_labels and link not in table.like("name"):
        return link, link
    del source.log.notes[notes:]  # the row numbers are not the ids after all
    code = table.optional_column("id", headed)
    return table.optional_column("site", [link]) if by_labels and link else code, code


def _holds_codes(table: Table, column: str) -> bool:
    """A register's codes are seldom complete: a new facility's may be "Not set"."""
    heading = set(words(column)) - _HEADED.own
    return bool(heading) and heading <= _HEADED.code and table.text(column).nunique() > len(table) / 2


def _own_ids(
    table: Table, codes: pd.Series, names: pd.Series, points: Floats | None, new: Flags, sites: Sites
) -> Texts:
    """Its code; with its row number where that is taken; "existing" and its row number where it has none."""
    rows = row_ids(table, None)
    stand_in = (codes.map(codes.value_counts()) > 3) & ~codes.str.contains(r"\d")
    lacking = (codes == "") | ((is_missing(codes) | stand_in) & codes.duplicated(keep=False))
    ids = codes.mask(lacking, "existing " + rows)
    facts = pd.DataFrame({"id": ids, "name": names.str.lower()})
    if points is not None:
        facts[["x", "y"]] = points
    facts = facts[new]
    first_of = rows[new].groupby([facts[name] for name in facts]).transform("first")
    new_ids = ids[new]
    in_use = new_ids.isin(set(new_ids).intersection(sites.ids.tolist()))
    if (taken := in_use | (first_of != first_of.groupby(new_ids).transform("first"))).any():
        table.source.note(
            tr(
                "Ids that are in use were told apart by row numbers: {names}.",
                names=first_few(new_ids[taken].unique()),
            )
        )
    ids[new] = new_ids.mask(taken, new_ids + " (row " + first_of + ")")
    return ids.to_numpy(object)


def _reject_unmatched(sieve: Sieve, lost: Flags, column: str | None, unplaced: bool, sites: Sites) -> None:
    table, source = sieve.table, sieve.table.source
    angles = table.coordinate_candidates() if unplaced and lost[sieve.kept].any() else []
    if len(angles) > 1 and not (source.chosen("lat") or source.chosen("bad_rows")):
        raise source.ask("lat", tr("Which column holds the latitude?"), table.columns, (), angles)
    if unplaced and lost[sieve.kept].all():
        raise _ask_where(sieve.rest(), sites)
    problem = (
        tr("no site has this id or name, and the list has no coordinates")
        if unplaced
        else tr("no site has this id or name")
    )
    sieve.reject(lost, column, problem)
    sieve.rest()


def _ask_where(table: Table, sites: Sites) -> Question:
    message = tr("This list has no coordinates, and no site has the id or the name of any of its facilities.")
    naming = [name for name in table.columns if (by_name(table.text(name), sites.names) >= 0).mean() > 0.5]
    if not naming or table.source.chosen("site"):
        return table.source.ask(
            "lat", sentences(message, tr("Add their latitudes and longitudes.")), table.columns
        )
    message = sentences(
        message,
        tr(
            "Add their latitudes and longitudes, or put each at the place that its {column} names.",
            column=naming[0],
        ),
    )
    return table.source.ask("site", message, naming)
