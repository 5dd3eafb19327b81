"""A view and its document as saved work, and back. The parts are those of a scenario file."""

import json
import os
from collections.abc import Hashable
from dataclasses import asdict
from functools import partial
from typing import Any

from streamlit import get_option

from bhclp.language import tr
from bhclp.model.conditions import Condition
from bhclp.model.costs import yearly
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.limits import NO_SITES
from bhclp.model.machine import MEGABYTE, size_limit
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.status import LEVELS, Status
from bhclp.sharing import scenario
from bhclp.sharing.conditions_format import conditions_members, read_conditions
from bhclp.sharing.container import Container, pack
from bhclp.sharing.folders import ON_COMMUNITY_CLOUD, switch
from bhclp.sharing.frontier_format import frontier_json, read_frontier, read_settings
from bhclp.sharing.saved_work import AddPart, Policy, SavedWork, reading
from bhclp.sharing.study_format import read_rules, read_study, study_members
from bhclp.ui import samples
from bhclp.ui.launch import is_this_computer
from bhclp.ui.state.answers import ANSWERS, Answer
from bhclp.ui.state.document import Document, Pinned
from bhclp.ui.state.question import Dataset, PlanningQuestion, SavedAnswer
from bhclp.ui.state.view import View

_MOST_PROVEN = 30  # frontiers with proofs that are kept of one study
_SERVER_MEGABYTES, _SERVER_DAYS = 2000, 30


def is_own_computer() -> bool:
    return is_this_computer(get_option("server.address")) and not ON_COMMUNITY_CLOUD


def policy() -> Policy | None:
    """None where work is not saved."""
    if not (is_own_computer() if (told := switch("BHCLP_SAVE_WORK")) is None else told):
        return None
    hosted = not is_own_computer()
    most = size_limit("BHCLP_SAVE_MB", _SERVER_MEGABYTES * MEGABYTE if hosted else -1)
    days = os.environ.get("BHCLP_SAVE_DAYS", "").strip() or (str(_SERVER_DAYS) if hosted else "")
    if days and not (days.isdecimal() and int(days)):
        raise InputError(tr("BHCLP_SAVE_DAYS must be a whole number of days, not “{days}”.", days=days))
    return Policy(None if most < 0 else most, int(days) if days else None)


def state_of(view: View) -> Hashable:
    """It differs after any change to what is saved."""
    question, document = view.question, view.document
    made = document.name, document.briefing_title, document.pins, view.names, view.years, view.conditions
    return question, view.chosen(question), made, ANSWERS.edition(question.data)


def save(view: View, work: SavedWork) -> None:
    document = view.document
    describe = partial(_index_of, view, work)
    work.save(document.id, lambda add: None if document.closed else describe(add), document.saved_parts)


def _index_of(view: View, work: SavedWork, add: AddPart) -> dict[str, Any]:
    document, question = view.document, view.question
    data, pins, files = document.data, document.pins, document.files

    def condition_part(condition: Condition) -> str:
        described, members = conditions_members([condition])
        return add(condition, lambda: pack({"conditions.json": described, **members}))

    def question_json(asked: PlanningQuestion) -> dict[str, Any]:
        return {
            "settings": asked.settings.as_record(),
            "rules": asked.rules.as_record(),
            "marks": sorted([site, level, int(mark)] for (site, level), mark in asked.marks),
            "search": asked.search,
            "condition": asked.condition and condition_part(asked.condition),
        }

    def answer_json(asked: PlanningQuestion, answer: Answer | SavedAnswer) -> dict[str, Any]:
        if isinstance(answer, SavedAnswer):
            part = add(answer.part, partial(work.part, document.id, answer.part))
        else:
            part = add(answer.frontier, partial(_frontier_bytes, answer.frontier))
        return {"question": question_json(asked), "frontier": part, "precious": answer.precious}

    if files is not None:
        from bhclp.ui.state.saved_files import files_json  # loads the readers
    chosen = view.chosen(question)
    return {
        "name": document.name,
        "data_name": data.study.name,
        "people": data.study.places.total,
        "created": document.created,
        "sample": data.sample,
        "data": None if data.sample else add(data, lambda: pack(study_members(data.study))),
        "data_version": scenario.VERSION,
        "uploads": files and files_json(files, add),
        "briefing_title": document.briefing_title,
        "names": asdict(view.names),
        "years": view.years,
        "conditions": list(map(condition_part, view.conditions)),
        "question": question_json(question),
        "chosen": chosen and _sites(chosen),
        "pins": [
            {"name": pin.name, "question": question_json(pin.question), "plan": _sites(pin.plan)}
            for pin in pins
        ],
        "answers": [answer_json(*item) for item in _worth_saving(question, pins).items()],
    }


