"""Pinning and showing the chosen plan."""

import streamlit as st

from bhclp.analysis.access import Access
from bhclp.model.plan import Pin, Plan
from bhclp.output import words
from bhclp.output.maps import plan_scene
from bhclp.ui.widgets.common import show_table
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import MOST_PINS, Workspace


def pin_form(workspace: Workspace, plan: Plan) -> None:
    def pin() -> None:
        taken = {own.name for own in workspace.pins}
        name = wanted = st.session_state.pin_name.strip() or f"Plan {len(taken) + 1}"
        copy = 1
        while name in taken:
            name = f"{wanted} ({(copy := copy + 1)})"
        workspace.pins.append(Pin(name, workspace.study, workspace.settings, plan))
        st.toast(md(f"Pinned “{name}”. Find it under Decide, Compare."), icon=":material/keep:")

    full = len(workspace.pins) >= MOST_PINS
    with st.form("pin", clear_on_submit=True, border=False):
        st.text_input(
            "Name for this plan", key="pin_name", max_chars=60, placeholder="such as Minister's plan"
        )
        st.form_submit_button("Pin it", type="primary", on_click=pin, disabled=full)
    if full:
        st.caption(f"{MOST_PINS} plans are pinned, which is the limit. Remove one on the Compare page.")


def show_plan(workspace: Workspace, plan: Plan, key: str, height: int | str = 440) -> None:
    """On a map, or in a table where the data has no coordinates."""
    study, settings, names = workspace.study, workspace.settings, workspace.names
    if study.drawable:
        show_map(plan_scene(study, settings, plan, names), key, height)
        return
    access = Access(study, settings, plan)
    st.caption(
        "This data has no coordinates, so there is no map. These are the plan's facilities and places."
    )
    facilities = access.facilities.assign(kind=access.facilities["level"].map(names.one))
    show_table(
        facilities,
        {"name": "Site", "kind": "Kind", "status": "Status"},
        height=170,
        alt="The plan's facilities",
    )
    gets = {f"gets_level{level}": words.capital(words.service(names, level)) for level in (1, 2)}
    show_table(
        access.places,
        {"name": "Place", "population": "People", **gets},
        height=210,
        alt="Which places get each service",
    )
