from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bhclp.language import joined, labelled, sentences, tr
from bhclp.language.records import english
from bhclp.model.study import LEVELS, Study
from bhclp.output import words
from bhclp.output.exports.csv_files import csv_bytes
from bhclp.output.maps import overview_map
from bhclp.reading import NONE, ROLES, SCENARIO, TEMPLATES, Question, Report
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

TEMPLATE_TITLES = {
    "demand": tr("Places"),
    "sites": tr("Sites"),
    "matrix": tr("Travel table"),
    "network": tr("Edge list"),
}
MAIN_COLUMNS = ("population", "lat", "lon", "x", "y")
PREVIEW_ROWS = 500
PATIENCE_SECONDS = 1.5  # a quick read is waited for, so that the page is drawn once


def edit_files(change: Callable[..., Intake | None], *arguments: object) -> None:
    document.edit_files(lambda intake: change(intake, *arguments))


def show_files(intake: Intake, outcome: IntakeResult) -> None:
    files = intake.shown_files(outcome)
    for key, file in files.items():
        label = (
            tr("{file} and {count} more of its parts", file=file.name, count=len(file.parts) - 1)
            if len(file.parts) > 1
            else file.name
        )
        field = Field(f"part_{key}", outcome.roles.get(file.name), partial(edit_files, Intake.assign, key))
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
            menu(
                label,
                PARTS,
                field,
                placeholder=tr("What does it hold?") if outcome.roles else tr("Looking…"),
            )
            button(tr("Remove"), f"remove_{key}", edit_files, Intake.remove, key, type="tertiary")
    unused = [file.name for file in files.values() if outcome.roles.get(file.name, "") in (None, UNUSED)]
    if unused and not any(name in str(outcome.fault) for name in unused):
        left_out = tr("Not in the study: {names}.", names=joined(", ", unused))
        st.warning(
            md(
                sentences(
                    left_out,
                    tr("A later file takes an earlier one's place. To use a file, choose what it holds."),
                )
            )
        )
    with st.container(horizontal=True):
        if len(files) > 1:
            button(tr("Remove all"), "remove_all", edit_files, Intake.remove, *intake.files, type="tertiary")
        if document.files and intake is not document.files:
            button(
                tr("Back to the files in use"), "files_in_use", edit_files, lambda _: None, type="tertiary"
            )


def ask_whether_it_updates(outcome: IntakeResult) -> None:
    titles = {False: tr("A new study"), True: tr("An update of {title}", title=document.title)}
    change = partial(edit_files, Intake.say_whether_it_updates)
    hint = tr("An update keeps the study's name, other files, settings, rules, marks and pins.")
    pills(tr("These files are"), titles, Field("updates", outcome.updates, change), help=hint)


def show_fault(intake: Intake, outcome: IntakeResult) -> None:
    if isinstance(outcome.fault, Question):
        st.warning(md(outcome.fault), icon=":material/help:")
        decisions.ask(document, outcome.fault.asked)
    elif outcome.fault is not None:
        st.error(md(outcome.fault), icon=":material/error:")
    elif outcome.study is None:
        st.warning(tr("The reading was stopped."), icon=":material/pause_circle:")
        button(tr("Read the files"), "read", edit_files, Intake.read)
    if outcome.study is None:
        st.caption(tr("The study in use is unchanged."))
        if intake.replies:
            button(tr("Forget my choices"), "forget_replies", edit_files, Intake.forget_replies)


def show_totals(study: Study) -> None:
    places, existing = study.places, [len(study.existing_today(level)) for level in LEVELS]
    with st.container(horizontal=True):
        st.metric(tr("People"), words.count(places.total, places))
        st.metric(tr("Inhabited cells") if places.are_cells else tr("Places"), words.number(len(places)))
        if len(study.sites) < len(places) or len(study.sites) > len(places) + sum(existing):
            st.metric(tr("Sites"), words.number(len(study.sites)))
        for level, count in zip(LEVELS, existing, strict=True):
            if count:
                st.metric(md(tr("Existing {kinds}", kinds=view.names.many(level))), words.number(count))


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
                document, replace(decision, label=tr("What unit are the distances in?")), None, "asked"
            )
        if decision.doubt:
            decisions.confirm(document, decision)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name_box(
            kept_name or study.name, intake.name, lambda name: edit_files(partial(replace, name=name.strip()))
        )
        accepted = st.button(tr("Use this data"), type="primary", icon=":material/check:")
    main = [d for d in outcome.decisions if d.field in MAIN_COLUMNS and d.value != NONE]
    lines = [tr("{label}: “{value}”.", label=decision.label, value=decision.value) for decision in main]
    lines.append(
        tr(
            "It starts with {settings}.",
            settings=words.settings_line(study, start.settings, view.names),
        )
    )
    lines += [tr("Your rules, marks and pins go with it.")] * (revision is not None and not losses)
    warned = bool(other_warnings(outcome))
    st.caption(sentences(md(" ".join(lines)), tr("**There are warnings below.**") * warned))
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
            " ".join([*losses, tr("The earlier data is still there, under Study in use on the Data page.")])
        )
    edit_files(lambda _: None)
    session.switch_to(fresh)
    go_to("explore")


