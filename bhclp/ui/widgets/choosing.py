"""Pinning and showing the chosen plan."""

import streamlit as st

from bhclp.analysis.access import Access
from bhclp.language import capital, tr
from bhclp.model.plan import Plan
from bhclp.output.maps import plan_map
from bhclp.output.marks import in_words
from bhclp.ui.state.document import MOST_PINS
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import newest
from bhclp.ui.widgets.common import show_table
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.text import md


def pin_form(view: View, question: PlanningQuestion, plan: Plan, disabled: bool = False) -> None:
    """Pins the very plan that the page shows, with its question."""
    document, pins = view.document, view.document.pins
    full = len(pins) >= MOST_PINS
    with st.popover(tr("Pin"), icon=":material/keep:", disabled=disabled):
        with st.form("pin", clear_on_submit=True, border=False):
            st.text_input(
                tr("Name for this plan"),
                key="pin_name",
                max_chars=60,
                placeholder=tr("such as Minister's plan"),
            )
            pin = newest("pin", lambda: document.pin(st.session_state.pin_name, question, plan))
            st.form_submit_button(tr("Pin it"), type="primary", on_click=pin, disabled=full)
        if names := [pin.name for pin in pins if (pin.question, pin.plan) == (question, plan)]:
            st.success(
                md(tr("Pinned as “{name}”. Find it under Decide, Compare.", name=names[-1])),
                icon=":material/keep:",
            )
        if full:
            st.caption(
                tr(
                    "{count} plans are pinned, which is the limit. Remove one on the Compare page.",
                    count=MOST_PINS,
                )
            )


def show_plan(view: View, question: PlanningQuestion, plan: Plan, key: str, height: int | str = 440) -> None:
    """On a map, or in a table where the data has no coordinates."""
    study, settings, names = question.study, question.settings, view.names
    if study.drawable:
        show_map(plan_map(study, settings, plan, names), key, height)
        return
    access = Access(study, settings, plan)
    st.caption(
        tr("This data has no coordinates, so there is no map. These are the plan's facilities and places.")
    )
    facilities = in_words(access.facilities).assign(kind=access.facilities["level"].map(names.one))
    show_table(
        facilities,
        {"name": tr("Site"), "kind": tr("Kind"), "status": tr("Status")},
        height=170,
        alt=tr("The plan's facilities"),
    )
    gets = {f"gets_level{level}": capital(names.services(level)) for level in (1, 2)}
    show_table(
        access.places,
        {"name": tr("Place"), "population": tr("People"), **gets},
        height=210,
        alt=tr("Which places get each service"),
    )
