"""The settings and rules, beside every page."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bhclp.model.names import Names
from bhclp.model.rules import ANYWHERE, KEEP, MOST_PER_REGION, TOWN_KM, UPGRADE
from bhclp.model.settings import MOST_FACILITIES
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.sharing.link import LONGEST_NAME
from bhclp.ui.widgets.binding import bound
from bhclp.ui.widgets.common import menu
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

_SEARCH_TITLES = {
    "normal": "Normal",
    "harder": "Search harder (4 times as long)",
    "hardest": "Search hardest (16 times as long)",
    "paper": "The paper's method alone",
}
_COUNTS = {1: "p", 2: "q"}


def show_settings(workspace: Workspace) -> None:
    study, settings, names = workspace.study, workspace.settings, workspace.names

    def setting(name: str) -> dict[str, Any]:
        def change(value: float | None) -> None:
            if value is not None:
                workspace.settings = replace(workspace.settings, **{name: value})  # type: ignore[arg-type]

        return bound(name, getattr(settings, name), change)

    with st.container(gap="xsmall"):
        st.header("How many", anchor=False)
        hint = "Must-build ones count. Existing ones come on top, unless you are choosing which to keep."
        for level, name in _COUNTS.items():
            st.number_input(
                md(count_label(study, names, level)),
                0,
                MOST_FACILITIES,
                step=1,
                help=hint if study.sites.status.any() else None,
                **setting(name),
            )
    with st.container(gap="xsmall"):
        st.header("How far people can travel", anchor=False)
        for name, label in words.radius_labels(names).items():
            radius = getattr(settings, name)
            step = 10.0 ** math.floor(math.log10(max(radius, 1e-9) / 5)) if radius else 1.0
            st.number_input(md(f"{label} ({study.unit})"), 0.0, step=step, format="%g", **setting(name))
    with st.container(gap="xsmall"):
        _show_rules(workspace)

    def rename(field: str, name: str) -> None:
        workspace.names = replace(workspace.names, **{field: name[:LONGEST_NAME]})

    with st.expander("Names and search"):
        for field, label in (("level1", "The small facility is a"), ("level2", "The large facility is a")):
            st.text_input(
                label,
                max_chars=LONGEST_NAME,
                help="For a plural that is not English, write both: posto / postos",
                **bound(field, getattr(names, field), partial(rename, field)),
            )
        menu(
            "Search",
            _SEARCH_TITLES,
            **bound("search", workspace.search, partial(setattr, workspace, "search")),
        )
    if study.credit:
        st.caption(md(study.credit))


def count_label(study: Study, names: Names, level: int) -> str:
    many = names.many(level)
    labels = {ANYWHERE: f"New {many}", KEEP: f"{many} to keep", UPGRADE: f"Upgrades to {many}"}
    return words.capital(labels[study.rules.where[level - 1]])


def _show_rules(workspace: Workspace) -> None:
    """Only those that can apply to the data, or are in force."""
    study, rules, names = workspace.study, workspace.study.rules, workspace.names
    questions = _questions(study, names)
    towns = [level for level in LEVELS if rules.where[level - 1] != KEEP]
    by_region = study.sites.regions is not None or rules.per_region > 0

    def set_town(level: int, people: int) -> None:
        pair = list(workspace.study.rules.min_town)
        pair[level - 1] = people
        _change_rules(workspace, min_town=pair)

    st.header("Rules", anchor=False)
    if len(questions) > 1:
        menu("What may be done", questions, **bound("where", rules.where, partial(_ask, workspace)))
    for level in towns:
        st.number_input(
            md(f"Smallest town for {names.a(level)} (people)"),
            0,
            step=1000 if level == 1 else 5000,
            help="0 allows any site."
            + f" A town is the people within {TOWN_KM:g} km." * study.places.are_cells,
            **bound(f"min_town{level}", math.ceil(rules.min_town[level - 1]), partial(set_town, level)),
        )
    if by_region:
        st.number_input(
            "Facilities in every region, at least",
            0,
            MOST_PER_REGION,
            step=1,
            help="Of either kind, existing ones included.",
            **bound("per_region", rules.per_region, lambda least: _change_rules(workspace, per_region=least)),
        )


def _existing(study: Study, level: int) -> int:
    return int((study.sites.status[:, level - 1] == Status.EXISTING).sum())


def _questions(study: Study, names: Names) -> dict[tuple[str, str], str]:
    small, large = (_existing(study, level) > 0 for level in LEVELS)
    offered = (
        ((ANYWHERE, ANYWHERE), "Build at any site", True),
        ((ANYWHERE, UPGRADE), f"Upgrade {names.many(1)} to {names.many(2)}", small),
        ((KEEP, ANYWHERE), f"Choose {names.many(1)} to keep", small),
        ((ANYWHERE, KEEP), f"Choose {names.many(2)} to keep", large),
        ((KEEP, KEEP), "Choose what to keep of both", small and large),
    )
    return {where: title for where, title, applies in offered if applies or where == study.rules.where}


def _ask(workspace: Workspace, where: tuple[str, str]) -> None:
    """A number to build makes no sense as a number to keep, so each is set aside for the other."""
    for level, name in _COUNTS.items():
        was, now = workspace.study.rules.where[level - 1] == KEEP, where[level - 1] == KEEP
        if was != now:
            count = getattr(workspace.settings, name)
            first = math.ceil(0.75 * _existing(workspace.study, level)) if now else count
            workspace.settings = replace(
                workspace.settings, **{name: workspace.kept.get(f"other_{name}", first)}
            )
            workspace.kept[f"other_{name}"] = count
    _change_rules(workspace, where=where)


def _change_rules(workspace: Workspace, **changes: Any) -> None:
    workspace.study = workspace.study.with_rules(replace(workspace.study.rules, **changes))