def other_warnings(outcome: IntakeResult) -> tuple[str, ...]:
    """Without those that are on show as questions."""
    asked = set() if in_use or outcome.study is None else {decision.doubt for decision in outcome.decisions}
    asked.add(english(sentences(outcome.fault)))
    return (
        tuple(warning for warning in outcome.report.warnings if warning not in asked)
        if outcome.report
        else ()
    )


def name_box(otherwise: str, name: str, change: Callable[[str], object]) -> None:
    hint = tr("Give it one, or it is called {name}", name=otherwise or tr("Your study"))
    st.text_input(
        tr("Name of the study"), max_chars=80, placeholder=hint, **bound("study_name", name, change)
    )


def show_details(outcome: IntakeResult, study: Study | None, in_use: bool) -> None:
    """Only the open tab is drawn."""
    report = outcome.report
    tabs: dict[str, Callable[[], None]] = {
        labelled(decision.label, decision.file) if decision.entries[0].column else decision.label: partial(
            decisions.entries_table, document, decision
        )
        for decision in sorted(
            outcome.decisions, key=lambda decision: not any(entry.doubt for entry in decision.entries)
        )
        if decision.entries
    }
    if in_use:
        tabs[tr("Mark sites")] = partial(edit_sites, view, question)
    if any(not decision.entries for decision in outcome.decisions):
        tabs[tr("How the files were read")] = partial(show_decisions, outcome)
    if report is not None and len(report.left_out):
        tabs[tr("Rows left out ({count:,})", count=len(report.left_out))] = partial(
            show_rows, report, report.left_out, "left-out.csv"
        )
    if report is not None and len(report.stranded):
        tabs[tr("Hard to reach ({count:,})", count=len(report.stranded))] = partial(
            show_rows, report, report.stranded, "hard-to-reach.csv"
        )
    if study is not None and not study.places.are_cells:
        tabs[tr("Places")] = partial(show_places, study)
    if tabs:
        opened = lasting_tabs([md(title) for title in tabs], "details", view.inputs)
        shown = next((number for number, tab in enumerate(opened) if tab.open), 0)
        with opened[shown]:
            list(tabs.values())[shown]()


def show_decisions(outcome: IntakeResult) -> None:
    for role in ROLES:
        if of_role := [d for d in outcome.decisions if d.role == role and not d.entries]:
            st.markdown(f"**{md(of_role[0].file)}** ({str(PARTS.get(role, role)).lower()})")
            with st.container(horizontal=True):
                for decision in of_role:
                    decisions.select_box(document, decision, decision.value, "decision")
    if outcome.report is not None and outcome.report.notes:
        st.caption(bullets(outcome.report.notes))


def bullets(lines: tuple[str, ...]) -> str:
    return md(lines[0]) if len(lines) == 1 else "\n".join(f"- {md(line)}" for line in lines)


def show_rows(report: Report, table: pd.DataFrame, file: str) -> None:
    known = {"file": tr("File"), "row": tr("Row"), "reason": tr("Reason"), "content": tr("Content")}
    known |= {"kind": tr("Kind"), "id": tr("Id"), "name": tr("Name"), "problem": tr("Problem")}
    titles, phrases = (
        {column: known[column] for column in table},
        {text: str(text) for text in report.phrases},
    )
    shown = table.head(PREVIEW_ROWS).replace(dict.fromkeys(("reason", "kind", "problem"), phrases))
    show_table(shown, titles, alt=tr("The rows concerned, each with its reason"))
    st.download_button(tr("Download all of them"), partial(csv_bytes, table), file, on_click="ignore")


def show_places(study: Study) -> None:
    places, rows = study.places, np.arange(min(len(study.places), PREVIEW_ROWS))
    table = pd.DataFrame({tr("Id"): places.ids[rows], tr("Name"): study.place_names(rows)})
    if places.regions is not None:
        table[tr("Region")] = places.regions[rows]
    table[tr("People")] = places.population[rows]
    show_table(table, dict(zip(table, table, strict=True)), alt=tr("The first places, as they were read"))


view, question = open_page(
    tr("Data"), tr("Drop in your files as they are. Only one for the people is needed.")
)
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
        uploader(tr("Your files"), "files", partial(edit_files, Intake.add), many=True)
        if not intake.files:
            st.caption(
                tr(
                    "**People:** a population grid, or a table or layer of places.  \n**Facilities:** your "
                    "register of those that exist.  \n**Travel:** an OpenStreetMap extract, roads, a "
                    "friction raster or a table of times.  \n**Also:** boundaries of regions, possible "
                    "sites, areas to exclude, or a saved scenario."
                )
            )
        show_files(intake, replace(outcome, updates=True) if in_use else outcome)
    choose_study(view)
    list_studies(view)
    with st.container(horizontal=True):
        with st.popover(tr("Templates"), icon=":material/download:"):
            for role, title in TEMPLATE_TITLES.items():
                st.download_button(title, TEMPLATES[role], f"{role}.csv", on_click="ignore")
        offer_to_forget(view)
    st.caption(md(how_work_is_kept(document)))

with right:
    if not in_use and outcome.roles and SCENARIO not in outcome.roles.values():
        ask_whether_it_updates(outcome)
    if reading and intake.job is not None:
        show_progress(intake.job, "reading", intake.job.result)
    elif intake.job is not None and intake.job.error is not None:
        st.error(
            md(sentences(tr("These files could not be read."), intake.job.error)), icon=":material/error:"
        )
        button(tr("Read the files"), "read", edit_files, Intake.read)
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
