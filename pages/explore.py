import streamlit as st

from bhclp.analysis.actions import mean_travel
from bhclp.analysis.floor import best_with_floor
from bhclp.model.evaluate import today
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.output import findings, words
from bhclp.ui import session
from bhclp.ui.explore.facility_list import show_facilities
from bhclp.ui.explore.plan_picker import pick_plan
from bhclp.ui.shell import enter_page, go_to, show_title
from bhclp.ui.solving import add_hclp, await_without_rules, frontier_and_plan, without_rules
from bhclp.ui.widgets import choosing
from bhclp.ui.widgets.binding import bound
from bhclp.ui.widgets.common import as_titles, level_choice, pills
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

BOTH = "Most with both"


def show_heading(workspace: Workspace) -> None:
    question = "what to keep" if KEEP in workspace.study.rules.where else "where to build"
    lead = "Each dot on the chart is a plan: pick one, and the map shows where its facilities go."
    with st.container(key="heading", horizontal=True, vertical_alignment="center", gap="xsmall"):
        show_title(
            f"{workspace.title}: {question}", "This is a sample. " * bool(workspace.source.sample) + lead
        )
        if workspace.source.sample and st.button("Use your own data"):
            go_to("data")


def show_headline(workspace: Workspace, plan: Plan) -> None:
    """Each figure, from today's if there are facilities today."""
    study, settings, places = workspace.study, workspace.settings, workspace.study.places
    now = today(study, settings)
    figures, before = (words.headline_figures(own, workspace.names) for own in (plan, now or plan))
    with st.container(key="figures", horizontal=True):
        for level, (label, people) in enumerate(figures.items(), 1):
            share, note = md(words.percent(people, places.total)), words.people(people, places)
            if now is not None:
                share = f":small[{md(words.percent(before[label], places.total))} today →] {share}"
                change = places.difference(people, before[label])
                note += f", {words.count(abs(change), places)} {'fewer' if change < 0 else 'more'}"
            if level <= 2 and (travel := mean_travel(study, settings, plan, level)) is not None:
                note += f" · mean travel {words.distance(round(travel, (travel < 10) + (travel < 1)), study)}"
            with st.container(gap=None):
                st.metric(md(label), share)
                st.caption(md(note))


def choose_suggestion(workspace: Workspace, frontier: Frontier, plan: Plan) -> None:
    suggested = words.suggestions(frontier, workspace.names)
    matching = [label for label, own in suggested.items() if own.point == plan.point]
    last = workspace.kept.get("suggestion", "Balanced")

    def change(label: str | None) -> None:
        if label == BOTH and label not in suggested:
            add_hclp(workspace)
            found = workspace.result.frontier or frontier
            suggested[BOTH] = found.hclp or max(found, key=lambda own: own.both_covered)
        if label in suggested:
            workspace.kept["suggestion"] = label
            workspace.choose(suggested[label])

    value = last if last in matching else next(iter(matching), None)
    pills(
        "Suggested plans",
        as_titles([*suggested, BOTH]),
        required=False,
        label_visibility="collapsed",
        **bound("suggested", value, change),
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
            md(f"{verdict}. The best found reaches {own}, {words.people(floor.shortfall, places)} short.")
        )
    if workspace.plan != floor.plan:
        st.button("Choose that plan", on_click=workspace.choose, args=(floor.plan,))


@st.fragment
def show_choice(workspace: Workspace, frontier: Frontier) -> None:
    """All that a click on a plan changes, which is all that is then drawn again."""
    if workspace.forgotten:
        st.rerun()
    if workspace.job("search") is None:
        frontier = workspace.result.frontier or frontier
    plan = workspace.chosen.get(workspace.key) or frontier.balanced
    names, free = workspace.names, without_rules(workspace)
    show_headline(workspace, plan)
    with st.container(key="choices", horizontal=True, vertical_alignment="center", gap="xsmall"):
        choose_suggestion(workspace, frontier, plan)
        st.space("stretch")
        with st.popover("I need at least…", icon=":material/vertical_align_bottom:"):
            choose_by_floor(workspace, frontier)
        with st.popover("Pin", icon=":material/keep:"):
            choosing.pin_form(workspace, plan)

    chart_column, map_column, list_column = st.columns([33, 43, 24])
    with map_column:
        choosing.show_plan(workspace, plan, "map", "var(--stage)")
    with chart_column:
        pick_plan(frontier, plan, names, free, workspace.choose)
    with list_column:
        show_facilities(workspace, plan)

    with st.container(gap=None):
        actions = words.actions(workspace.study, plan, names)
        st.markdown(f"**{md(actions)}.** {md(words.standing(frontier, plan, names))}")
        if KEEP in workspace.study.rules.where:
            st.markdown(
                md(findings.losses(workspace.study, workspace.settings, plan, names) or "Nobody loses cover.")
            )
        if free is not None:
            st.markdown(md(words.rules_price(frontier, free, plan, names)))
        st.caption(
            md(" ".join([*words.rules_lines(workspace.study, names), words.assurance(frontier, plan)]))
        )
    session.update_address(workspace)


workspace = enter_page("Explore")
with st.container(gap="xsmall"):
    show_heading(workspace)
    with st.container():
        frontier, _ = frontier_and_plan(workspace, hclp=False)
        for caution in words.cautions(frontier, workspace.names):
            st.warning(md(caution), icon=":material/warning:")
    show_choice(workspace, frontier)
await_without_rules(workspace)
