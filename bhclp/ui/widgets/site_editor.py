"""A table for marking sites as existing, must-build or excluded."""

import re

import numpy as np
import pandas as pd
import streamlit as st

from bhclp.model.arrays import Flags, Ints, Texts
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.ui.widgets.binding import kept, newest
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

_WORDS = {
    Status.CANDIDATE: "possible",
    Status.EXISTING: "existing",
    Status.MUST_BUILD: "must build",
    Status.EXCLUDED: "excluded",
}
_STATUS_OF = {word: status for status, word in _WORDS.items()}
_MOST_ROWS, _NEARBY = 1000, 50
_POINT = re.compile(r"(-?\d+(?:\.\d+)?)[,; ]+(-?\d+(?:\.\d+)?)")


def edit_sites(workspace: Workspace) -> None:
    sites, names = workspace.study.sites, workspace.names
    hint = "A name, an id or a region" + ", or latitude, longitude" * workspace.study.geographic
    wanted = st.text_input("Find a site", placeholder=hint, **kept(workspace, "site_filter", "")) or ""
    # The editor remembers edits by row number, so each other set of rows gets an editor of its own.
    key = f"sites_{id(workspace)}_{workspace.kept.get('site_resets', 0)}_{wanted}"
    # Its table stays as it opened. Given one with the edits in it, the editor asks for this page again,
    # which undoes a change of page made in that moment.
    if key not in st.session_state:
        rows = find_sites(workspace.study, wanted.strip(), _plan_rows(workspace))
        workspace.kept["site_table"] = len(rows), _table(workspace.study, rows[:_MOST_ROWS])
    found, table = workspace.kept["site_table"]
    columns = {name: st.column_config.TextColumn(name) for name in table if not name.startswith("level")}
    fixed = list(columns)
    for level in LEVELS:
        columns[f"level{level}"] = st.column_config.SelectboxColumn(
            words.capital(names.one(level)), options=list(_STATUS_OF), required=True
        )

    def apply() -> None:
        status = workspace.study.sites.status.copy()
        for level in LEVELS:  # an edit that is taken back leaves the list of edits
            status[table.index, level - 1] = table[f"level{level}"].map(_STATUS_OF)
        for row, changes in st.session_state[key]["edited_rows"].items():
            for column, word in changes.items():
                if word in _STATUS_OF:
                    status[table.index[int(row)], int(column[-1]) - 1] = _STATUS_OF[word]
        workspace.study = workspace.study.with_status(status)

    def reset() -> None:
        workspace.study = workspace.unmarked.with_rules(workspace.study.rules)
        workspace.kept["site_resets"] = workspace.kept.get("site_resets", 0) + 1

    st.data_editor(
        table,
        column_config=columns,
        disabled=fixed,
        hide_index=True,
        key=key,
        on_change=newest("sites", apply),
        height=320,
        alt="Sites, and whether each may have a facility of either kind",
    )
    shown = f" The first {_MOST_ROWS:,} of {found:,} sites are shown: search for the others."
    st.caption("Double-click a cell to change it." + shown * (found > _MOST_ROWS))
    for status in (Status.EXISTING, Status.MUST_BUILD, Status.EXCLUDED):
        if any(counts := [len(sites.having(status, level)) for level in LEVELS]):
            st.markdown(md(f"{words.capital(_WORDS[status])}: {words.mix(names, *counts)}."))
    if (sites.status != workspace.unmarked.sites.status).any():
        st.button("Undo my marks", on_click=newest("undo_marks", reset))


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


def _plan_rows(workspace: Workspace) -> Ints:
    plan = workspace.plan
    return workspace.study.sites.rows(() if plan is None else plan.level2_sites + plan.level1_sites)


def _table(study: Study, rows: Ints) -> pd.DataFrame:
    table = pd.DataFrame({"Site": study.site_names(rows), "Id": study.sites.ids[rows]}, index=rows)
    if study.sites.regions is not None:
        table["Region"] = study.sites.regions[rows]
    for level in LEVELS:
        table[f"level{level}"] = [_WORDS[status] for status in study.sites.status[rows, level - 1]]
    return table
