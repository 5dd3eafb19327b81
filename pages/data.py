from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.output.exports.csv_files import csv_bytes
from bhclp.output.maps import study_scene
from bhclp.reading import NONE, ROLES, SCENARIO, TEMPLATES, Question
from bhclp.reading.columns.units import UNKNOWN
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.link import Link
from bhclp.ui import session
from bhclp.ui.desks import KEPT_HOURS
from bhclp.ui.intake import UNUSED, Intake, Outcome, take_uploads, uploader_key
from bhclp.ui.shell import go_to_explore, open_page
from bhclp.ui.widgets import decisions
from bhclp.ui.widgets.binding import bound, newest
from bhclp.ui.widgets.common import menu, show_progress, show_table
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.site_editor import edit_sites
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Work, Workspace

PARTS = {
    "demand": "People",
    "existing": "Existing facilities",
    "sites": "Possible sites",
    "regions": "Regions",
    "network": "Roads",
    "matrix": "Travel table",
    "friction": "Friction",
    "friction2": "Friction, large facility",
    "landcover": "Land cover",
    "speeds": "Speeds by land cover",
    "elevation": "Elevation",
    "barriers": "Barriers",
    SCENARIO: "Saved scenario",
    UNUSED: "Not used",
}
TEMPLATE_TITLES = {"demand": "Places", "sites": "Sites", "matrix": "Travel table", "network": "Edge list"}
MAIN_COLUMNS = ("population", "lat", "lon", "x", "y")
PREVIEW_ROWS = 500
PATIENCE_SECONDS = 1.5  # a quick read is waited for, so that the page is drawn once


def show_files(intake: Intake, outcome: Outcome) -> None:
    for key, file in intake.files.items():
        more = f" and {len(file.parts) - 1} more of its parts" * (len(file.parts) > 1)
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
            menu(
                file.name + more,
                PARTS,
                placeholder="What does it hold?" if outcome.roles else "Looking…",
                **bound(f"part_{key}", outcome.roles.get(file.name), partial(intake.assign, key)),
            )
            st.button(
                "Remove", f"remove_{key}", type="tertiary", on_click=newest(key, partial(intake.remove, key))
            )
    if unused := [name for name, role in outcome.roles.items() if role in (None, UNUSED)]:
        st.warning(md(f"Not in the study: {', '.join(unused)}. To use a file, choose what it holds."))


def show_fresh_starts(workspace: Workspace, intake: Intake, changed: bool) -> None:
    def use(files: Intake | None) -> None:
        workspace.work.intake = files and replace(files)

    with st.container(horizontal=True):
        if len(intake.files) > 1:
            st.button("Remove all", type="tertiary", on_click=newest("remove_all", partial(use, None)))
        if changed and workspace.work.files:
            back = newest("files_in_use", partial(use, workspace.work.files))
            st.button("Back to the files in use", type="tertiary", on_click=back)


def show_studies(workspace: Workspace) -> None:
    own = {view.work.tag: view for view in session.desk().studies() if not view.source.sample}
    titles = {tag: f"{view.title}: {summary(view)}" for tag, view in own.items()}
    titles |= {key: f"Sample: {sample.title}, {sample.size}" for key, sample in SAMPLES.items()}

    def change(key: str) -> None:
        session.switch_to(own.get(key) or session.of_sample(key))

    menu("Study in use", titles, **bound("study", workspace.source.sample or workspace.work.tag, change))


def summary(workspace: Workspace) -> str:
    files = workspace.work.files
    if files is None:
        return "a shared copy" if workspace.source.shared else "from a scenario file"
    return ", ".join(PARTS[role].lower() for role in PARTS if role in files.outcome.roles.values())


def show_fault(intake: Intake, outcome: Outcome) -> None:
    if isinstance(outcome.fault, Question):
        st.warning(md(outcome.fault), icon=":material/help:")
        decisions.ask(intake, outcome.fault.asked)
    elif outcome.fault is not None:
        st.error(md(outcome.fault), icon=":material/error:")
    elif outcome.study is None:
        st.warning("The reading was stopped.", icon=":material/pause_circle:")
        st.button("Read the files", on_click=newest("read", intake.read))
    if outcome.study is None:
        st.caption("The study in use is unchanged.")
        if intake.answers:
            st.button("Forget my choices", on_click=newest("forget_answers", intake.forget_answers))


def show_totals(study: Study) -> None:
    places, existing = study.places, [len(study.sites.having(Status.EXISTING, level)) for level in LEVELS]
    with st.container(horizontal=True):
        st.metric("People", words.count(places.total, places))
        st.metric("Inhabited cells" if places.are_cells else "Places", f"{len(places):,}")
        if len(study.sites) < len(places) or len(study.sites) > len(places) + sum(existing):
            st.metric("Sites", f"{len(study.sites):,}")
        for level, count in zip(LEVELS, existing, strict=True):
            if count:
                st.metric(md(f"Existing {workspace.names.many(level)}"), f"{count:,}")


