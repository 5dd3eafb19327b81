from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bhclp.model.study import LEVELS, Study
from bhclp.output import words
from bhclp.output.exports.csv_files import csv_bytes
from bhclp.output.maps import overview_map
from bhclp.reading import NONE, ROLES, SCENARIO, TEMPLATES, Question
from bhclp.reading.columns.units import UNKNOWN
from bhclp.ui import session
from bhclp.ui.shell import go_to, open_page
from bhclp.ui.state import question as questions
from bhclp.ui.state.document import Document
from bhclp.ui.state.intake import UNUSED, Intake, IntakeResult
from bhclp.ui.state.revision import Revision
from bhclp.ui.state.view import View
from bhclp.ui.widgets import decisions
from bhclp.ui.widgets.binding import Field, bound, button
from bhclp.ui.widgets.common import lasting_tabs, menu, pills, show_table
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import show_progress
from bhclp.ui.widgets.site_editor import edit_sites
from bhclp.ui.widgets.studies import PARTS, choose_study, how_work_is_kept, list_studies, offer_to_forget
from bhclp.ui.widgets.text import md
from bhclp.ui.widgets.uploads import uploader

TEMPLATE_TITLES = {"demand": "Places", "sites": "Sites", "matrix": "Travel table", "network": "Edge list"}
MAIN_COLUMNS = ("population", "lat", "lon", "x", "y")
PREVIEW_ROWS = 500
PATIENCE_SECONDS = 1.5  # a quick read is waited for, so that the page is drawn once


def edit_files(change: Callable[..., Intake | None], *arguments: object) -> None:
    document.edit_files(lambda intake: change(intake, *arguments))


def show_files(intake: Intake, outcome: IntakeResult) -> None:
    files = intake.shown_files(outcome)
    for key, file in files.items():
        more = f" and {len(file.parts) - 1} more of its parts" * (len(file.parts) > 1)
        field = Field(f"part_{key}", outcome.roles.get(file.name), partial(edit_files, Intake.assign, key))
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
            menu(
                file.name + more,
                PARTS,
                field,
                placeholder="What does it hold?" if outcome.roles else "Looking…",
            )
            button("Remove", f"remove_{key}", edit_files, Intake.remove, key, type="tertiary")
    unused = [file.name for file in files.values() if outcome.roles.get(file.name, "") in (None, UNUSED)]
    if unused and not any(name in str(outcome.fault) for name in unused):
        left_out = f"Not in the study: {', '.join(unused)}."
        st.warning(
            md(f"{left_out} A later file takes an earlier one's place. To use a file, choose what it holds.")
        )
    with st.container(horizontal=True):
        if len(files) > 1:
            button("Remove all", "remove_all", edit_files, Intake.remove, *intake.files, type="tertiary")
        if document.files and intake is not document.files:
            button("Back to the files in use", "files_in_use", edit_files, lambda _: None, type="tertiary")


def ask_whether_it_updates(outcome: IntakeResult) -> None:
    titles = {False: "A new study", True: f"An update of {document.title}"}
    change = partial(edit_files, Intake.say_whether_it_updates)
    hint = "An update keeps the study's name, other files, settings, rules, marks and pins."
    pills("These files are", titles, Field("updates", outcome.updates, change), help=hint)


def show_fault(intake: Intake, outcome: IntakeResult) -> None:
    if isinstance(outcome.fault, Question):
        st.warning(md(outcome.fault), icon=":material/help:")
        decisions.ask(document, outcome.fault.asked)
    elif outcome.fault is not None:
        st.error(md(outcome.fault), icon=":material/error:")
    elif outcome.study is None:
        st.warning("The reading was stopped.", icon=":material/pause_circle:")
        button("Read the files", "read", edit_files, Intake.read)
    if outcome.study is None:
        st.caption("The study in use is unchanged.")
        if intake.replies:
            button("Forget my choices", "forget_replies", edit_files, Intake.forget_replies)


def show_totals(study: Study) -> None:
    places, existing = study.places, [len(study.existing_today(level)) for level in LEVELS]
    with st.container(horizontal=True):
        st.metric("People", words.count(places.total, places))
        st.metric("Inhabited cells" if places.are_cells else "Places", f"{len(places):,}")
        if len(study.sites) < len(places) or len(study.sites) > len(places) + sum(existing):
            st.metric("Sites", f"{len(study.sites):,}")
        for level, count in zip(LEVELS, existing, strict=True):
            if count:
                st.metric(md(f"Existing {view.names.many(level)}"), f"{count:,}")


