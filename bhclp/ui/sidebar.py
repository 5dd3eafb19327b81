"""The settings, beside every page."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bhclp.model.settings import MOST_FACILITIES
from bhclp.model.study import LEVELS, Status
from bhclp.output import words
from bhclp.sharing.link import LONGEST_NAME
from bhclp.ui.binding import bound
from bhclp.ui.text import md
from bhclp.ui.widgets import menu
from bhclp.ui.workspace import Workspace

_SEARCH_TITLES = {
    "normal": "Normal",
    "harder": "Search harder (4 times as long)",
    "hardest": "Search hardest (16 times as long)",
    "paper": "The paper's method alone",
}


def show_settings(workspace: Workspace) -> None:
    study, settings, names = workspace.study, workspace.settings, workspace.names

    def setting(name: str) -> dict[str, Any]:
        def change(value: float | None) -> None:
            if value is not None:
                workspace.settings = replace(workspace.settings, **{name: value})  # type: ignore[arg-type]

        return bound(name, getattr(settings, name), change)

    st.subheader("How many to build")
    for level, name in zip(LEVELS, "pq", strict=True):
        st.number_input(md(f"New {names.many(level)}"), 0, MOST_FACILITIES, step=1, **setting(name))
    if (study.sites.status == Status.EXISTING).any() or (study.sites.status == Status.MUST_BUILD).any():
        st.caption("Counts are of new facilities, must-build ones included. Existing ones come on top.")

    st.subheader("How far people can travel")
    for name, label in words.radius_labels(names).items():
        step = (
            10.0 ** math.floor(math.log10(max(getattr(settings, name), 1e-9) / 5))
            if getattr(settings, name)
            else 1.0
        )
        st.number_input(md(f"{label} ({study.unit})"), 0.0, step=step, format="%g", **setting(name))

    def rename(field: str, name: str) -> None:
        workspace.names = replace(workspace.names, **{field: name[:LONGEST_NAME]})

    with st.expander("Names and search"):
        for field, label in (("level1", "The small facility is a"), ("level2", "The large facility is a")):
            st.text_input(
                label,
                max_chars=LONGEST_NAME,
                help="For a plural that is not English, write both: posto / postos",
                **bound(field, getattr(names, field), partial(rename, field)),
            )
        menu(
            "Search",
            _SEARCH_TITLES,
            **bound("search", workspace.search, partial(setattr, workspace, "search")),
        )
    if study.credit:
        st.caption(md(study.credit))
