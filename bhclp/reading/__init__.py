"""Files to a study, with a report of what was assumed or left out.

Each name is imported when first used, so that the command can list its flags without loading the readers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bhclp.model.starting import propose_settings as propose_settings
    from bhclp.reading.assemble import Reading as Reading
    from bhclp.reading.assemble import read_files as read_files
    from bhclp.reading.assemble import read_study as read_study
    from bhclp.reading.choices import NONE as NONE
    from bhclp.reading.choices import ROLES as ROLES
    from bhclp.reading.choices import Choices as Choices
    from bhclp.reading.formats.uploads import Files as Files
    from bhclp.reading.formats.uploads import Upload as Upload
    from bhclp.reading.formats.uploads import uploads_at as uploads_at
    from bhclp.reading.parts.proposal import read_proposal as read_proposal
    from bhclp.reading.recognition import SCENARIO as SCENARIO
    from bhclp.reading.recognition import recognise as recognise
    from bhclp.reading.regions.figures import read_cost_factors as read_cost_factors
    from bhclp.reading.report import Decision as Decision
    from bhclp.reading.report import Question as Question
    from bhclp.reading.report import Report as Report
    from bhclp.reading.templates import TEMPLATES as TEMPLATES

_NAMES = {
    "assemble": "Reading read_files read_study",
    "choices": "NONE ROLES Choices",
    "formats.uploads": "Files Upload uploads_at",
    "regions.figures": "read_cost_factors",
    "parts.proposal": "read_proposal",
    "recognition": "SCENARIO recognise",
    "report": "Decision Question Report",
    "templates": "TEMPLATES",
}
_HOMES = {name: f"{__name__}.{module}" for module, names in _NAMES.items() for name in names.split()}
_HOMES["propose_settings"] = "bhclp.model.starting"
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
