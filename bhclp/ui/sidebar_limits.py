"""The top of the sidebar: whether a plan is limited by counts or by a budget or is to meet a target."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bhclp.language import capital, tr, tr_later
from bhclp.model.costs import LONGEST_CURRENCY, Costs, as_typed, money_text
from bhclp.model.errors import InputError
from bhclp.model.evaluate import today
from bhclp.model.names import Names
from bhclp.model.rules import ANYWHERE, KEEP, UPGRADE
from bhclp.model.settings import MOST_FACILITIES, Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import money, terms
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.amounts import money_box
from bhclp.ui.widgets.binding import Field, bound
from bhclp.ui.widgets.common import pills
from bhclp.ui.widgets.text import md

COUNT_NAMES = {1: "p", 2: "q"}
_COUNTS, _BUDGET, _TARGET = "counts", "budget", "target"
_TITLES = {_COUNTS: tr_later("Number"), _BUDGET: tr_later("Budget"), _TARGET: tr_later("Target")}


def change_settings(view: View, **changes: Any) -> None:
    view.change(lambda old: replace(old, settings=replace(old.settings, **changes)))


def count_label(study: Study, names: Names, level: int) -> str:
    kinds = names.many(level)
    labels = {
        ANYWHERE: tr("New {kinds}", kinds=kinds),
        KEEP: tr("{kinds} to keep", kinds=kinds),
        UPGRADE: tr("Upgrades to {kinds}", kinds=kinds),
    }
    return capital(labels[study.rules.where[level - 1]])


def show_limits(view: View, question: PlanningQuestion) -> None:
    settings, names = question.settings, view.names
    st.header(tr("Plan by"), anchor=False)
    hint = tr("A number of facilities, a budget, or a target to reach for the least money")
    field = Field("limit", _kind(settings), partial(_switch, view))
    pills(hint, _TITLES, field, label_visibility="collapsed")
    if settings.budget is not None:
        label = money.in_currency(tr("Budget"), settings)
        money_box(view, label, "budget", settings.budget, lambda new: change_settings(view, budget=new))
    for level, percent in zip(LEVELS, settings.target or (), strict=False):
        st.number_input(
            md(f"{_target_title(question, names, level)} (%)"),
            0.0,
            100.0,
            step=1.0,
            format="%g",
            **bound(f"target{level}", percent, partial(_change_target, view, level)),
        )
    (_show_main_costs if settings.in_money else _show_counts)(view, question)
    title = tr("More on costs and limits") if settings.in_money else tr("Costs")
    with st.expander(title, key="more_on_costs", on_change="rerun"):
        if not settings.in_money:
            _show_main_costs(view, question)
        _show_other_costs(view, question)
        if settings.in_money:
            _show_counts(view, question)


def _target_title(question: PlanningQuestion, names: Names, level: int) -> str:
    try:
        return terms.objective_title(question.study, question.settings, names, level)
    except InputError:  # of the weights, which the page tells
        return tr("People with {services}", services=names.services(level))


def _kind(settings: Settings) -> str:
    return _TARGET if settings.target is not None else _COUNTS if settings.budget is None else _BUDGET


def _switch(view: View, kind: str) -> None:
    """Each way of planning keeps its own figures for when the user comes back to it."""

    def change(old: PlanningQuestion) -> PlanningQuestion:
        settings = old.settings
        limits = {name: getattr(settings, name) for name in ("p", "q", "budget", "target")}
        view.inputs[f"limits_by_{_kind(settings)}"] = limits
        limits = view.inputs.get(f"limits_by_{kind}") or dict.fromkeys(limits) | _first_limits(
            view, old, kind
        )
        return replace(old, settings=replace(settings, **limits, costs=_costs_for(old, kind)))

    view.change(change)


def _first_limits(view: View, question: PlanningQuestion, kind: str) -> dict[str, Any]:
    from bhclp.reading.samples import SAMPLES  # the readers take a while to import

    study, plan, sample = question.study, view.chosen(question), question.data.sample
    if kind == _COUNTS:
        return {name: len(plan.sites(level)) if plan else 1 for level, name in COUNT_NAMES.items()}
    if kind == _BUDGET:
        return {"budget": (plan and plan.cost) or (SAMPLES[sample].budget if sample else 0)}
    reached = plan or today(study, question.settings)
    shares = (
        100 * covered / (study.places.total or 1) for covered in (reached.people if reached else (0, 0))
    )
    return {"target": tuple(min(100, 5 * math.floor(share / 5) + 5) for share in shares)}


def _costs_for(question: PlanningQuestion, kind: str) -> Costs | None:
    from bhclp.reading.samples import COSTS

    costs = question.settings.costs
    if kind == _COUNTS:
        return _unless_blank(question.study, costs)
    return COSTS if costs is None and question.data.sample else costs


def _unless_blank(study: Study, costs: Costs | None) -> Costs | None:
    blank = costs is None or (costs.level1, costs.level2, costs.upgrade) == (None, None, None)
    return None if blank and study.sites.cost is None else costs


def _change_target(view: View, level: int, percent: float | None) -> None:
    target = list(view.question.settings.target or ())
    if percent is not None and target:
        target[level - 1] = percent
        change_settings(view, target=target)


def change_costs(view: View, name: str, value: Any) -> None:
    study, settings = view.question.study, view.question.settings
    old = settings.costs or Costs()
    costs = replace(old, **{name: value})
    change_settings(view, costs=costs if settings.in_money else _unless_blank(study, costs))
    counts = view.inputs.get(f"limits_by_{_COUNTS}")
    if counts and settings.budget == 0 and None in (old.level1, old.level2) and costs.level1 and costs.level2:
        # A first budget: what the counts would have cost.
        change_settings(
            view, budget=counts["p"] * as_typed(costs.level1) + counts["q"] * as_typed(costs.level2)
        )


def _show_counts(view: View, question: PlanningQuestion) -> None:
    study, settings = question.study, question.settings
    hint = tr("Must-build ones count. Existing ones come on top, unless you are choosing which to keep.")

    def change(name: str, count: int | None) -> None:
        if count is not None or view.question.settings.in_money:
            change_settings(view, **{name: count})

    for level, name in COUNT_NAMES.items():
        label = count_label(study, view.names, level)
        st.number_input(
            md(tr("{label}, at most", label=label) if settings.in_money else label),
            0,
            MOST_FACILITIES,
            step=1,
            placeholder=tr("any number"),
            help=hint if study.sites.status.any() else None,
            **bound(name, settings.cap(level), partial(change, name), settings.in_money),
        )


def cost_box(view: View, question: PlanningQuestion, label: str, name: str, **options: Any) -> None:
    settings = question.settings
    value = getattr(settings.costs, name, None)
    money_box(
        view,
        money.in_currency(label, settings),
        f"cost_{name}",
        value,
        partial(change_costs, view, name),
        **options,
    )


def _show_main_costs(view: View, question: PlanningQuestion) -> None:
    study, names = question.study, view.names
    hint = (
        tr("A site's own cost in your file of sites counts instead.")
        if study.sites.cost is not None
        else None
    )
    for level, example in zip(
        LEVELS,
        (money_text(300_000), money.brief(4e6, replace(question.settings, costs=Costs()))),
        strict=True,
    ):
        label = (
            tr("Cost of keeping {a_kind}", a_kind=names.a(level))
            if study.rules.where[level - 1] == KEEP
            else tr("Cost of a new {kind}", kind=names.one(level))
        )
        cost_box(
            view,
            question,
            label,
            f"level{level}",
            placeholder=tr("such as {example}", example=example),
            help=hint,
        )
    if len(study.existing_today(1)) and KEEP not in study.rules.where:
        hint = tr(
            "Of making an existing {clinic} into {a_hospital}.", clinic=names.one(1), a_hospital=names.a(2)
        )
        cost_box(
            view,
            question,
            tr("Cost of an upgrade"),
            "upgrade",
            placeholder=tr("as for a new one"),
            help=md(hint),
        )


def _show_other_costs(view: View, question: PlanningQuestion) -> None:
    if (costs := question.settings.costs) is None:
        return
    st.text_input(
        tr("Currency"),
        max_chars=LONGEST_CURRENCY,
        placeholder=tr("such as USD"),
        **bound("currency", costs.currency, partial(change_costs, view, "currency")),
    )
    if question.data.sample is not None:
        st.caption(tr("A sample's costs are invented."))