def offer(intake: Intake, outcome: Outcome, study: Study) -> None:
    """What to check before accepting: the main columns in full, and a unit that the files do not state."""
    assert outcome.proposed is not None
    old = workspace.study
    same = old.unit == study.unit and old.places.total == study.places.total
    settings = workspace.settings if same and outcome.scenario is None else outcome.proposed
    for decision in outcome.decisions:
        if decision.field == "unit" and decision.value == UNKNOWN:
            decisions.select_box(
                intake, replace(decision, label="What unit are the distances in?"), None, "asked"
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name_box(study, intake)
        accepted = st.button("Use this data", type="primary", icon=":material/check:")
    main = [d for d in outcome.decisions if d.field in MAIN_COLUMNS and d.value != NONE]
    columns = "".join(f"{decision.label}: “{decision.value}”. " for decision in main)
    start = f"It starts with {words.settings_line(study, settings, workspace.names)}."
    warned = bool(outcome.report and outcome.report.warnings)
    st.caption(md(columns + start) + " **There are warnings below.**" * warned)
    if not accepted:
        return
    if outcome.scenario is None:
        work = Work(files=replace(intake), intake=intake)
        fresh = Workspace(study, settings, Link(private=True), workspace.names, work=work)
        fresh.study = study.with_rules(old.rules) if same else study
    else:
        fresh = Workspace.of_scenario(outcome.scenario, Link(private=True))
    fresh.work.name = intake.name
    workspace.work.intake = workspace.work.files and replace(workspace.work.files)
    session.switch_to(fresh)
    go_to_explore()


def name_box(study: Study, *named: Intake | Work) -> None:
    def change(new: str) -> None:
        for own in named:
            own.name = new.strip()

    hint = f"Give it one, or it is called {study.name or 'Your study'}"
    st.text_input(
        "Name of the study", max_chars=80, placeholder=hint, **bound("study_name", named[0].name, change)
    )


def show_details(intake: Intake, outcome: Outcome, study: Study | None, in_use: bool) -> None:
    """Only the open tab is drawn."""
    report = outcome.report
    tabs = {d.label: partial(decisions.entries_table, intake, d) for d in outcome.decisions if d.entries}
    if in_use:
        tabs["Mark sites"] = partial(edit_sites, workspace)
    if any(not decision.entries for decision in outcome.decisions):
        tabs["How the files were read"] = partial(show_decisions, intake, outcome)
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
        opened = st.tabs([md(title) for title in tabs], key="details", on_change="rerun")
        shown = next((number for number, tab in enumerate(opened) if tab.open), 0)
        with opened[shown]:
            list(tabs.values())[shown]()


def show_decisions(intake: Intake, outcome: Outcome) -> None:
    for role in ROLES:
        if own := [d for d in outcome.decisions if d.role == role and not d.entries]:
            st.markdown(f"**{md(own[0].file)}** ({PARTS.get(role, role).lower()})")
            with st.container(horizontal=True):
                for decision in own:
                    decisions.select_box(intake, decision, decision.value, "decision")
    if outcome.report is not None and outcome.report.notes:
        st.caption(bullets(outcome.report.notes))


def bullets(sentences: tuple[str, ...]) -> str:
    return md(sentences[0]) if len(sentences) == 1 else "\n".join(f"- {md(own)}" for own in sentences)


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


workspace = open_page("Data", "Drop in your files as they are. Only one for the people is needed.")
session.update_address(workspace)
intake = workspace.work.intake or Intake(workspace.source.sample)


def add_files() -> None:
    workspace.work.intake = intake
    intake.add(take_uploads("files"))


reading = intake.job is not None and not intake.job.done.wait(PATIENCE_SECONDS)
outcome = intake.outcome
in_use = not intake.files or (outcome.study is not None and outcome.study.places is workspace.study.places)
study = workspace.study if in_use else outcome.study

left, right = st.columns([2, 3], gap="medium")
with left:
    with st.container(key="upload_files", gap="xsmall"):
        st.file_uploader(
            "Your files",
            accept_multiple_files=True,
            key=uploader_key("files"),
            on_change=newest("files", add_files),
        )
        if not intake.files:
            st.caption(
                "**People:** a population grid, or a table or layer of places.  \n"
                "**Facilities:** your register of those that exist.  \n"
                "**Travel:** an OpenStreetMap extract, roads, a friction raster or a table of times.  \n"
                "**Also:** boundaries of regions, possible sites, or a scenario saved earlier."
            )
        show_files(intake, outcome)
        show_fresh_starts(workspace, intake, not (in_use and intake.files))
    show_studies(workspace)
    with st.container(gap="xsmall"):
        with st.container(horizontal=True):
            with st.popover("Templates", icon=":material/download:"):
                for role, title in TEMPLATE_TITLES.items():
                    st.download_button(title, TEMPLATES[role], f"{role}.csv", on_click="ignore")
            st.button("Forget my work", icon=":material/delete:", on_click=session.forget)
        st.caption(
            f"Uploads, pins, proofs and withdrawal keys are kept for this browser alone, "
            f"for {KEPT_HOURS} hours after you leave. Forgetting removes them at once, but not shared copies."
        )

with right:
    if reading and intake.job is not None:
        show_progress(intake.job, "reading", intake.job.result)
    elif intake.job is not None and intake.job.error is not None:
        st.error("These files could not be read. The server's log has the details.", icon=":material/error:")
    elif intake.files:
        show_fault(intake, outcome)
    if study is not None:
        if not in_use:
            offer(intake, outcome, study)
        elif not workspace.source.sample:
            name_box(study, workspace.work, intake)
        show_totals(study)
    if study is not None and study.drawable:
        show_map(study_scene(study, workspace.names), "data_map", "clamp(300px, 100vh - 370px, 560px)")

if outcome.report is not None and outcome.report.warnings:
    st.warning(bullets(outcome.report.warnings), icon=":material/warning:")
show_details(intake, outcome, study, in_use)
