import pandas as pd
import streamlit as st

from bhclp.model.errors import InputError
from bhclp.output import words
from bhclp.output.maps import study_scene
from bhclp.reading import TEMPLATES
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui import intake as uploads
from bhclp.ui import session
from bhclp.ui.binding import bound
from bhclp.ui.map_view import show_map
from bhclp.ui.shell import go_to_explore, open_page
from bhclp.ui.site_editor import edit_sites
from bhclp.ui.text import md
from bhclp.ui.widgets import menu, show_table
from bhclp.ui.workspace import Workspace

workspace = open_page(
    "Data", "Pick a sample, or bring your own files. Uploads stay in this tab unless you share them."
)
session.update_address(workspace)
intake = st.session_state.setdefault("intake", uploads.Intake())
intake.sample = workspace.source.sample or intake.sample


def use_sample(key: str | None) -> None:
    if key is not None:
        st.session_state.intake = uploads.Intake()
        session.replace_workspace(session.of_sample(key))


def open_scenario() -> None:
    try:
        for upload in uploads.take_uploads("scenario"):
            session.replace_workspace(
                Workspace.of_scenario(Scenario.from_bytes(upload.data), Link(private=True))
            )
            st.session_state.intake = uploads.Intake()
    except InputError as error:
        st.session_state.scenario_fault = str(error)


left, right = st.columns([2, 3], gap="medium")
with left:
    titles = {key: f"{sample.title}, {sample.size}" for key, sample in SAMPLES.items()}
    menu(
        "Sample",
        titles,
        placeholder="Choose a sample",
        **bound("sample", workspace.source.sample, use_sample),
    )
    uploads.file_slot(intake, "demand", "Your places and their populations")
    st.caption(
        "CSV, Excel, GeoJSON, GeoPackage, Parquet, a shapefile (zipped or all its parts) or a GeoTIFF."
    )
    with st.expander("Sites and existing facilities", bool(intake.files.keys() & {"sites", "existing"})):
        uploads.file_slot(intake, "sites", "Candidate sites, if not every place is one")
        uploads.file_slot(intake, "existing", "Facilities that you already run")
    with st.expander(
        "Real travel, in place of straight lines", bool(intake.files.keys() & {"matrix", "network"})
    ):
        uploads.file_slot(intake, "matrix", "A table of distances or travel times")
        uploads.file_slot(intake, "network", "Or roads: a layer of lines, or an edge list")
    with st.expander("Templates"), st.container(horizontal=True):
        for role, title in (
            ("demand", "Places"),
            ("sites", "Sites"),
            ("matrix", "Travel table"),
            ("network", "Edge list"),
        ):
            st.download_button(
                title, TEMPLATES[role], f"{role}.csv", icon=":material/download:", on_click="ignore"
            )
    with st.expander("Open a scenario file"), st.container(key="upload_scenario"):
        st.file_uploader(
            "A .bhclp file from the Share page", key=uploads.uploader_key("scenario"), on_change=open_scenario
        )
    if fault := st.session_state.pop("scenario_fault", None):
        st.error(md(f"{fault} The current study is unchanged."), icon=":material/error:")

with right:
    if intake.stale:
        with st.spinner("Reading…"):
            intake.read()
    study = intake.study if intake.files else workspace.study
    pending = study is not None and study.places is not workspace.study.places
    uploads.show_fault(intake)
    if study is not None:
        st.subheader(md(f"{study.name or 'Your study'}{'' if pending else ' (in use)'}"), anchor=False)
        with st.container(horizontal=True):
            st.metric("Places", f"{len(study.places):,}")
            st.metric("People", words.number(study.places.total))
            st.metric("Sites", f"{len(study.sites):,}")
    if study is not None and intake.proposed is not None and pending:
        uploads.show_essentials(intake)
        if st.button("Use this data", type="primary", icon=":material/check:"):
            session.replace_workspace(Workspace(study, intake.proposed, Link(private=True), workspace.names))
            go_to_explore()
        st.caption(
            md(
                f"It starts with {words.settings_line(study, intake.proposed, workspace.names)}, "
                "chosen from the data's spacing."
            )
        )
    if intake.report is not None:
        uploads.show_report(intake.report)
    if study is not None and study.drawable:
        show_map(study_scene(study if pending else workspace.study, workspace.names), "data_map", 360)
    uploads.show_decisions(intake)

if study is not None:
    with st.expander("Preview of the places", expanded=not study.drawable):
        places = study.places
        preview = {
            "Id": places.ids,
            "Name": places.names,
            "Region": places.regions,
            "People": places.population,
        }
        table = pd.DataFrame(
            {title: values[:1000] for title, values in preview.items() if values is not None}
        )
        show_table(table, dict(zip(table, table, strict=True)))
if study is not None and not pending:
    st.subheader("Mark sites", anchor=False)
    st.caption(
        "Double-click a cell to change it. The counts in the sidebar are of new facilities, "
        "must-build ones included."
    )
    edit_sites(workspace)
