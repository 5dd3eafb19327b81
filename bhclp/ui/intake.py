"""Uploads on their way to becoming a study. Nothing here touches the current study until it is accepted."""

from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.model.errors import InputError
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output import words
from bhclp.output.exports.csv_files import csv_bytes
from bhclp.reading import (
    ROLES,
    Choices,
    Decision,
    Files,
    Question,
    Report,
    Upload,
    propose_settings,
    read_files,
    uploads_at,
)
from bhclp.reading.choices import NONE, role_of
from bhclp.reading.columns.units import UNKNOWN
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS, stem, suffix
from bhclp.reading.samples import CREDIT, SAMPLES, sample_path
from bhclp.ui.binding import bound
from bhclp.ui.text import md
from bhclp.ui.widgets import as_titles, menu, show_table


@dataclass
class Intake:
    files: dict[str, tuple[Upload, ...]] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)
    study: Study | None = None
    proposed: Settings | None = None
    report: Report | None = None
    fault: InputError | None = None
    decisions: tuple[Decision, ...] = ()
    stale: bool = False
    sample: str | None = None  # what files other than places go with, if no places are uploaded

    def put(self, role: str, uploads: tuple[Upload, ...]) -> None:
        """Further parts of a shapefile join those already here; anything else replaces them."""
        fresh, old = {upload.name for upload in uploads}, self.files.pop(role, ())
        parts = [*(upload for upload in old if upload.name not in fresh), *uploads]
        if uploads and all(
            suffix(p.name) in SHAPEFILE_PARTS and stem(p.name) == stem(parts[0].name) for p in parts
        ):
            uploads = tuple(parts)
        if uploads:
            self.files[role] = uploads
        unit_too = role in ("matrix", "network")
        self.choices = {
            k: v for k, v in self.choices.items() if role_of(k) != role and (k != "unit" or not unit_too)
        }
        self.stale = True

    def decide(self, name: str, value: str | None) -> None:
        self.choices = {k: v for k, v in {**self.choices, name: value}.items() if v is not None}
        self.stale = True

    def forget_choices(self) -> None:
        self.choices, self.stale = {}, True

    def read(self) -> None:
        self.study, self.report, self.fault, self.decisions, self.stale = None, None, None, (), False
        on_sample, sample = "demand" not in self.files, self.sample
        if not self.files:
            return
        try:
            if on_sample and sample is None:
                raise InputError("Upload the places and their populations too.")
            files = {"demand": uploads_at(sample_path(sample)) if on_sample and sample else (), **self.files}
            reading = read_files(Files(**files), Choices(**self.choices))
            self.report, self.decisions = reading.report, reading.report.decisions
            self.study, self.proposed = reading.study, propose_settings(reading.study)
            if on_sample and sample:
                self.study = replace(self.study, name=SAMPLES[sample].title, credit=CREDIT)
        except Question as question:
            self.fault, self.decisions = question, question.decisions or self.decisions
        except InputError as error:
            self.fault = error


def take_uploads(key: str) -> tuple[Upload, ...]:
    """The files in an uploader, which is then emptied: Streamlit would hold them until the tab closes."""
    given, context = st.session_state[uploader_key(key)], get_script_run_ctx()
    files = given if isinstance(given, list) else [given] * (given is not None)
    uploads = tuple(Upload(file.name, file.getvalue()) for file in files)
    for file in files:
        if remove := getattr(context and context.uploaded_file_mgr, "remove_file", None):
            remove(context.session_id, file.file_id)  # type: ignore[union-attr]
    st.session_state[f"{key}_round"] = st.session_state.get(f"{key}_round", 0) + 1
    return uploads


def uploader_key(key: str) -> str:
    return f"{key}_{st.session_state.get(f'{key}_round', 0)}"


def file_slot(intake: Intake, role: str, label: str) -> None:
    key = f"upload_{role}"
    with st.container(key=key, gap="xsmall"):
        st.file_uploader(
            label,
            accept_multiple_files=True,
            key=uploader_key(key),
            on_change=lambda: intake.put(role, take_uploads(key)),
        )
        if role in intake.files:
            listed = md(", ".join(upload.name for upload in intake.files[role]))
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/description: {listed}")
                st.button(
                    "Remove", key=f"remove_{role}", type="tertiary", on_click=intake.put, args=(role, ())
                )


def show_fault(intake: Intake) -> None:
    if isinstance(intake.fault, Question):
        st.warning(md(intake.fault), icon=":material/help:")
        _decision_box(intake, intake.fault.asked, None, "answer")
    elif intake.fault is not None:
        st.error(md(intake.fault), icon=":material/error:")
    if intake.fault is not None:
        st.caption("The current study is unchanged.")
        if intake.choices:
            st.button("Forget my choices", on_click=intake.forget_choices)


def show_essentials(intake: Intake) -> None:
    """What to check before accepting: the main columns in full, and a unit that the files do not state."""
    main = [
        d for d in intake.decisions if d.field in ("population", "lat", "lon", "x", "y") and d.value != NONE
    ]
    st.markdown(md(" ".join(f"{decision.label}: “{decision.value}”." for decision in main)))
    for decision in intake.decisions:
        if decision.field == "unit" and decision.value == UNKNOWN:
            _decision_box(intake, replace(decision, label="What unit are the distances in?"), None, "asked")


def show_decisions(intake: Intake) -> None:
    for role, holds in ROLES.items():
        own = [decision for decision in intake.decisions if decision.role == role]
        if not own:
            continue
        box = st.expander(md(f"How {own[0].file} was read ({holds})"), expanded=True)
        with box.container(horizontal=True):
            for decision in own:
                _decision_box(intake, decision, decision.value, "decision")


def _decision_box(intake: Intake, decision: Decision, value: str | None, kind: str) -> None:
    options = [*decision.options, *([value] if value is not None else [])]
    menu(
        decision.label,
        as_titles(options),
        accept_new_options=decision.open_ended,
        placeholder="Choose or type" if decision.open_ended else "Choose",
        width=240,
        **bound(f"{kind}_{decision.field}", value, partial(intake.decide, decision.field)),
    )


def show_report(report: Report) -> None:
    for warning in report.warnings:
        st.warning(md(warning), icon=":material/warning:")
    for note in report.notes:
        st.caption(md(note))
    for title, table, file in (
        ("Rows left out", report.left_out, "left-out.csv"),
        ("Places and sites that are hard to reach", report.stranded, "hard-to-reach.csv"),
    ):
        if len(table):
            with st.expander(f"{title} ({len(table):,})"):
                show_table(table.head(1000), {column: words.capital(column) for column in table.columns})
                st.download_button("Download all of them", partial(csv_bytes, table), file, on_click="ignore")