def _worth_saving(
    question: PlanningQuestion, pins: tuple[Pinned, ...]
) -> dict[PlanningQuestion, Answer | SavedAnswer]:
    """All that reopening would have to solve, and all with proofs."""
    known: dict[PlanningQuestion, Answer | SavedAnswer] = {
        **question.data.saved,
        **{asked: answer for asked, answer in ANSWERS.of(question.data) if answer.frontier},
    }
    proven = [asked for asked, answer in known.items() if answer.precious][-_MOST_PROVEN:]
    wanted = question, *question.baselines(), question.unweighted(), *(pin.question for pin in pins), *proven
    return {asked: known[asked] for asked in wanted if asked in known}


def _frontier_bytes(frontier: Frontier | None) -> bytes:
    assert frontier is not None
    return json.dumps(frontier_json(frontier)).encode()


def _sites(plan: Plan) -> list[tuple[str, ...]]:
    return [plan.sites(level) for level in LEVELS]


def reopened(work: SavedWork, study: str) -> View:
    """Its frontiers are counted only when they are asked for."""
    index, parts = work.index(study), dict[Any, str]()
    conditions: dict[str, Condition] = {}

    def condition(name: str) -> Condition:
        if name not in conditions:
            container = Container(work.part(study, name))
            [conditions[name]] = read_conditions(container, container.json("conditions.json"), data.study)
            parts[conditions[name]] = name
        return conditions[name]

    def question(stored: Any) -> PlanningQuestion:
        marks = data.marks({(site, level): Status(mark) for site, level, mark in stored["marks"]})
        under = stored["condition"] and condition(stored["condition"])
        return PlanningQuestion(
            data,
            read_settings(stored["settings"]),
            read_rules(stored["rules"]),
            marks,
            stored["search"],
            under,
        )

    def plan(asked: PlanningQuestion, sites: Any) -> Plan:
        return evaluate(asked.study, asked.settings, *sites)

    def pin(stored: Any) -> Pinned:
        asked = question(stored["question"])
        return Pinned(stored["name"], asked, plan(asked, stored["plan"]))

    def frontier(asked: PlanningQuestion, part: str) -> Frontier:
        stored = json.loads(work.part(study, part))
        with reading():
            return scenario.with_stored_plans(read_frontier(asked.study, stored), stored, NO_SITES)[0]

    if index["sample"] is None:
        scenario.refuse_too_large(container := Container(work.part(study, index["data"])))
    with reading():
        if index["sample"] is None:
            data = Dataset(read_study(container, index["data_version"]))
            parts[data] = index["data"]
        else:
            data = samples.opened(index["sample"]).document.data
        asked = question(index["question"])
        for answer in index["answers"]:
            saved, parts[answer["frontier"]] = question(answer["question"]), answer["frontier"]
            load = partial(frontier, saved, answer["frontier"])
            data.saved[saved] = SavedAnswer(answer["frontier"], answer["precious"], load)
        pins = tuple(map(pin, index["pins"]))
        document = Document(data, asked.marks, index["name"], pins, id=study, created=index["created"])
        document.briefing_title, document.saved_parts = index["briefing_title"], parts
        if index["uploads"] is not None:
            from bhclp.ui.state.saved_files import read_files_json

            document.files = read_files_json(index["uploads"], data.study, partial(work.part, study))
        view = View(document, asked, Names(**index["names"]), years=yearly(index["years"]))
        view.conditions = tuple(map(condition, index["conditions"]))
        if index["chosen"] is not None:
            view.choose(asked, plan(asked, index["chosen"]))
    if work.was_cut_short(study):
        view.tell(
            tr("bhclp stopped while it was saving this study. This is how it was saved before that."),
            "warning",
        )
    return view