def offer(intake: Intake, outcome: IntakeResult, study: Study) -> None:
    """What to check before accepting: the main columns in full, and a unit that the files do not state."""
    assert outcome.proposed is not None
    data = questions.Dataset(study)
    update = Revision(question, document.pins, data, outcome.proposed, view.conditions_with(question))
    revision = update if outcome.updates else None
    start = revision.question if revision else questions.PlanningQuestion(data, outcome.proposed)
    losses, kept_name = (revision.losses(), document.title) if revision else ([], "")
    for decision in outcome.decisions:
        if decision.field == "unit" and decision.value == UNKNOWN:
            decisions.select_box(
                document, replace(decision, label="What unit are the distances in?"), None, "asked"
            )
        if decision.doubt:
            decisions.confirm(document, decision)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name_box(
            kept_name or study.name, intake.name, lambda name: edit_files(partial(replace, name=name.strip()))
        )
        accepted = st.button("Use this data", type="primary", icon=":material/check:")
    main = [d for d in outcome.decisions if d.field in MAIN_COLUMNS and d.value != NONE]
    lines = [f"{decision.label}: “{decision.value}”." for decision in main]
    lines.append(f"It starts with {words.settings_line(study, start.settings, view.names)}.")
    lines += ["Your rules, marks and pins go with it."] * (revision is not None and not losses)
    warned = bool(other_warnings(outcome))
    st.caption(md(" ".join(lines)) + " **There are warnings below.**" * warned)
    if losses:
        st.warning(bullets(tuple(losses)), icon=":material/warning:")
    if not accepted:
        return
    if outcome.scenario is None:
        pins = revision.pins() if revision else ()
        fresh = View(
            Document(data, start.marks, pins=pins, files=intake.accepted(outcome)),
            start,
            view.names,
            years=view.years if revision else (),
            conditions=revision.conditions() if revision else (),
        )
    else:
        fresh = View.of_scenario(outcome.scenario)
    fresh.document.rename(intake.name or kept_name)
    if revision:
        fresh.document.entitle_briefing(document.briefing_title)
    if losses:
        fresh.tell(
            " ".join([*losses, "The earlier data is still there, under Study in use on the Data page."])
        )
    edit_files(lambda _: None)
    session.switch_to(fresh)
    go_to("explore")


def other_warnings(outcome: IntakeResult) -> tuple[str, ...]:
    """Without those that are on show as questions."""
    asked = set() if in_use or outcome.study is None else {decision.doubt for decision in outcome.decisions}
    asked.add(str(outcome.fault))
    return (
        tuple(warning for warning in outcome.report.warnings if warning not in asked)
        if outcome.report
        else ()
    )


def name_box(otherwise: str, name: str, change: Callable[[str], object]) -> None:
    hint = f"Give it one, or it is called {otherwise or 'Your study'}"
    st.text_input("Name of the study", max_chars=80, placeholder=hint, **bound("study_name", name, change))


def show_details(outcome: IntakeResult, study: Study | None, in_use: bool) -> None:
    """Only the open tab is drawn."""
    report = outcome.report
    tabs: dict[str, Callable[[], None]] = {
        f"{decision.label}: {decision.file}" if decision.entries[0].column else decision.label: partial(
            decisions.entries_table, document, decision
        )
        for decision in sorted(
            outcome.decisions, key=lambda decision: not any(entry.doubt for entry in decision.entries)
        )
        if decision.entries
    }
    if in_use:
        tabs["Mark sites"] = partial(edit_sites, view, question)
    if any(not decision.entries for decision in outcome.decisions):
        tabs["How the files were read"] = partial(show_decisions, outcome)
    if report is not None and len(report.left_out):
        tabs[f"Rows left out ({len(report.left_out):,})"] = partial(
            show_rows, report.left_out, "left-out.csv"
        )
    if report is not None and len(report.stranded):
        tabs[f"Hard to reach ({len(report.stranded):,})"] = partial(
            show_rows, report.stranded, "hard-to-reach.csv"
        )
    if study is not None and not study.places.are_cells:
        tabs["Places"] = partial(show_places, study)
    if tabs:
        opened = lasting_tabs([md(title) for title in tabs], "details", view.inputs)
        shown = next((number for number, tab in enumerate(opened) if tab.open), 0)
        with opened[shown]:
            list(tabs.values())[shown]()


