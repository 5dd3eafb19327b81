"""The frontier as a control: a click picks the nearest plan, and arrow keys step along it.

It is plain SVG because Plotly would add over a second to the first screen, and a third to each click.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS
from bhclp.output import words
from bhclp.ui.explore import component
from bhclp.ui.widgets.binding import newest

_HTML = '<div class="picker" role="slider" tabindex="0"><svg aria-hidden="true"></svg><p hidden></p></div>'
_dots: WeakKeyDictionary[Frontier, list[dict[str, Any]]] = WeakKeyDictionary()


def pick_plan(
    frontier: Frontier, plan: Plan, names: Names, without_rules: Frontier | None, pick: Callable[[Plan], None]
) -> None:
    def picked() -> None:
        # By its coverage and not its number, which on a lagging browser may be of an earlier frontier.
        point = tuple(st.session_state.frontier.pick or ())
        if (found := next((own for own in frontier if own.point == point), None)) is not None:
            pick(found)

    data = {
        "label": f"Plan, from best for {names.many(2)} to best for {names.many(1)}",
        "services": [words.service(names, level) for level in LEVELS],
        "total": frontier.study.places.total or 1,
        "dots": _dots_of(frontier),
        "faint": [] if without_rules is None else without_rules.points.tolist(),
        "chosen": plan.point,
    }
    component("plan_picker", _HTML)(key="frontier", data=data, on_pick_change=newest("frontier", picked))


def _dots_of(frontier: Frontier) -> list[dict[str, Any]]:
    if frontier not in _dots:
        places = frontier.study.places
        _dots[frontier] = [
            {
                "point": plan.point,
                "texts": [f"{words.count(n, places)} ({words.percent(n, places.total)})" for n in plan.point],
            }
            for plan in frontier
        ]
    return _dots[frontier]
