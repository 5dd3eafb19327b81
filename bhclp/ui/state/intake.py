"""Uploads on their way to becoming a study. Nothing here touches the current study until it is accepted."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bhclp.language import listed, sentences, tr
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
from bhclp.reading.recognition import why_unreadable
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.scenario import Scenario
from bhclp.ui.jobs import Job, Queue
from bhclp.ui.state.extent import Extent

UNUSED = "unused"
_COST_COLUMNS = ("sites_cost1", "sites_cost2")  # never guessed, so the choice holds for a corrected file too

Parts = tuple[Upload, ...]


class File(NamedTuple):
    """One upload, or the loose parts of one shapefile."""

    parts: Parts
    turn: int  # of its arrival, or of the user's word on it. The latest file for a role is the one used
    role: str | None = None  # as the user set it
    area: Extent | None = None  # of the people that it was read with. It is not used for people elsewhere
    in_use: bool = False  # it is one of the files of the study in use

    @property
    def name(self) -> str:
        return next((part for part in self.parts if suffix(part.name) == ".shp"), self.parts[0]).name


class Reply(NamedTuple):
    """What the user has chosen for one of the reader's decisions."""

    value: str
    roles: tuple[str, ...]
    about: tuple[Parts, ...]  # the files that had those roles. With others, the reply lapses


@dataclass(frozen=True)
class IntakeResult:
    """What came of reading, or has come so far."""

    guessed: Mapping[str, str | None] = field(default_factory=dict)  # by file name
    roles: Mapping[str, str | None] = field(default_factory=dict)  # the same, as the files are used
    updates: bool = False  # whether the files update the study in use, or make a new one
    decisions: tuple[Decision, ...] = ()
    study: Study | None = None
    area: Extent | None = None
    proposed: Settings | None = None
    report: Report | None = None
    scenario: Scenario | None = None
    fault: InputError | None = None


