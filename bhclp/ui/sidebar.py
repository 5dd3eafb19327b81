"""The settings and rules, beside every page."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bhclp.language import labelled, sentences, tr, tr_later
from bhclp.model.conditions import Condition
from bhclp.model.names import Names, unit_name
from bhclp.model.rules import ANYWHERE, KEEP, MOST_PER_REGION, TOWN_KM, UPGRADE
from bhclp.model.study import LEVELS, Study
from bhclp.output import terms, words
from bhclp.output.marks import mark_heading
from bhclp.sharing.link import LONGEST_NAME
from bhclp.ui.sidebar_capacity import show_capacity
from bhclp.ui.sidebar_limits import COUNT_NAMES, change_settings, show_limits
from bhclp.ui.sidebar_regions import change_rules, show_exclusions, show_priorities
from bhclp.ui.state.question import Marks, PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import Field, bound, button
from bhclp.ui.widgets.common import menu
from bhclp.ui.widgets.text import md

_SEARCH_TITLES = {
    "normal": tr_later("Normal"),
    "harder": tr_later("Search harder (4 times as long)"),
    "hardest": tr_later("Search hardest (16 times as long)"),
    "paper": tr_later("The paper's method alone"),
}
_MOST_MARKS_LISTED = 8


def show_settings(view: View, question: PlanningQuestion) -> None:
    study, settings, names = question.study, question.settings, view.names

    def setting(name: str) -> dict[str, Any]:
        def change(value: Any) -> None:
            if value is not None:
                change_settings(view, **{name: value})

        return bound(name, getattr(settings, name), change)

    with st.container(gap="xsmall"):
        show_limits(view, question)
        show_capacity(view, question)
        show_priorities(view, question)
    with st.container(gap="xsmall"):
        st.header(tr("How far people can travel"), anchor=False)
        for name, label in words.radius_labels(names).items():
            radius = getattr(settings, name)
            step = 10.0 ** math.floor(math.log10(max(radius, 1e-9) / 5)) if radius else 1.0
            st.number_input(
                md(f"{label} ({unit_name(study.unit)})"), 0.0, step=step, format="%g", **setting(name)
            )
        if conditions := view.conditions_with(question):
            _choose_condition(view, question, conditions)
    with st.container(gap="xsmall"):
        _show_rules(view, question)
        show_exclusions(view, question)
    if question.marks:
        with st.container(gap="xsmall"):
            _show_marks(view, question)

    def rename(field: str, name: str) -> None:
        """The usual name in the user's language is the usual name in all."""
        usual = name.strip() == Names().one(int(field[-1]))
        view.names = replace(view.names, **{field: getattr(Names(), field) if usual else name[:LONGEST_NAME]})

    with st.expander(tr("Names and search")):
        for field, label in (
            ("level1", tr("The small facility is a")),
            ("level2", tr("The large facility is a")),
        ):
            name = getattr(names, field)
            name = str(names.one(int(field[-1]))) if name == getattr(Names(), field) else name
            st.text_input(
                label,
                max_chars=LONGEST_NAME,
                help=tr("For an irregular plural, write both: posto / postos"),
                **bound(field, name, partial(rename, field)),
            )
        search = Field("search", question.search, lambda new: view.change(partial(replace, search=new)))
        menu(tr("Search"), _SEARCH_TITLES, search)
    if study.credit:
        st.caption(md(str(study.credit)))


def _choose_condition(view: View, question: PlanningQuestion, conditions: tuple[Condition, ...]) -> None:
    """By name, since Streamlit copies a widget's options."""
    known = {"": None} | {condition.name: condition for condition in conditions}
    field = Field(
        "condition",
        question.condition.name if question.condition else "",
        lambda name: view.change(partial(replace, condition=known[name])),
    )
    menu(
        tr("Plan for travel"),
        {name: terms.condition_title(condition) for name, condition in known.items()},
        field,
    )


