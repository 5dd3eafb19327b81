"""What-if under other conditions of travel: naming them, and today and the plan under each."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bhclp.analysis.resilience import Outcome, under_conditions, worst_loss
from bhclp.language import tr, tr_later
from bhclp.model.conditions import FACTORS, LONGEST_NAME, MOST_CONDITIONS, Condition
from bhclp.model.errors import InputError
from bhclp.model.plan import Plan
from bhclp.output import fairness, terms
from bhclp.output.charts import conditions_chart
from bhclp.reading import Upload
from bhclp.reading.travel.other import can_go_on_foot, condition_from, walks_from_files
from bhclp.ui.shell import go_to
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import bound, button, page_input
from bhclp.ui.widgets.common import level_choice, pills, show_chart, show_table
from bhclp.ui.widgets.text import md
from bhclp.ui.widgets.uploads import uploader

_SLOWER, _ON_FOOT, _FILE = "slower", "foot", "file"
_TITLES = {
    _SLOWER: tr_later("Slower travel"),
    _ON_FOOT: tr_later("Everyone on foot"),
    _FILE: tr_later("Another travel file"),
}
_USUAL_NAMES = {
    _SLOWER: tr_later("Rainy season"),
    _ON_FOOT: tr_later("On foot"),
    _FILE: tr_later("Other travel"),
}


def show_conditions(view: View, question: PlanningQuestion, plan: Plan) -> None:
    study, settings, names = question.study, question.settings, view.names
    _offer_to_add(view, question)
    conditions = view.conditions_with(question)
    outcomes, loss = question.analysis(
        ("conditions", plan, conditions),
        lambda: (under_conditions(study, settings, plan, conditions), worst_loss(study, settings, plan)),
    )
    if conditions:
        chart = conditions_chart(outcomes, study.places.total, names)
        show_chart(chart, tr("Coverage today and with the plan, under each condition"))
        for outcome in outcomes:
            _show_outcome(view, question, outcome)
    st.markdown(md(fairness.loss_line(study, loss, names)))
    if conditions and len(outcomes[0].regions):
        _show_regions(view, outcomes)


def _offer_to_add(view: View, question: PlanningQuestion) -> None:
    document, study = view.document, question.study
    readable = document.files is not None
    walks = can_go_on_foot(study) and (readable or document.data.sample or not walks_from_files(study))
    kinds = [
        _SLOWER,
        *[_ON_FOOT] * bool(walks),
        *[_FILE] * (readable and study.under(None).travel is not None),
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = _SLOWER
        if len(kinds) > 1:
            kind = pills(
                tr("What changes"),
                {kind: _TITLES[kind] for kind in kinds},
                page_input(view, "condition_kind", _SLOWER, kinds),
            )
        name = bound(*page_input(view, "condition_name", ""))
        st.text_input(
            tr("Call it"), max_chars=LONGEST_NAME, placeholder=str(_USUAL_NAMES[kind]), width=200, **name
        )
        if kind == _SLOWER:
            factor = bound(*page_input(view, "condition_factor", 1.5))
            low, high = map(float, FACTORS)
            st.number_input(
                tr("Journeys take … times as long"), low, high, step=0.25, format="%g", width=220, **factor
            )
        if kind != _FILE:
            button(
                tr("Add"), "add_condition", _ask_for, view, kind, (), type="primary", icon=":material/add:"
            )
    if kind == _FILE:
        label = tr("Roads, friction, speeds by land cover or a travel table")
        uploader(label, "condition_file", partial(_ask_for, view, kind), many=True)
    with st.container():
        if "condition_wanted" in view.inputs:
            with st.spinner(tr("Working out the travel…")):
                _add(view, *view.inputs["condition_wanted"])
            st.rerun()


def _ask_for(view: View, kind: str, uploads: tuple[Upload, ...]) -> None:
    """Reading takes too long for a callback, so the page does it."""
    view.inputs["condition_wanted"] = kind, uploads


def _add(view: View, kind: str, uploads: tuple[Upload, ...]) -> None:
    document, name = view.document, view.inputs.get("condition_name", "").strip() or str(_USUAL_NAMES[kind])
    try:
        if len(view.conditions) >= MOST_CONDITIONS:
            raise InputError(tr("{count} conditions are the most. Remove one first.", count=MOST_CONDITIONS))
        if name in (str(terms.USUAL), *(condition.name for condition in view.conditions_with(view.question))):
            raise InputError(
                tr("A condition is called “{name}” already. Remove it, or give another name.", name=name)
            )
        if kind == _FILE and document.files is not None:
            condition = condition_from(document.data.study, name, uploads, *document.files.inputs())
        elif kind == _ON_FOOT:
            condition = document.on_foot(name)
        else:
            condition = Condition(name, view.inputs.get("condition_factor") or 1.5)
        view.conditions, view.notice, view.inputs["condition_name"] = (*view.conditions, condition), None, ""
    except InputError as error:
        view.tell(str(error), "error")
    finally:
        del view.inputs["condition_wanted"]


def _show_outcome(view: View, question: PlanningQuestion, outcome: Outcome) -> None:
    condition, title = outcome.condition, terms.condition_title(outcome.condition)
    lines = [terms.condition_meaning(condition)] if condition else []
    lines += [tr("The plan was made for this.")] * (condition == question.condition)

    def remove() -> None:
        before, view.conditions = (
            view.conditions,
            tuple(other for other in view.conditions if other != condition),
        )
        view.tell(tr("“{title}” is removed.", title=title), undo=partial(setattr, view, "conditions", before))

    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown(f"**{md(title)}.** {md(' '.join(lines))}", width="content")
        if condition != question.condition:
            if st.button(tr("Plan for this instead"), key=f"plan_for_{hash(title)}"):
                undo = view.open(replace(question, condition=condition))
                view.tell(tr("Plans are now made and counted for “{title}”.", title=title), undo=undo)
                go_to("explore")
            if condition is not None:
                button(tr("Remove"), f"remove_condition_{hash(title)}", remove, type="tertiary")


def _show_regions(view: View, outcomes: list[Outcome]) -> None:
    level = level_choice(view, tr("By region, those that lose most first"), "conditions_level")
    table, titles = outcomes[0].regions[["region"]].copy(), {"region": tr("Region")}
    for name in "share", "today_share":
        for number, outcome in enumerate(outcomes):
            title = terms.condition_title(outcome.condition)
            if (column := f"level{level}_{name}") in outcome.regions:
                table[f"{number}_{name}"], titles[f"{number}_{name}"] = (
                    outcome.regions[column],
                    tr("{condition}, plan", condition=title)
                    if name == "share"
                    else tr("{condition}, today", condition=title),
                )
    planned = table[[f"{number}_share" for number in range(len(outcomes))]]
    order = (planned.min(axis=1) - planned.iloc[:, 0]).sort_values(kind="stable").index
    show_table(table.loc[order], titles, alt=tr("Each region's coverage under each condition"))
