"""A table for marking sites as existing, must-build or excluded."""

import pandas as pd
import streamlit as st

from bhclp.model.study import LEVELS, Status
from bhclp.output import words
from bhclp.ui.binding import kept
from bhclp.ui.text import md
from bhclp.ui.workspace import Workspace

_WORDS = {
    Status.CANDIDATE: "possible",
    Status.EXISTING: "existing",
    Status.MUST_BUILD: "must build",
    Status.EXCLUDED: "excluded",
}
_STATUS_OF = {word: status for status, word in _WORDS.items()}
_MOST_ROWS = 2000


def edit_sites(workspace: Workspace) -> None:
    sites, names = workspace.study.sites, workspace.names
    wanted = st.text_input("Find a site by name or id", **kept(workspace, "site_filter", "")) or ""
    # The editor remembers edits by row number, so each other set of rows gets an editor of its own.
    key = f"sites_{id(workspace)}_{workspace.kept.get('site_resets', 0)}_{wanted}"
    # Its table stays as it opened. Given one with the edits in it, the editor asks for this page again,
    # which undoes a change of page made in that moment.
    if key not in st.session_state:
        workspace.kept["before_edits"] = workspace.study
    opened = workspace.kept["before_edits"]
    table = pd.DataFrame({"name": sites.names, "id": sites.ids})
    if wanted.strip():
        hits = [table[column].str.contains(wanted.strip(), case=False, regex=False) for column in table]
        table = table[hits[0] | hits[1]]
    found, table = len(table), table.head(_MOST_ROWS).copy()
    columns = {"name": st.column_config.TextColumn("Site"), "id": st.column_config.TextColumn("Id")}
    for level in LEVELS:
        table[f"level{level}"] = [_WORDS[status] for status in opened.sites.status[table.index, level - 1]]
        title = words.capital(names.one(level))
        columns[f"level{level}"] = st.column_config.SelectboxColumn(
            title, options=list(_STATUS_OF), required=True
        )

    def apply() -> None:
        marks = {
            (table["id"].iloc[int(row)], int(column[-1])): _STATUS_OF[word]
            for row, changes in st.session_state[key]["edited_rows"].items()
            for column, word in changes.items()
            if word in _STATUS_OF
        }
        workspace.study = opened.marked(marks)

    def reset() -> None:
        workspace.study = workspace.unmarked
        workspace.kept["site_resets"] = workspace.kept.get("site_resets", 0) + 1

    st.data_editor(
        table,
        column_config=columns,
        disabled=("name", "id"),
        hide_index=True,
        key=key,
        on_change=apply,
        height=320,
    )
    if found > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} of {found:,} sites are shown. Search for the others.")
    for status in (Status.EXISTING, Status.MUST_BUILD, Status.EXCLUDED):
        if any(counts := [len(sites.having(status, level)) for level in LEVELS]):
            st.markdown(md(f"{words.capital(_WORDS[status])}: {words.mix(names, *counts)}."))
    if (sites.status != workspace.unmarked.sites.status).any():
        st.button("Undo my marks", on_click=reset)
