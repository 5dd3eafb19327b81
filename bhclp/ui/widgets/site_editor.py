"""A table for marking sites as existing, must-build or excluded."""

import re
import secrets
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import streamlit as st

from bhclp.language import capital, labelled, language, sentences, tr, tr_later
from bhclp.model.arrays import Flags, Ints, Texts
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.ui.state.question import Marks, PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound, newest, page_input, widget_memory
from bhclp.ui.widgets.text import md

_WORDS = {
    Status.CANDIDATE: tr_later("possible"),
    Status.EXISTING: tr_later("existing"),
    Status.MUST_BUILD: tr_later("must build"),
    Status.EXCLUDED: tr_later("excluded"),
}
_MOST_ROWS, _NEARBY = 1000, 50
_POINT = re.compile(r"(-?\d+(?:\.\d+)?)[,; ]+(-?\d+(?:\.\d+)?)")


@dataclass
class _Editor:
    """One widget. Its table stays as it opened, and the browser keeps the edits to it by row number.

    Given a table with the edits in it, the editor would ask for this page again, which undoes a change of
    page made in that moment.
    """

    shows: tuple[str, Marks]  # what was looked for, and the marks that the table and its edits amount to
    found: int
    table: pd.DataFrame
    key: str = field(default_factory=lambda: f"sites_{secrets.token_hex(4)}")


def edit_sites(view: View, question: PlanningQuestion) -> None:
    study, names, document = question.study, view.names, view.document
    status_of = {str(word): status for status, word in _WORDS.items()}
    hint = (
        tr("A name, an id or a region, or latitude, longitude")
        if study.geographic
        else tr("A name, an id or a region")
    )
    wanted = (
        st.text_input(tr("Find a site"), placeholder=hint, **bound(*page_input(view, "site_filter", "")))
        or ""
    )
    editor: _Editor | None = widget_memory().get(f"sites_{language()}")
    if editor is None or editor.shows != (wanted, question.marks) or editor.key not in st.session_state:
        plan = view.chosen(question)
        first = study.sites.rows(() if plan is None else plan.level2_sites + plan.level1_sites)
        rows = find_sites(study, wanted.strip(), first)
        editor = _Editor((wanted, question.marks), len(rows), _table(study, rows[:_MOST_ROWS]))
        widget_memory()[f"sites_{language()}"] = editor
    table = editor.table
    titles = {"site": tr("Site"), "id": tr("Id"), "region": tr("Region")}
    columns = {name: st.column_config.TextColumn(title) for name, title in titles.items() if name in table}
    fixed = list(columns)
    for level in LEVELS:
        columns[f"level{level}"] = st.column_config.SelectboxColumn(
            capital(names.one(level)), options=list(status_of), required=True
        )

    def apply() -> None:
        """Only what the user has just changed, since another tab may have marked other sites meanwhile."""
        edited = table.copy()  # an edit that is taken back leaves the list of edits
        for row, changes in st.session_state[editor.key]["edited_rows"].items():
            for column, word in changes.items():
                if word in status_of:
                    edited.loc[table.index[int(row)], column] = word
        listed = {
            (site, level): status_of[word]
            for level in LEVELS
            for site, word in zip(edited["id"], edited[f"level{level}"], strict=True)
        }
        before = editor.shows[1]
        editor.shows = wanted, question.data.marks({**dict(before), **listed})
        document.mark(question.data.changes(before, editor.shows[1]))

    st.data_editor(
        table,
        column_config=columns,
        disabled=fixed,
        hide_index=True,
        key=editor.key,
        on_change=newest("sites", apply),
        height=320,
        alt=tr("Sites, and whether each may have a facility of either kind"),
    )
    st.caption(
        sentences(
            tr("Double-click a cell to change it. Your marks are listed in the sidebar."),
            tr(
                "The first {count:,} of {total:,} sites are shown: search for the others.",
                count=_MOST_ROWS,
                total=editor.found,
            )
            * (editor.found > _MOST_ROWS),
        )
    )
    for status in (Status.EXISTING, Status.MUST_BUILD, Status.EXCLUDED):
        if any(counts := [len(study.sites.having(status, level)) for level in LEVELS]):
            st.markdown(md(f"{labelled(capital(_WORDS[status]), words.mix(names, *counts))}."))


def find_sites(study: Study, wanted: str, first: Ints) -> Ints:
    """The rows that match. The cells of a grid have no names, so those near a named place are found too."""
    sites = study.sites
    if not wanted:
        if len(sites) <= _MOST_ROWS:
            return np.arange(len(sites))
        return pd.unique(np.r_[first, np.flatnonzero(sites.status.any(axis=1)), np.arange(len(sites))])
    if study.drawable and (point := _POINT.fullmatch(wanted)):
        return _near(study, [float(value) for value in point.groups()][:: -1 if study.geographic else 1])
    found: list[Ints] = [np.flatnonzero(_holding(sites.names, wanted) | _holding(sites.ids, wanted))]
    if study.landmarks is not None and study.drawable:
        named = study.landmarks.coordinates[_holding(study.landmarks.names, wanted)]
        found += [_near(study, list(point)) for point in named[:3]]
    if sites.regions is not None:
        found.append(np.flatnonzero(_holding(sites.regions, wanted)))
    return pd.unique(np.concatenate(found))


def _holding(texts: Texts, wanted: str) -> Flags:
    return pd.Series(texts, dtype="str").str.contains(wanted, case=False, regex=False).to_numpy(bool)


def _near(study: Study, point: list[float]) -> Ints:
    assert study.sites.coordinates is not None
    east, north = (study.sites.coordinates - point).T
    apart = np.hypot(east * (np.cos(np.radians(point[1])) if study.geographic else 1), north)
    rows = np.argpartition(apart, min(_NEARBY, len(apart)) - 1)[:_NEARBY]
    return rows[np.argsort(apart[rows])]


def _table(study: Study, rows: Ints) -> pd.DataFrame:
    table = pd.DataFrame(
        {"site": list(map(str, study.site_names(rows))), "id": study.sites.ids[rows]}, index=rows
    )
    if study.sites.regions is not None:
        table["region"] = study.sites.regions[rows]
    for level in LEVELS:
        table[f"level{level}"] = [str(_WORDS[status]) for status in study.sites.status[rows, level - 1]]
    return table