def _show_rules(view: View, question: PlanningQuestion) -> None:
    """Only those that can apply to the data, or are in force."""
    study, rules, names = question.study, question.rules, view.names
    ways = _ways(study, names)
    towns = [level for level in LEVELS if rules.where[level - 1] != KEEP]
    by_region = study.sites.regions is not None or rules.per_region > 0

    def set_town(level: int, people: int) -> None:
        pair = list(view.question.rules.min_town)
        pair[level - 1] = people
        change_rules(view, min_town=pair)

    st.header(tr("Rules"), anchor=False)
    if len(ways) > 1:
        menu(tr("What may be done"), ways, Field("where", rules.where, partial(_change_way, view)))
    upgrades = rules.where[1] == UPGRADE or (question.settings.costs and KEEP not in rules.where)
    if (upgrades and len(study.sites.type_names) > 1) or rules.upgradable is not None:
        _choose_upgradable(view, study)
    for level in towns:
        st.number_input(
            md(tr("Smallest town for {a_kind} (people)", a_kind=names.a(level))),
            0,
            step=1000 if level == 1 else 5000,
            help=sentences(
                tr("0 allows any site."),
                tr("A town is the people within {km:g} km.", km=TOWN_KM) * study.places.are_cells,
            ),
            **bound(f"min_town{level}", math.ceil(rules.min_town[level - 1]), partial(set_town, level)),
        )
    if by_region:
        st.number_input(
            tr("Facilities in every region, at least"),
            0,
            MOST_PER_REGION,
            step=1,
            help=tr("Of either kind, existing ones included."),
            **bound("per_region", rules.per_region, lambda least: change_rules(view, per_region=least)),
        )


def _choose_upgradable(view: View, study: Study) -> None:
    types, allowed = study.sites.type_names, study.rules.upgradable

    def change(picked: list[str]) -> None:
        change_rules(view, upgradable=None if set(picked) == set(types) else picked)

    arguments = bound(
        "upgradable", [name for name in types if allowed is None or name in allowed], change, types
    )
    st.multiselect(
        tr("Types that can be upgraded"), types, arguments.pop("value"), placeholder=tr("None"), **arguments
    )


def _show_marks(view: View, question: PlanningQuestion) -> None:
    study, marks = question.study, sorted(question.marks)
    st.header(tr("Your marks"), anchor=False)
    for (site, level), mark in marks[:_MOST_MARKS_LISTED]:
        [name], heading = study.site_names(study.sites.rows([site])), mark_heading(study, (site, level), mark)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.markdown(md(labelled(heading, f"{view.names.one(level)}, {name}")), width="stretch")
            one = frozenset([((site, level), mark)])
            button(tr("Take back"), f"unmark_{site}_{level}", take_back, view, one, type="tertiary")
    if len(marks) > _MOST_MARKS_LISTED:
        st.caption(
            tr(
                "And {count:,} more, under Mark sites on the Data page.",
                count=len(marks) - _MOST_MARKS_LISTED,
            )
        )
    if len(marks) > 1:
        button(tr("Take back all"), "unmark_all", take_back, view, question.marks)


def take_back(view: View, marks: Marks) -> None:
    undo = view.document.mark(view.document.data.changes(marks, frozenset()))
    view.tell(
        tr("The mark is taken back.")
        if len(marks) == 1
        else tr("{count:,} marks are taken back.", count=len(marks)),
        undo=undo,
    )


def _ways(study: Study, names: Names) -> dict[tuple[str, str], str]:
    small, large = (len(study.existing_today(level)) > 0 for level in LEVELS)
    offered = (
        ((ANYWHERE, ANYWHERE), tr("Build at any site"), True),
        (
            (ANYWHERE, UPGRADE),
            tr("Upgrade {clinics} to {hospitals}", clinics=names.many(1), hospitals=names.many(2)),
            small,
        ),
        ((KEEP, ANYWHERE), tr("Choose {clinics} to keep", clinics=names.many(1)), small),
        ((ANYWHERE, KEEP), tr("Choose {hospitals} to keep", hospitals=names.many(2)), large),
        ((KEEP, KEEP), tr("Choose what to keep of both"), small and large),
    )
    return {where: title for where, title, applies in offered if applies or where == study.rules.where}


def _change_way(view: View, where: tuple[str, str]) -> None:
    """A number to build makes no sense as a number to keep, so each is set aside for the other."""

    def change(old: PlanningQuestion) -> PlanningQuestion:
        counts = {}
        for level, name in COUNT_NAMES.items():
            was, now = old.rules.where[level - 1] == KEEP, where[level - 1] == KEEP
            if was != now and not old.settings.in_money:
                count = old.settings.count(level)
                first = math.ceil(0.75 * len(old.study.existing_today(level))) if now else count
                counts[name] = view.inputs.get(f"{name}_when_keeping_is_{now}", first)
                view.inputs[f"{name}_when_keeping_is_{was}"] = count
        return replace(old, settings=replace(old.settings, **counts), rules=replace(old.rules, where=where))

    kept = [way == KEEP for way in view.question.rules.where]
    view.change(change)
    if view.question.settings.costs is not None and kept != [way == KEEP for way in where]:
        view.tell(
            tr("Keeping a facility seldom costs the same as building one. Check the costs in the sidebar.")
        )
