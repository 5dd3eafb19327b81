from dataclasses import dataclass
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from bhclp.analysis.actions import mean_travel
from bhclp.analysis.capacity import overstates
from bhclp.analysis.floor import best_with_floor
from bhclp.language import capital, sentences, tr, tr_context
from bhclp.model.evaluate import today
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.output import capacity, claims, fairness, findings, money, restrictions, terms, words
from bhclp.output.frontier_chart import explore_chart
from bhclp.output.maps import plan_map
from bhclp.output.marks import marks_lines
from bhclp.ui import searches, session
from bhclp.ui.shell import enter_page, go_to, guarded, show_title
from bhclp.ui.sidebar import take_back
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.widgets import choosing
from bhclp.ui.widgets.binding import Field, bound, button, page_input
from bhclp.ui.widgets.common import as_titles, level_choice, pills
from bhclp.ui.widgets.facility_list import show_facilities
from bhclp.ui.widgets.map_view import show_base, show_state
from bhclp.ui.widgets.plan_chart import show_plans, step_through
from bhclp.ui.widgets.progress import baselines, frontier_and_plan, unweighted
from bhclp.ui.widgets.text import md

BOTH = str(words.MOST_WITH_BOTH)


@dataclass
class Slots:
    """Where a click on a plan draws. The chart and the map's base lie among them, and stay."""

    top: DeltaGenerator
    slider: DeltaGenerator
    map: DeltaGenerator
    list: DeltaGenerator
    foot: DeltaGenerator


def show_heading() -> None:
    name = view.document.title
    title = (
        tr("{name}: what to keep", name=name)
        if KEEP in question.rules.where
        else tr("{name}: where to build", name=name)
    )
    lead = tr("Each dot on the chart is a plan: pick one, and the map shows where its facilities go.")
    lead = " ".join(marks_lines(study, names)) if question.marks else lead
    if terms.priorities_lines(study, settings, names):
        lead = sentences(
            lead, tr("The chart is weighted by your priorities, and all figures are real people.")
        )
    lead = " ".join([*terms.planned_for_lines(study), lead])
    is_sample = question.data.sample is not None
    with st.container(key="heading", horizontal=True, vertical_alignment="center", gap="xsmall"):
        show_title(title, md(sentences(tr("This is a sample.") * is_sample, lead)))
        if is_sample and st.button(tr("Use your own data")):
            go_to("data")


def show_headline(plan: Plan) -> None:
    """Each figure, from today's if there are facilities today."""
    places = study.places
    figures, before = (
        words.headline_figures(version, names, overstates(study, settings)) for version in (plan, now or plan)
    )
    beside = capacity.figure_notes(study, settings, plan)
    with st.container(key="figures", horizontal=True):
        for level, (label, people) in enumerate(figures.items(), 1):
            share, note = md(words.percent(people, places.total)), words.people(people, places)
            if now is not None:
                earlier = md(tr("{share} today", share=words.percent(before[label], places.total)))
                share = f":small[{earlier} →] {share}"
                change = places.difference(people, before[label])
                count = words.count(abs(change), places)
                note = ", ".join(
                    [
                        note,
                        tr("{count} fewer", count=count)
                        if change < 0
                        else tr_context("than before", "{count} more", count=count),
                    ]
                )
            if (
                level <= 2
                and plan.cost is None
                and (travel := mean_travel(study, settings, plan, level)) is not None
            ):
                note = " · ".join(
                    [
                        note,
                        tr(
                            "mean travel {distance}",
                            distance=words.distance(round(travel, (travel < 10) + (travel < 1)), study),
                        ),
                    ]
                )
            with st.container(gap=None):
                st.metric(md(label), share)
                st.caption(md(note) + f"  \n**{md(beside[level - 1])}**" * bool(beside[level - 1]))
        if plan.cost is not None:
            with st.container(gap=None):
                st.metric(tr("Cost"), md(money.brief(plan.cost, settings)))
                of_budget = settings.budget is not None
                st.caption(
                    md(
                        tr("of {amount}", amount=money.brief(settings.budget or 0, settings))
                        if of_budget
                        else words.plan_mix(names, plan)
                    )
                )


def choose_suggestion(plan: Plan) -> None:
    suggested = words.suggestions(frontier, names)
    matching = [label for label, suggestion in suggested.items() if suggestion.point == plan.point]

    def change(label: str | None) -> None:
        view.inputs["suggestion"] = label
        if label == BOTH:
            found = frontier if filed is None else searches.with_hclp(question, frontier)
            view.choose(question, found.most_with_both)
        elif label in suggested:
            view.choose(question, suggested[label])

    last = view.inputs.get("suggestion")
    matching += [BOTH] * (last == BOTH and plan == frontier.most_with_both)
    field = Field("suggested", last if last in matching else next(iter(matching), None), change)
    pills(
        tr("Suggested plans"),
        as_titles([*suggested, BOTH]),
        field,
        required=False,
        label_visibility="collapsed",
    )


