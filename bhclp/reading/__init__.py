"""Files to a study, with a report of what was assumed or left out."""

from bhclp.reading.assemble import Reading, read_files, read_study
from bhclp.reading.choices import NONE, ROLES, Choices
from bhclp.reading.formats.uploads import Files, Upload, uploads_at
from bhclp.reading.parts.proposal import read_proposal
from bhclp.reading.recognition import SCENARIO, recognise
from bhclp.reading.report import Decision, Question, Report
from bhclp.reading.starting import propose_settings
from bhclp.reading.templates import TEMPLATES

__all__ = [
    "NONE",
    "ROLES",
    "SCENARIO",
    "TEMPLATES",
    "Choices",
    "Decision",
    "Files",
    "Question",
    "Reading",
    "Report",
    "Upload",
    "propose_settings",
    "read_files",
    "read_proposal",
    "read_study",
    "recognise",
    "uploads_at",
]
