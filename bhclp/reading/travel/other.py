"""A study's files with others for its travel, to read it under another condition."""

from collections.abc import Sequence
from dataclasses import replace

from bhclp.language import tr
from bhclp.model.conditions import Condition
from bhclp.model.errors import InputError
from bhclp.model.study import Study
from bhclp.model.travel import Roads, Terrain
from bhclp.reading.assemble import read_files
from bhclp.reading.choices import Choices
from bhclp.reading.formats.uploads import Files, Upload
from bhclp.reading.recognition import recognise, why_unreadable
from bhclp.reading.report import without_choices

_ROLES = "network", "matrix", "friction", "friction2", "landcover", "speeds", "elevation", "barriers"


def condition_from(
    study: Study, name: str, uploads: Sequence[Upload], files: Files, choices: Choices
) -> Condition:
    """`files` and `choices` are those that the study was read with."""
    Condition(name)
    roles = recognise(uploads)
    if strange := [upload for upload in uploads if roles[upload.name] not in _ROLES]:
        raise InputError(
            why_unreadable(strange)
            or tr(
                "{name} holds no roads, friction raster, travel table or speeds by land cover.",
                name=strange[0].name,
            )
        )
    given = {role: tuple(upload for upload in uploads if roles[upload.name] == role) for role in _ROLES}
    # Land cover goes with several files, of which any one may change. The others each stand alone.
    if files.landcover and not (given["matrix"] or given["friction"]):
        given = {role: uploads for role, uploads in given.items() if uploads}
    return study.as_condition(name, _read(replace(files, **given), choices))


def walks_from_files(study: Study) -> bool:
    """Whether travel on foot has to be read from the roads."""
    return isinstance(study.under(None).travel, Roads) and study.unit == "minutes"


def can_go_on_foot(study: Study) -> bool:
    return walks_from_files(study) or isinstance(study.under(None).travel, Terrain)


def on_foot(study: Study, name: str, files: Files | None, choices: Choices) -> Condition:
    if not can_go_on_foot(study):
        raise InputError(
            tr("Travel on foot needs roads with speeds, or terrain. Make travel slower instead.")
        )
    if not walks_from_files(study):
        return Condition(name, on_foot=True)
    if files is None:
        raise InputError(
            tr("Travel on foot is read from the file of roads, which a saved study does not hold.")
        )
    return replace(study.as_condition(name, _read(files, replace(choices, modes="walk"))), on_foot=True)


def _read(files: Files, choices: Choices) -> Study:
    with without_choices():
        return read_files(files, choices).study