def choose_by_floor(plan: Plan) -> None:
    places = study.places
    level = level_choice(view, tr("Service"), "floor_level")

    def apply(percent: float | None) -> None:
        view.inputs["floor"] = percent
        if percent is not None:
            view.choose(question, best_with_floor(frontier, level, percent / 100).plan)

    share = st.number_input(
        tr("At least this share of people (%)"),
        0.0,
        100.0,
        step=1.0,
        format="%g",
        placeholder=tr("such as 70"),
        **bound(*page_input(view, "floor", None)._replace(change=apply)),
    )
    if share is None:
        return
    floor = best_with_floor(frontier, level, share / 100)
    here, other = (words.percent(floor.plan.covered(k), places.total) for k in (level, 3 - level))
    if floor.met:
        services = names.services(3 - level)
        text = (
            tr(
                "Met with {share}. That leaves {other} with {services}, the proven best.",
                share=here,
                other=other,
                services=services,
            )
            if floor.proven_best
            else tr(
                "Met with {share}. That leaves {other} with {services}, the best found.",
                share=here,
                other=other,
                services=services,
            )
        )
        st.success(md(text))
    else:
        verdict = tr("No plan can meet that.") if floor.out_of_reach else tr("No plan found meets that.")
        st.warning(
            md(
                sentences(
                    verdict,
                    tr(
                        "The best found reaches {share}, {people} short.",
                        share=here,
                        people=words.people(floor.shortfall, places),
                    ),
                )
            )
        )
    if plan != floor.plan:
        button(tr("Choose that plan"), "choose_floor", view.choose, question, floor.plan)


def show_verdict(plan: Plan) -> None:
    breaches = findings.breaches(study, frontier.terms, plan, names)
    standing = " ".join(breaches) or words.standing(frontier, plan, names)
    st.markdown(f"**{md(capital(words.actions(study, plan, names)))}.** {md(standing)}")
    if now and (served := capacity.served_line(study, settings, plan, names)):
        gain = words.trade_off(study.places, plan, now, names, by_reach=True)
        st.markdown(md(sentences(tr("Compared with today: {gain}.", gain=gain), served)))
    if KEEP in question.rules.where:
        st.markdown(md(findings.losses(study, settings, plan, names) or tr("Nobody loses cover.")))
    for baseline in () if breaches else priced:
        st.markdown(md(money.rules_price(frontier, baseline, plan, names)))
    if own_demand := fairness.own_demand_line(study, settings, plan, names):
        st.markdown(md(own_demand))
    if alike is not None and not breaches:
        st.markdown(md(fairness.priority_price(frontier, alike, plan, names)))
    if among_few := findings.hospitals_among_few(study, plan, names):
        st.warning(md(among_few), icon=":material/warning:")
    premises = [*terms.priorities_lines(study, settings, names), *restrictions.rules_lines(study, names)]
    premises += capacity.capacities_lines(study, settings, names)
    st.caption(md(" ".join([*premises, claims.assurance(frontier, plan)])))
    with st.container(horizontal=True):
        if question.marks:
            button(
                tr("Take back my marks"),
                "unmark_here",
                take_back,
                view,
                question.marks,
                icon=":material/undo:",
            )
        if plan.cost and st.button(tr("See what more money buys"), icon=":material/trending_up:"):
            view.inputs |= {"topic": "money", "run_at_once": True}
            go_to("what_if")
        if plan.cost and st.button(tr("Schedule it by year"), icon=":material/calendar_month:"):
            view.inputs["first"] = "order"
            go_to("safe_bets")


@st.fragment
def show_choice(slots: Slots) -> None:
    """All that a click on a plan changes, which is all that is then drawn again."""
    outdated = filed is not None and ANSWERS.get(question).frontier is not filed
    if outdated or view.question != question or not view.document.is_open():
        st.rerun()
    with guarded():
        plan = view.plan(question, frontier)
        with slots.top:
            if not plan.follows(study, settings):
                st.warning(
                    tr("This plan was made by hand, and does not keep to the settings."),
                    icon=":material/warning:",
                )
            show_headline(plan)
            if lines := money.target_lines(frontier, plan, names):
                st.markdown(md(" ".join(lines)))
            with st.container(key="choices", horizontal=True, vertical_alignment="center", gap="xsmall"):
                choose_suggestion(plan)
                st.space("stretch")
                with st.popover(tr("I need at least…"), icon=":material/vertical_align_bottom:"):
                    choose_by_floor(plan)
                choosing.pin_form(view, question, plan)
        with slots.map:
            if study.drawable:
                show_state(plan_map(study, settings, plan, names), "map")
            else:
                choosing.show_plan(view, question, plan, "map")
        with slots.slider:
            step_through("frontier", frontier, names, plan, partial(view.choose, question))
        with slots.list:
            show_facilities(view, question, plan)
        with slots.foot:
            show_verdict(plan)
        session.update_address(view, question)


view, question = enter_page(tr("Explore"))
study, settings, names = question.study, question.settings, view.names
with st.container(gap="xsmall"):
    show_heading()
    with st.container(key="status"):
        frontier, opening = frontier_and_plan(view, question)
        now = today(study, settings)
        # None while it is searched for.
        filed = frontier if frontier is ANSWERS.get(question).frontier else None
        priced, alike = baselines(view, question), unweighted(view, question)
        for caution in restrictions.cautions(frontier, names):
            st.warning(md(caution), icon=":material/warning:")
    top = st.container(gap="xsmall")
    chart_column, map_column, list_column = st.columns([33, 43, 24])
    with chart_column, st.container(gap=None):
        show_plans(explore_chart(frontier, priced[-1] if priced else None, names), "frontier", tools=True)
        slider = st.container()
    with map_column, st.container(gap=None):
        if study.drawable:
            show_base(plan_map(study, settings, opening, names), "map", "var(--stage)")
        on_map = st.container()
    show_choice(Slots(top, slider, on_map, list_column, st.container(gap=None)))