def show_decisions(outcome: IntakeResult) -> None:
    for role in ROLES:
        if of_role := [d for d in outcome.decisions if d.role == role and not d.entries]:
            st.markdown(f"**{md(of_role[0].file)}** ({PARTS.get(role, role).lower()})")
            with st.container(horizontal=True):
                for decision in of_role:
                    decisions.select_box(document, decision, decision.value, "decision")
    if outcome.report is not None and outcome.report.notes:
        st.caption(bullets(outcome.report.notes))


def bullets(sentences: tuple[str, ...]) -> str:
    return (
        md(sentences[0]) if len(sentences) == 1 else "\n".join(f"- {md(sentence)}" for sentence in sentences)
    )


def show_rows(table: pd.DataFrame, file: str) -> None:
    titles = {column: words.capital(column) for column in table.columns}
    show_table(table.head(PREVIEW_ROWS), titles, alt="The rows concerned, each with its reason")
    st.download_button("Download all of them", partial(csv_bytes, table), file, on_click="ignore")


def show_places(study: Study) -> None:
    places, rows = study.places, np.arange(min(len(study.places), PREVIEW_ROWS))
    table = pd.DataFrame({"Id": places.ids[rows], "Name": study.place_names(rows)})
    if places.regions is not None:
        table["Region"] = places.regions[rows]
    table["People"] = places.population[rows]
    show_table(table, dict(zip(table, table, strict=True)), alt="The first places, as they were read")


view, question = open_page("Data", "Drop in your files as they are. Only one for the people is needed.")
session.update_address(view, question)
document = view.document
intake = document.files_on_show()
reading = intake.job is not None and not intake.job.done.wait(PATIENCE_SECONDS)
outcome = intake.outcome
in_use = not intake.files or outcome.study is question.data.study
study = question.study if in_use else outcome.study

left, right = st.columns([2, 3], gap="medium")
with left:
    with st.container(key="upload_files", gap="xsmall"):
        uploader("Your files", "files", partial(edit_files, Intake.add), many=True)
        if not intake.files:
            st.caption(
                "**People:** a population grid, or a table or layer of places.  \n"
                "**Facilities:** your register of those that exist.  \n"
                "**Travel:** an OpenStreetMap extract, roads, a friction raster or a table of times.  \n"
                "**Also:** boundaries of regions, possible sites, areas to exclude, or a saved scenario."
            )
        show_files(intake, replace(outcome, updates=True) if in_use else outcome)
    choose_study(view)
    list_studies(view)
    with st.container(horizontal=True):
        with st.popover("Templates", icon=":material/download:"):
            for role, title in TEMPLATE_TITLES.items():
                st.download_button(title, TEMPLATES[role], f"{role}.csv", on_click="ignore")
        offer_to_forget(view)
    st.caption(
        md(how_work_is_kept() + " A study that somebody has shared is never saved." * bool(document.origin))
    )

with right:
    if not in_use and outcome.roles and SCENARIO not in outcome.roles.values():
        ask_whether_it_updates(outcome)
    if reading and intake.job is not None:
        show_progress(intake.job, "reading", intake.job.result)
    elif intake.job is not None and intake.job.error is not None:
        st.error(md(f"These files could not be read. {intake.job.error}"), icon=":material/error:")
        button("Read the files", "read", edit_files, Intake.read)
    elif intake.files:
        show_fault(intake, outcome)
    if study is not None:
        if not in_use:
            offer(intake, outcome, study)
        elif question.data.sample is None:
            name_box(study.name, document.name, document.rename)
        show_totals(study)
    if study is not None and study.drawable:
        show_map(overview_map(study, view.names), "data_map", "clamp(300px, 100vh - 370px, 560px)")

if warnings := other_warnings(outcome):
    st.warning(bullets(warnings), icon=":material/warning:")
show_details(outcome, study, in_use)
