"""A study's uploads, the user's choices for them and the reader's report, as parts of its saved work."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from bhclp.model.study import Study
from bhclp.reading import Report, Upload
from bhclp.sharing.saved_work import AddPart
from bhclp.ui.state.area import Area
from bhclp.ui.state.intake import File, Intake, Outcome, Reply


def files_json(intake: Intake, add: AddPart) -> dict[str, Any]:
    outcome, keys = intake.outcome, {id(file.parts): key for key, file in intake.files.items()}
    report = outcome.report
    assert report is not None
    return {
        "sample": intake.sample,
        "report": add(report, lambda: json.dumps(report.as_json(), default=str).encode()),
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
                "about": [keys.get(id(own)) for own in reply.about],
            }
            for name, reply in intake.replies.items()
            if all(not own or id(own) in keys for own in reply.about)
        },
    }


def read_files_json(stored: Any, study: Study, part: Callable[[str], bytes]) -> Intake:
    area, files, roles = Area.of(study), {}, {}
    for key, own in stored["files"].items():
        parts = tuple(Upload(name, part(saved)) for name, saved in own["parts"].items())
        files[key] = File(parts, own["turn"], own["role"], area, in_use=True)
        roles[files[key].name] = own["role"]
    replies = {
        name: Reply(
            own["value"], tuple(own["roles"]), tuple(files[key].parts if key else () for key in own["about"])
        )
        for name, own in stored["replies"].items()
    }
    report = Report.from_json(json.loads(part(stored["report"])))
    outcome = Outcome(roles, roles, True, report.decisions, study, area, report=report)
    return Intake(study, stored["sample"], True, files, replies, restored=outcome)
