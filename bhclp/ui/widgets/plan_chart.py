"""Plotly charts whose plans can be picked, by a click near a dot or with a slider.

Streamlit builds a chart anew whenever its figure changes, which is slow and forgets the zoom. So a script
beside the chart takes the clicks, and on Explore moves the ring, while the figure stays as it is.
"""

from collections.abc import Callable, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from bhclp.language import tr
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS
from bhclp.output import words
from bhclp.ui.widgets.binding import newest
from bhclp.ui.widgets.common import show_chart
from bhclp.ui.widgets.components import component

_HTML = '<label hidden><span aria-hidden="true"></span><input type="range" min="1"></label>'


def pick_from_chart(
    figure: go.Figure, key: str, plans: Sequence[Plan], pick: Callable[[Plan], object]
) -> None:
    """For a `PlanChart` that has its own ring."""
    with st.container(gap=None):
        show_plans(figure, key)
        _listen(key, plans, pick, {})


def show_plans(figure: go.Figure, key: str, tools: bool = False) -> None:
    with st.container(key=key):
        show_chart(figure, tr("Plans by their coverage at the two levels"), tools)


def step_through(
    key: str, frontier: Frontier, names: Names, chosen: Plan, pick: Callable[[Plan], object]
) -> None:
    """The slider and the ring for a chart that `show_plans` has drawn under this key."""
    plans, places = frontier.plans, frontier.study.places
    slider = {
        "label": tr(
            "Plan, from best for {hospitals} to best for {clinics}",
            hospitals=names.many(2),
            clinics=names.many(1),
        ),
        "title": tr("Plan {number} of {total}", number="#", total=len(plans)),
        "other": tr("Another plan"),
        "points": [plan.point for plan in plans],
        "chosen": chosen.point,
        "totals": [total or 1 for total in frontier.demand.totals],
        "said": ", ".join(
            tr(
                "{people} with {services}",
                people=words.people(chosen.covered(k), places),
                services=names.services(k),
            )
            for k in LEVELS
        ),
    }
    _listen(key, plans, pick, {"slider": slider})


def _listen(key: str, plans: Sequence[Plan], pick: Callable[[Plan], object], data: dict[str, Any]) -> None:
    def picked() -> None:
        # By its coverage and not its number, which on a lagging browser may be of an earlier frontier.
        point = tuple(st.session_state[f"{key}_picker"].pick or ())
        if (found := next((plan for plan in plans if plan.point == point), None)) is not None:
            pick(found)

    part = component("plan_chart", _HTML)
    part(key=f"{key}_picker", data={"chart": key, **data}, on_pick_change=newest(key, picked))
