"""What becomes of a frontier: the plan chosen, the exports and the text. No slip loses a finished solve."""

import argparse
import json
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bhclp.analysis.capacity import knows_capacities
from bhclp.analysis.resilience import under_conditions
from bhclp.analysis.schedule import Schedule, schedule
from bhclp.cli import printing, records
from bhclp.cli.flags import NAMED_PLANS
from bhclp.cli.outcome import PartlyDone
from bhclp.cli.printing import Baselines
from bhclp.language import in_language
from bhclp.model.costs import yearly
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output.capacity import capacity_lines
from bhclp.reading import ROLES
from bhclp.sharing.files import write_whole
from bhclp.sharing.scenario import EXTENSION, Scenario, save_scenario

if TYPE_CHECKING:
    from bhclp.output.exports import Export


def check_outputs(args: argparse.Namespace, study: Study, settings: Settings) -> None:
    """Before solving, so that no result is lost to a slip of the keyboard."""
    if args.plan is not None and args.plan not in NAMED_PLANS and not args.plan.isdecimal():
        raise InputError(f"--plan must be {', '.join(NAMED_PLANS)} or a number, not {args.plan}.")
    if args.plan is not None and args.plan.isdecimal() and not args.plan.strip("0"):
        raise InputError("--plan is 0, but the plans are numbered from 1.")
    if args.plan == "cheapest" and settings.target is None:
        raise InputError("--plan cheapest is the answer to a target. Give --target too.")
    yearly(args.years or ())
    inputs = {
        Path(path).resolve()
        for role in (*ROLES, "cost_factors", "priorities")
        if (path := getattr(args, role, None))
    }
    for path in map(Path, args.export):
        if path.suffix != EXTENSION:
            _export_named(path.name).check(study)
        if not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: its folder does not exist.")
        if path.is_dir():
            raise InputError(f"{path} cannot be written: it is a folder.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{path} cannot be written: permission denied.")
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the study's own files. Export to another name.")


def present(scenario: Scenario, args: argparse.Namespace, baselines: Baselines, more: dict[str, Any]) -> str:
    frontier, faults, stopped = scenario.frontier, list[str](), False

    def attempt(step: Callable[[], Any]) -> Any:
        nonlocal stopped
        try:
            return None if stopped else step()
        except InputError as error:
            faults.append(str(error))
        except KeyboardInterrupt:
            stopped = True

    plan = (args.plan is not None and attempt(partial(_plan_named, frontier, args.plan))) or scenario.plan
    years = yearly(args.years or scenario.years)
    timed = attempt(partial(schedule, frontier.study, frontier.settings, plan, years)) if years else None
    scenario = replace(scenario, plan=plan, years=years if timed else ())
    for path in map(Path, args.export):
        attempt(partial(_export, scenario, baselines, path, args.language))
        faults += [f"Stopped before {path} was written."] * stopped
    text = _described(scenario, args, timed, baselines, more)
    if faults or stopped:
        raise PartlyDone(text, faults, stopped)
    return text


def _export(scenario: Scenario, baselines: Baselines, path: Path, language: str) -> None:
    if path.suffix == EXTENSION:
        save_scenario(scenario, path)
        return
    from bhclp.output.exports.extras import Extras

    extras = Extras(scenario.title, scenario.conditions, baselines.unweighted)
    try:
        made = _export_named(path.name).made
        with in_language(language):
            content = made(scenario.frontier, scenario.plan, scenario.names, scenario.years, extras)
        write_whole(path, content)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {str(error.strerror or error).lower()}.") from None


def _described(
    scenario: Scenario,
    args: argparse.Namespace,
    timed: Schedule | None,
    baselines: Baselines,
    more: dict[str, Any],
) -> str:
    frontier, plan, names = scenario.frontier, scenario.plan, scenario.names
    checked = knows_capacities(frontier.study, frontier.settings)
    conditions = scenario.conditions
    outcomes = under_conditions(frontier.study, frontier.settings, plan, conditions) if conditions else []
    if args.json:
        more = more | ({"conditions": records.conditions_record(outcomes)} if outcomes else {})
        more = more | ({"capacity": records.capacity_record(frontier, plan)} if checked else {})
        return json.dumps(
            {
                **records.frontier_record(frontier, plan),
                **records.chosen_record(frontier, plan, timed),
                **more,
            }
        )
    coping = capacity_lines(frontier.study, frontier.settings, plan, names) if checked else []
    return "\n".join(
        [
            printing.describe_frontier(frontier, plan, names, baselines),
            *coping,
            *printing.describe_conditions(frontier, plan, outcomes, names),
            *printing.describe_years(frontier, timed, names),
        ]
    )


def _plan_named(frontier: Frontier, name: str) -> Plan:
    if name == "cheapest":
        return frontier.first_choice
    if name in NAMED_PLANS:
        ends = frontier.best(1), frontier.best(2)
        named = frontier.balanced, frontier.most_served, *ends, frontier.most_with_both
        return named[NAMED_PLANS.index(name)]
    if not 1 <= int(name) <= len(frontier):
        raise InputError(
            f"--plan is {name}, but the plans are numbered from 1 to {len(frontier)}. "
            "The usual plan was chosen instead."
        )
    return frontier.plans[int(name) - 1]


def _export_named(name: str) -> "Export":
    from bhclp.output.exports import export_named  # loads the libraries for charts, maps and spreadsheets

    return export_named(name)