@dataclass(frozen=True)
class Intake:
    """Each change gives a new intake, which starts a fresh read."""

    current: Study  # the one in use
    sample: str | None = None  # whose files an update goes with, if none holds the people
    may_update: bool = True  # unasked. A sample is only on show, so files are not for it unless the user says
    files: Mapping[str, File] = field(default_factory=dict)
    replies: Mapping[str, Reply] = field(default_factory=dict)
    updates: bool | None = None  # as the user has said
    name: str = ""
    job: Job[IntakeResult] | None = None
    restored: IntakeResult | None = None  # of a saved study, in place of a job's

    @property
    def outcome(self) -> IntakeResult:
        return (self.job and self.job.result) or self.restored or IntakeResult()

    def shown_files(self, outcome: IntakeResult) -> dict[str, File]:
        """A new study has nothing to do with the files of the one in use."""
        known = bool(outcome.roles)
        return {k: file for k, file in self.files.items() if outcome.updates or not (known and file.in_use)}

    def add(self, uploads: Iterable[Upload]) -> "Intake":
        files, turn, area = dict(self.files), self._next_turn(), self.outcome.area
        files = {key: file._replace(area=file.area or area) for key, file in files.items()}
        for upload in uploads:
            key = f"{stem(upload.name)}.shp" if suffix(upload.name) in SHAPEFILE_PARTS else upload.name
            old = files.get(key, File((), turn))
            files[key] = File((*(p for p in old.parts if p.name != upload.name), upload), turn, old.role)
        return replace(self, files=files).read()

    def remove(self, *keys: str) -> "Intake":
        return replace(self, files={key: file for key, file in self.files.items() if key not in keys}).read()

    def assign(self, key: str, role: str) -> "Intake":
        file = {key: File(self.files[key].parts, self._next_turn(), role)} if key in self.files else {}
        return replace(self, files={**self.files, **file}).read(self.outcome.guessed)

    def decide(self, decision: Decision, value: str | None) -> "Intake":
        others = {"unit": ("demand", "matrix", "network"), **dict.fromkeys(_COST_COLUMNS, ())}
        roles: tuple[str, ...] = others.get(decision.field, (decision.role,))
        replies = {name: reply for name, reply in self.replies.items() if name != decision.field}
        if value is not None:
            replies[decision.field] = Reply(value, roles, self._parts(self.outcome.roles, roles))
        return replace(self, replies=replies).read(self.outcome.guessed)

    def forget_replies(self) -> "Intake":
        return replace(self, replies={}).read(self.outcome.guessed)

    def say_whether_it_updates(self, updates: bool) -> "Intake":
        return replace(self, updates=updates).read(self.outcome.guessed)

    def accepted(self, outcome: IntakeResult) -> "Intake":
        """As the files of the study that was read from them."""
        assert outcome.study is not None
        files = {
            key: file._replace(area=outcome.area, in_use=True)
            for key, file in self.files.items()
            if outcome.roles.get(file.name) not in (None, UNUSED)
        }
        sample = self.sample if outcome.updates else None
        return Intake(outcome.study, sample, True, files, self.replies, job=self.job)

    def inputs(self) -> tuple[Files, Choices]:
        """What the study was read from."""
        files = self._files(self.outcome)
        return files, self._choices(files, self.outcome.roles)

    def read(self, guessed: Mapping[str, str | None] | None = None) -> "Intake":
        if self.job is not None:
            self.job.stop.set()
        held = {id(file.parts) for file in self.files.values()} | {id(())}
        replies = {name: reply for name, reply in self.replies.items() if held >= set(map(id, reply.about))}
        asked, earlier = (
            replace(self, replies=replies, job=None, restored=None),
            self.outcome.decisions if guessed else (),
        )
        job = (
            Job[IntakeResult](Queue.READING, lambda job: asked._read(job, guessed, earlier))
            if self.files
            else None
        )
        return replace(asked, job=job)

    def _next_turn(self) -> int:
        return 1 + max((file.turn for file in self.files.values()), default=0)

    def _parts(self, roles: Mapping[str, str | None], wanted: Iterable[str]) -> tuple[Parts, ...]:
        by_role = {roles.get(file.name): file.parts for file in self.files.values()}
        return tuple(by_role.get(role, ()) for role in wanted)

    def _read(
        self, job: Job[IntakeResult], guessed: Mapping[str, str | None] | None, earlier: tuple[Decision, ...]
    ) -> IntakeResult:
        def report(stage: str, fraction: float | None) -> None:
            if job.stop.is_set():
                raise _Stopped
            job.publish(stage, fraction or 0.0)

        outcome = IntakeResult()
        try:
            with progress.watching(report):
                report(tr("Looking at the files"), 0)
                guessed, area = (guessed, self._area_of_people(guessed)) if guessed else self._recognised()
                job.result = outcome = self._sorted(guessed, area)
                report(tr("Reading the files"), 0)
                read = self._study(outcome)
                if read.area is not None and (resorted := self._sorted(guessed, read.area)) != outcome:
                    job.result = outcome = resorted
                    read = self._study(outcome)
                return read
        except _Stopped:
            return outcome
        except Question as question:
            others = tuple(decision for decision in earlier if decision.field != question.field)
            return replace(outcome, fault=question, decisions=question.decisions or others)
        except InputError as error:
            return replace(outcome, fault=error, decisions=earlier)

    def _recognised(self) -> tuple[Mapping[str, str | None], Extent | None]:
        """Each file's role depends on the others, but not on those that belong to people elsewhere."""
        files = self.files.values()
        together = recognise([part for file in files for part in file.parts])
        if not (areas := {file.area for file in files if file.area}):
            return together, None
        alone = together | recognise([part for file in files if not file.area for part in file.parts])
        area = self._area_of_people(alone)
        if alone == together or (area and not any(map(area.overlaps, areas))):
            return alone, area
        return together, self._area_of_people(together)

    def _area_of_people(self, guessed: Mapping[str, str | None]) -> Extent | None:
        """Before the other files are read with them, which for people elsewhere would fail or mislead."""
        roles = _roles(self.files.values(), guessed)
        used = {roles[file.name]: file for file in self.files.values()}
        people = used.get("demand")
        if people is None or people.area is not None or not any(file.area for file in self.files.values()):
            return people.area if people else None
        regions = used["regions"].parts if "regions" in used and used["regions"].area is None else ()
        files = Files(demand=people.parts, regions=regions)
        with suppress(InputError):
            return Extent.of(read_files(files, self._choices(files, roles)).study)
        return None

    def _sorted(self, guessed: Mapping[str, str | None], area: Extent | None) -> IntakeResult:
        """Which files are used, for people who live in this area."""
        whole = SCENARIO in _roles(self.files.values(), guessed).values()
        same = self.may_update and (area is None or area.overlaps(Extent.of(self.current)))
        updates = not whole and (same if self.updates is None else self.updates)
        files = [file for file in self.files.values() if updates or not file.in_use]
        elsewhere = {
            file.name: UNUSED
            for file in files
            if not file.in_use and area and file.area and not area.overlaps(file.area)
        }
        roles = _roles([file for file in files if file.name not in elsewhere], guessed)
        return IntakeResult(guessed, {**roles, **elsewhere}, updates)

    def _choices(self, files: Files, roles: Mapping[str, str | None]) -> Choices:
        choices = {
            name: reply.value
            for name, reply in self.replies.items()
            if reply.about == self._parts(roles, reply.roles) and (files.sites or name not in _COST_COLUMNS)
        }
        return Choices(**choices)

    def _files(self, outcome: IntakeResult) -> Files:
        given = dict(zip(ROLES, self._parts(outcome.roles, ROLES), strict=True))
        if given["demand"]:
            return Files(**given)
        if not (self.sample and outcome.updates and any(given.values())):
            lacking = tr("No file holds the people yet. Add a population grid or a table of places.")
            other = tr("Or make these files an update of {name}.", name=self.current.name)
            raise InputError(sentences(lacking, other * bool(self.sample and not outcome.updates)))
        return replace(SAMPLES[self.sample].files, **{role: parts for role, parts in given.items() if parts})

    def _refuse_broken(self, roles: Mapping[str, str | None]) -> None:
        """A study without such a file would look whole, so the user has to set it aside."""
        unknown = [file for file in self.files.values() if roles.get(file.name, UNUSED) is None]
        if faults := [fault for file in unknown if (fault := why_unreadable(file.parts))]:
            raise InputError(
                sentences(
                    *faults, tr("Mend what is broken and drop it in again, or remove it to go on without.")
                )
            )

    def _study(self, outcome: IntakeResult) -> IntakeResult:
        self._refuse_broken(outcome.roles)
        _refuse_rivals(outcome.roles)
        saved, people = self._parts(outcome.roles, (SCENARIO, "demand"))
        if saved:
            scenario = Scenario.from_bytes(saved[0].data)
            frontier = scenario.frontier
            return replace(outcome, scenario=scenario, study=frontier.study, proposed=frontier.settings)
        files, sample = self._files(outcome), SAMPLES[self.sample] if self.sample and not people else None
        reading = read_files(files, self._choices(files, outcome.roles))
        outcome = replace(outcome, report=reading.report, decisions=reading.report.decisions)
        try:
            study = reading.study
        except Question as question:
            return replace(outcome, fault=question)
        study = replace(study, name=sample.title, credit=sample.credit) if sample else study
        progress.step(tr("Proposing settings"), 0)
        return replace(outcome, study=study, area=Extent.of(study), proposed=propose_settings(study))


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
    for role, holds in {**ROLES, SCENARIO: tr("a scenario")}.items():
        if len(rivals := [name for name, taken in roles.items() if taken == role]) > 1:
            raise InputError(
                tr(
                    "{names} each seem to hold {holds}, and a study takes one such file. Give the other "
                    "another part, or remove it.",
                    names=listed(rivals),
                    holds=holds,
                )
            )
