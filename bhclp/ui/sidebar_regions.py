"""The sidebar's weights and cost factors by region, and the areas in which nothing is built."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import streamlit as st

from bhclp.analysis.equity import favouring_worst_served
from bhclp.language import sentences, tr, tr_plural
from bhclp.model.errors import InputError
from bhclp.model.names import presentable
from bhclp.model.priorities import MOST_WEIGHT, Priorities
from bhclp.model.rules import Circle
from bhclp.model.study import LEVELS
from bhclp.output import terms
from bhclp.ui.sidebar_limits import change_costs, change_settings
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound, button, newest
from bhclp.ui.widgets.text import md

if TYPE_CHECKING:
    from bhclp.reading import Upload


_TABLE_OPEN = "regions_table_open"


def change_rules(view: View, **changes: Any) -> None:
    view.change(lambda old: replace(old, rules=replace(old.rules, **changes)))


def show_priorities(view: View, question: PlanningQuestion) -> None:
    places, priorities = question.study.places, question.settings.priorities or Priorities()
    by_region, has_columns = (
        places.regions is not None,
        places.weights is not None or places.level2_demand is not None,
    )
    title = (
        tr("Who counts most, and costs by region")
        if by_region and question.settings.costs
        else tr("Who counts most")
    )
    with st.expander(title):
        if has_columns:
            st.toggle(
                tr("Use the data's own weights and demand"),
                **bound("by_place", priorities.by_place, lambda on: _change_priorities(view, by_place=on)),
            )
        if by_region:
            button(
                tr("Favour the worst served"), "favour", _favour_worst_served, view, icon=":material/balance:"
            )
        if priorities.regions:
            button(
                tr("Count all regions alike"),
                "unfavour",
                _set_weights,
                view,
                {},
                tr("All regions count alike."),
            )
        if by_region:
            button(tr("Set by region"), "by_region", view.inputs.__setitem__, _TABLE_OPEN, True)
        if not has_columns and question.data.sample is None and not places.are_cells:
            st.caption(
                tr(
                    "For a column of weights, or of births for the large facility, see How the files were "
                    "read on the Data page."
                )
            )
        elif not (has_columns or by_region):
            st.caption(tr("To favour some regions, add their boundaries on the Data page."))
    if by_region and view.inputs.get(_TABLE_OPEN):
        st.dialog(tr("By region"), on_dismiss=_close_table)(_table_dialog)()


def _close_table() -> None:
    st.session_state.view.inputs.pop(_TABLE_OPEN, None)


def _table_dialog() -> None:
    """The plans follow once it is closed. It takes no view, which Streamlit would hold on to."""
    view: View = st.session_state.view
    if not view.inputs.get(_TABLE_OPEN):
        st.rerun()
    _show_table(view, view.question)
    button(tr("Done"), "regions_done", _close_table, type="primary")


def _change_priorities(view: View, **changes: Any) -> None:
    change_settings(view, priorities=replace(view.question.settings.priorities or Priorities(), **changes))


def _set_weights(view: View, weights: dict[str, float], told: str) -> None:
    before = view.question.settings.priorities
    _change_priorities(view, regions=weights)
    view.tell(told, undo=lambda: change_settings(view, priorities=before))


def _favour_worst_served(view: View) -> None:
    """With no facility today, those whom the plan on show serves worst."""
    question = view.question
    study, plain = question.study, question.unweighted()
    exists = any(len(study.existing_today(level)) for level in LEVELS)
    plan = None if exists else view.chosen(plain) or view.chosen(question)
    try:
        weights = favouring_worst_served(study, plain.settings, plan)
    except InputError as error:
        view.tell(str(error), "error")
        return
    lines = terms.priorities_lines(
        study, replace(plain.settings, priorities=Priorities(weights, False)), view.names
    )
    basis = (
        tr("They are served worst today.") if exists else tr("The plan without priorities serves them worst.")
    )
    _set_weights(view, weights, " ".join([*lines, basis]))


def _show_table(view: View, question: PlanningQuestion) -> None:
    from bhclp.ui.widgets.uploads import uploader

    study, costs = question.study, question.settings.costs
    regions = study.surroundings.regions[0].tolist()
    figures = {"weight": dict((question.settings.priorities or Priorities()).regions)}
    figures |= {} if costs is None else {"cost": dict(costs.factors)}
    key = bound("regions_table", figures, lambda _: None, regions)["key"]

    def edited() -> None:
        new = {column: dict(pairs) for column, pairs in figures.items()}
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                new[column][regions[int(row)]] = 1 if value is None else value
        _change_priorities(view, regions=new["weight"])
        if "cost" in new:
            change_costs(view, "factors", new["cost"])

    st.caption(
        sentences(
            tr("A weight of 2.5 counts each person two and a half times."),
            tr("A cost of 1.2 adds a fifth.") * bool(costs),
            tr("A site's own cost is not multiplied.") * bool(costs and study.sites.cost is not None),
        )
    )
    columns = {
        column: [float(by_region.get(region, 1)) for region in regions]
        for column, by_region in figures.items()
    }
    st.data_editor(
        pd.DataFrame({"region": list(map(presentable, regions)), **columns}),
        key=key,
        on_change=newest("regions_table", edited),
        hide_index=True,
        disabled=["region"],
        height=min(280, 38 + 35 * len(regions)),
        column_config={
            "region": st.column_config.TextColumn(tr("Region")),
            "weight": st.column_config.NumberColumn(
                tr("Weight"), min_value=0.0, max_value=float(MOST_WEIGHT), width=80
            ),
            "cost": st.column_config.NumberColumn(tr("Cost"), min_value=0.0, max_value=1000.0, width=70),
        },
    )
    label = (
        tr("Or upload a table of regions and weights or factors")
        if costs
        else tr("Or upload a table of regions and weights")
    )
    uploader(label, "factors", partial(_upload, view))


def _upload(view: View, files: tuple["Upload", ...]) -> None:
    from bhclp.reading.regions.figures import FACTOR, WEIGHT, read_region_figures

    question = view.question
    _close_table()
    try:
        found = read_region_figures(files, question.study, None if question.settings.costs else WEIGHT)
        if WEIGHT in found:
            _change_priorities(view, regions=found[WEIGHT])
        if FACTOR in found:
            change_costs(view, "factors", found[FACTOR])
    except InputError as error:
        view.tell(str(error), "error")
        return
    lines = (
        tr_plural(
            "Weights are read for {count:,} region.", "Weights are read for {count:,} regions.", len(pairs)
        )
        if kind == WEIGHT
        else tr_plural(
            "Cost factors are read for {count:,} region.",
            "Cost factors are read for {count:,} regions.",
            len(pairs),
        )
        for kind, pairs in found.items()
    )
    view.tell(" ".join(lines), "success")


def show_exclusions(view: View, question: PlanningQuestion) -> None:
    study, rules = question.study, question.rules
    if study.sites.regions is None and not study.drawable:
        return
    count = len(rules.excluded_regions) + len(rules.excluded_circles)
    with (expander := st.expander(tr("Where not to build"), key="exclusions", on_change="rerun")):
        if study.sites.regions is not None and expander.open:
            regions = study.surroundings.regions[0].tolist()
            box = bound(
                "excluded_regions",
                list(rules.excluded_regions),
                lambda regions: change_rules(view, excluded_regions=regions),
            )
            options = sorted({*regions, *rules.excluded_regions})
            st.multiselect(tr("In these regions"), options, box.pop("value"), placeholder=tr("None"), **box)
        if study.drawable:
            _show_circles(view, question)
        if question.data.sample is None:
            st.caption(tr("For parks or flood zones, add a file of polygons on the Data page."))
    if count and not expander.open:
        st.caption(md(" ".join(terms.exclusion_lines(study))))


def _show_circles(view: View, question: PlanningQuestion) -> None:
    study, unit = question.study, "km" if question.study.geographic else tr("map units")

    def add() -> None:
        from bhclp.analysis.spatial.nearby import circle_around

        try:
            circle = circle_around(study, st.session_state.around_place, st.session_state.around_radius)
            others = [other for other in view.question.rules.excluded_circles if other[:3] != circle[:3]]
            change_rules(view, excluded_circles=(*others, circle))
        except InputError as error:
            view.tell(str(error), "error")

    def remove(circle: Circle) -> None:
        change_rules(
            view,
            excluded_circles=[other for other in view.question.rules.excluded_circles if other != circle],
        )

    for circle in question.rules.excluded_circles:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.markdown(
                md(
                    tr(
                        "{radius:g} {unit} around {name}",
                        radius=circle.radius,
                        unit=unit,
                        name=presentable(circle.name),
                    )
                ),
                width="stretch",
            )
            button(tr("Allow"), f"allow_{hash(circle)}", remove, circle, type="tertiary")
    with st.form("around", border=False):
        hint = tr("A name, or latitude, longitude") if study.geographic else tr("A name, or x, y")
        st.text_input(tr("Around a place"), key="around_place", placeholder=hint)
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.number_input(
                tr("Within ({unit})", unit=unit), 0.0, value=5.0, step=1.0, format="%g", key="around_radius"
            )
            st.form_submit_button(tr("Exclude"), on_click=newest("around", add))
