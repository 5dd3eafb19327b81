"""A study's uploads, the user's choices for them and the reader's report, as parts of its saved work."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from bhclp.language import records
from bhclp.model.study import Study
from bhclp.reading import Report, Upload
from bhclp.sharing.saved_work import AddPart
from bhclp.ui.state.extent import Extent
from bhclp.ui.state.intake import File, Intake, IntakeResult, Reply


def files_json(intake: Intake, add: AddPart) -> dict[str, Any]:
    outcome, keys = intake.outcome, {id(file.parts): key for key, file in intake.files.items()}
    report = outcome.report
    assert report is not None
    return {
        "sample": intake.sample,
        "report": add(
            report,
            lambda: json.dumps(
                records.stored(report.as_json() | {"phrases": report.phrases}), default=str
            ).encode(),
        ),
        "files": {
            key: {
                "role": outcome.roles[file.name],
                "turn": file.turn,
                "parts": {part.name: add(part, partial(bytes, part.data)) for part in file.parts},
            }
            for key, file in intake.files.items()
        },
        "replies": {
            name: {
                "value": reply.value,
                "roles": reply.roles,
                "about": [keys.get(id(parts)) for parts in reply.about],
            }
            for name, reply in intake.replies.items()
            if all(not parts or id(parts) in keys for parts in reply.about)
        },
    }


def read_files_json(stored: Any, study: Study, part: Callable[[str], bytes]) -> Intake:
    area, files, roles = Extent.of(study), {}, {}
    for key, entry in stored["files"].items():
        parts = tuple(Upload(name, part(saved)) for name, saved in entry["parts"].items())
        files[key] = File(parts, entry["turn"], entry["role"], area, in_use=True)
        roles[files[key].name] = entry["role"]
    replies = {
        name: Reply(
            reply["value"],
            tuple(reply["roles"]),
            tuple(files[key].parts if key else () for key in reply["about"]),
        )
        for name, reply in stored["replies"].items()
    }
    report = Report.from_json(records.restored(json.loads(part(stored["report"]))))
    outcome = IntakeResult(roles, roles, True, report.decisions, study, area, report=report)
    return Intake(study, stored["sample"], True, files, replies, restored=outcome)
