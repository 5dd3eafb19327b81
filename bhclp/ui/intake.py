"""Uploads on their way to becoming a study. Nothing here touches the current study until it is accepted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.model.errors import InputError
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.reading import (
    ROLES,
    SCENARIO,
    Choices,
    Decision,
    Files,
    Question,
    Report,
    Upload,
    progress,
    propose_settings,
    read_files,
    recognise,
)
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS, stem, suffix
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.scenario import Scenario
from bhclp.ui.jobs import Job, Queue

UNUSED = "unused"

Parts = tuple[Upload, ...]


class File(NamedTuple):
    """One upload, or the loose parts of one shapefile."""

    parts: Parts
    turn: int  # of its arrival, or of the user's word on it. The latest file for a role is the one used
    role: str | None = None  # as the user set it

    @property
    def name(self) -> str:
        return next((part for part in self.parts if suffix(part.name) == ".shp"), self.parts[0]).name


class Answer(NamedTuple):
    value: str
    roles: tuple[str, ...]
    about: tuple[Parts, ...]  # the files that had those roles. With others, the answer lapses


@dataclass(frozen=True)
class Outcome:
    """What came of reading, or has come so far."""

    guessed: Mapping[str, str | None] = field(default_factory=dict)  # by file name
    roles: Mapping[str, str | None] = field(default_factory=dict)  # the same, as the files are used
    decisions: tuple[Decision, ...] = ()
    study: Study | None = None
    proposed: Settings | None = None
    report: Report | None = None
    scenario: Scenario | None = None
    fault: InputError | None = None


@dataclass
class Intake:
    """Each change starts a fresh read. The dicts are replaced and never changed, so a copy is cheap."""

    sample: str | None = None  # what other files go with, if none holds the people
    files: Mapping[str, File] = field(default_factory=dict)
    answers: Mapping[str, Answer] = field(default_factory=dict)
    name: str = ""
    job: Job[Outcome] | None = None

    @property
    def outcome(self) -> Outcome:
        return (self.job and self.job.result) or Outcome()

    def add(self, uploads: Iterable[Upload]) -> None:
        files, turn = dict(self.files), self._next_turn()
        for upload in uploads:
            key = f"{stem(upload.name)}.shp" if suffix(upload.name) in SHAPEFILE_PARTS else upload.name
            old = files.get(key, File((), turn))
            files[key] = File((*(p for p in old.parts if p.name != upload.name), upload), turn, old.role)
        self.files = files
        self.read()

    def remove(self, *keys: str) -> None:
        self.files = {key: file for key, file in self.files.items() if key not in keys}
        self.read()

    def assign(self, key: str, role: str) -> None:
        self.files = {**self.files, key: File(self.files[key].parts, self._next_turn(), role)}
        self.read(self.outcome.guessed)

    def decide(self, decision: Decision, value: str | None) -> None:
        roles = ("demand", "matrix", "network") if decision.field == "unit" else (decision.role,)
        answers = {name: answer for name, answer in self.answers.items() if name != decision.field}
        if value is not None:
            answers[decision.field] = Answer(value, roles, self._parts(self.outcome.roles, roles))
        self.answers = answers
        self.read(self.outcome.guessed)

    def forget_answers(self) -> None:
        self.answers = {}
        self.read(self.outcome.guessed)

    def read(self, guessed: Mapping[str, str | None] | None = None) -> None:
        if self.job is not None:
            self.job.stop.set()
        held = {id(file.parts) for file in self.files.values()} | {id(())}
        self.answers = {k: own for k, own in self.answers.items() if held >= set(map(id, own.about))}
        asked, earlier = replace(self, job=None), self.outcome.decisions if guessed else ()
        self.job = Job(Queue.READING, lambda job: asked._read(job, guessed, earlier)) if self.files else None

    def _next_turn(self) -> int:
        return 1 + max((file.turn for file in self.files.values()), default=0)

    def _parts(self, roles: Mapping[str, str | None], wanted: Iterable[str]) -> tuple[Parts, ...]:
        by_role = {roles.get(file.name): file.parts for file in self.files.values()}
        return tuple(by_role.get(role, ()) for role in wanted)

    def _read(
        self, job: Job[Outcome], guessed: Mapping[str, str | None] | None, earlier: tuple[Decision, ...]
    ) -> Outcome:
        def report(stage: str, fraction: float | None) -> None:
            if job.stop.is_set():
                raise _Stopped
            job.publish(stage, fraction or 0.0)

        outcome = Outcome()
        try:
            with progress.watching(report):
                report("Looking at the files", 0)
                guessed = guessed or recognise([part for file in self.files.values() for part in file.parts])
                job.result = outcome = Outcome(guessed, _roles(self.files.values(), guessed))
                report("Reading the files", 0)
                return self._study(outcome)
        except _Stopped:
            return outcome
        except Question as question:
            others = tuple(decision for decision in earlier if decision.field != question.field)
            return replace(outcome, fault=question, decisions=question.decisions or others)
        except InputError as error:
            return replace(outcome, fault=error, decisions=earlier)

    def _study(self, outcome: Outcome) -> Outcome:
        _refuse_rivals(outcome.roles)
        given = dict(zip((*ROLES, SCENARIO), self._parts(outcome.roles, (*ROLES, SCENARIO)), strict=True))
        if saved := given.pop(SCENARIO):
            scenario = Scenario.from_bytes(saved[0].data)
            frontier = scenario.frontier
            return replace(outcome, scenario=scenario, study=frontier.study, proposed=frontier.settings)
        sample = None if given["demand"] or self.sample is None else SAMPLES[self.sample]
        if not given["demand"] and (sample is None or not any(given.values())):
            raise InputError("No file holds the people yet. Add a population grid or a table of places.")
        files = replace(sample.files, **{k: v for k, v in given.items() if v}) if sample else Files(**given)
        choices = {
            name: answer.value
            for name, answer in self.answers.items()
            if answer.about == self._parts(outcome.roles, answer.roles)
        }
        reading = read_files(files, Choices(**choices))
        outcome = replace(outcome, report=reading.report, decisions=reading.report.decisions)
        try:
            study = reading.study
        except Question as question:
            return replace(outcome, fault=question)
        study = replace(study, name=sample.title, credit=sample.credit) if sample else study
        progress.step("Proposing settings", 0)
        return replace(outcome, study=study, proposed=propose_settings(study))


class _Stopped(Exception):
    pass


def _roles(files: Iterable[File], guessed: Mapping[str, str | None]) -> dict[str, str | None]:
    """A file gives way to a later one for its role, and all give way to a scenario newer than the people."""
    wanted = [(file, file.role or guessed.get(file.name)) for file in files]
    latest = {role: file.turn for file, role in sorted(wanted, key=lambda pair: pair[0].turn)}
    whole = latest.get(SCENARIO, 0) > latest.get("demand", 0)
    return {
        file.name: role
        if role is None or (file.turn == latest[role] and whole == (role == SCENARIO))
        else UNUSED
        for file, role in wanted
    }


def _refuse_rivals(roles: Mapping[str, str | None]) -> None:
    for role, holds in {**ROLES, SCENARIO: "a scenario"}.items():
        if len(rivals := [name for name, own in roles.items() if own == role]) > 1:
            raise InputError(
                f"{' and '.join(rivals)} each seem to hold {holds}, and a study takes one such file. "
                "Give the other another part, or remove it."
            )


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
