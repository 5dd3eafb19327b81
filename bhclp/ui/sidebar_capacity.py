"""The sidebar's capacities, and the switch to plan within them."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bhclp.analysis.capacity import knows_capacities
from bhclp.language import tr
from bhclp.model.capacities import Capacities, states_capacities
from bhclp.model.study import LEVELS
from bhclp.ui.sidebar_limits import change_settings, cost_box
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound
from bhclp.ui.widgets.text import md


def show_capacity(view: View, question: PlanningQuestion) -> None:
    study, settings, names = question.study, question.settings, view.names
    general, stated = settings.capacities or Capacities(), states_capacities(study)
    boxes = {
        f"level{k}": (tr("People that {a_kind} can serve", a_kind=names.a(k)), tr("no limit")) for k in LEVELS
    }
    boxes["outpatients"] = tr("And with {services}", services=names.services(1)), tr("as many")
    with st.expander(tr("Capacity")):
        if stated:
            st.caption(
                tr("Your data states capacities. These are for new facilities, and any that it leaves out.")
            )
        for name, (label, blank) in boxes.items():
            change = partial(_change_capacity, view, name)
            st.number_input(
                md(label),
                0.0,
                step=1000.0,
                format="%.10g",
                placeholder=blank,
                **bound(f"capacity_{name}", getattr(general, name), change),
            )
        for level in LEVELS if settings.within_capacity and settings.costs else ():
            if len(study.existing_today(level)):
                label = tr("Cost of expanding {a_kind}", a_kind=names.a(level))
                cost_box(view, question, label, f"expansion{level}", placeholder=tr("as for a new one"))
    if knows_capacities(study, settings) or settings.within_capacity:
        st.toggle(
            tr("Plan within capacity"),
            help=tr(
                "Counts the people who can be served, and not all within reach. A plan may then expand a "
                "facility, or put several at one site."
            ),
            **bound(
                "within_capacity",
                settings.within_capacity,
                lambda on: change_settings(view, within_capacity=on),
            ),
        )


def _change_capacity(view: View, name: str, people: float | None) -> None:
    """Where the search goes by reach, the plan on show is as good as before, and stays."""
    before = view.question
    plan = view.chosen(before)
    change_settings(view, capacities=replace(before.settings.capacities or Capacities(), **{name: people}))
    if plan is not None and not before.settings.within_capacity:
        view.choose(view.question, plan)
