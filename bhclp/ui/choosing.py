"""Ways to choose a plan other than clicking it, and showing the chosen one."""

import streamlit as st

from bhclp.analysis.access import Access
from bhclp.analysis.floor import best_with_floor
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Pin, Plan
from bhclp.output import words
from bhclp.output.maps import plan_scene
from bhclp.ui.binding import bound
from bhclp.ui.map_view import show_map
from bhclp.ui.text import md
from bhclp.ui.widgets import as_titles, level_choice, pills, show_table
from bhclp.ui.workspace import MOST_PINS, Workspace


def choose_suggestion(workspace: Workspace, frontier: Frontier, plan: Plan) -> None:
    suggested = words.suggestions(frontier, workspace.names)
    matching = [label for label, own in suggested.items() if own.point == plan.point]
    last = workspace.kept.get("suggestion", "Balanced")

    def change(label: str | None) -> None:
        if label in suggested:
            workspace.kept["suggestion"] = label
            workspace.choose(suggested[label])

    value = last if last in matching else next(iter(matching), None)
    pills(
        "Suggested plans",
        as_titles(suggested),
        required=False,
        label_visibility="collapsed",
        **bound("suggested", value, change),
    )


def choose_by_number(workspace: Workspace, frontier: Frontier, plan: Plan) -> None:
    """A slider along the frontier, which arrow keys move."""
    if len(frontier) > 1:
        names = workspace.names
        nearest = int(abs(frontier.points - plan.point).sum(axis=1).argmin()) + 1
        st.slider(
            md(f"Plan, from best for {names.many(2)} to best for {names.many(1)}"),
            1,
            len(frontier),
            **bound(
                "plan_number", nearest, lambda k: workspace.choose(frontier.plans[min(k, len(frontier)) - 1])
            ),
        )


def choose_by_floor(workspace: Workspace, frontier: Frontier) -> None:
    places, names = frontier.study.places, workspace.names

    def apply(percent: float | None) -> None:
        workspace.kept["floor"] = percent
        if percent is not None:
            level = workspace.kept.get("floor_level", 1)
            workspace.choose(best_with_floor(frontier, level, percent / 100).plan)

    level = level_choice(workspace, "Service", "floor_level")
    share = st.number_input(
        "At least this share of people (%)",
        0.0,
        100.0,
        step=1.0,
        format="%g",
        placeholder="such as 70",
        **bound("floor", workspace.kept.get("floor"), apply),
    )
    if share is None:
        return
    floor = best_with_floor(frontier, level, share / 100)
    own, other = (words.percent(floor.plan.covered(k), places.total) for k in (level, 3 - level))
    if floor.met:
        best = "the proven best" if floor.proven_best else "the best found"
        text = f"Met with {own}. That leaves {other} with {words.service(names, 3 - level)}, {best}."
        st.success(md(text))
    else:
        verdict = "No plan can meet that" if floor.out_of_reach else "No plan found meets that"
        st.warning(
            md(f"{verdict}. The best found reaches {own}, {words.number(floor.shortfall)} people short.")
        )
    if workspace.plan != floor.plan:
        st.button("Choose that plan", on_click=workspace.choose, args=(floor.plan,))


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


def show_plan(workspace: Workspace, plan: Plan, key: str) -> None:
    """On a map, or in a table where the data has no coordinates."""
    study, settings, names = workspace.study, workspace.settings, workspace.names
    if study.drawable:
        show_map(plan_scene(study, settings, plan, names), key)
        return
    access = Access(study, settings, plan)
    st.caption(
        "This data has no coordinates, so there is no map. These are the plan's facilities and places."
    )
    facilities = access.facilities.assign(kind=access.facilities["level"].map(names.one))
    show_table(facilities, {"name": "Site", "kind": "Kind", "status": "Status"}, height=170)
    gets = {f"gets_level{level}": words.capital(words.service(names, level)) for level in (1, 2)}
    show_table(access.places, {"name": "Place", "population": "People", **gets}, height=210)
