"""What each command does. Each returns the text to print."""

import argparse
import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from tqdm import tqdm

from bhclp.analysis.capacity import has_capacities
from bhclp.analysis.schedule import schedule
from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.cli import printing, records
from bhclp.cli.flags import NAMED_PLANS, SETTINGS, SOLVER_OPTIONS
from bhclp.cli.studies import as_flags, money_of, proposals, reading_of, study_of
from bhclp.model.costs import yearly
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_limits
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output import words
from bhclp.output.findings import capacity_lines
from bhclp.reading import ROLES, Question, propose_settings
from bhclp.sharing.scenario import EXTENSION, Scenario, open_scenario, save_scenario
from bhclp.solving.compiling import NOTICE, compile_rest, compiling_apart, is_compiled
from bhclp.solving.control import Progress
from bhclp.solving.solve import solve

if TYPE_CHECKING:
    from bhclp.output.exports import Export


def _inspect(args: argparse.Namespace) -> str:
    reading = reading_of(args)
    try:
        proposed = propose_settings(reading.study)
    except Question:  # no distances yet, which the report says
        proposed = None
    if args.json:
        return json.dumps({**reading.report.as_json(), "proposed": proposed and proposed.as_record()})
    return printing.describe_reading(reading.report, proposed)


def _solve(args: argparse.Namespace) -> str:
    given = _given_settings(args)
    replace(Settings(0, 0, 0, 0, 0), **given, **money_of(args))  # a slip is caught before a long read
    study = study_of(args)
    proposed = proposals(args, study)
    settings, options, free = (
        Settings(**given, **proposed, **money_of(args, study)),
        _solver_options(args),
        None,
    )
    _check_outputs(args, study)
    check_limits(study, settings, Names())
    _compile_once()
    with _interruptible() as stop, _bar(args) as bar:

        def show(progress: Progress) -> None:
            bar.set_description_str(progress.stage, refresh=False)
            bar.update(progress.fraction - bar.n)

        frontier = solve(study, settings, stop=stop, progress=show, **options)
        if (unrestricted := study.unrestricted()) is not study and not args.json and not stop.is_set():
            options |= {"method": "refined", "hclp": False, "start": frontier.plans}
            free = solve(unrestricted, settings, stop=stop, progress=show, **options)
    for caution in words.cautions(frontier, Names()):
        print(f"Warning: {caution}", file=sys.stderr)
    plan = frontier.first_choice if settings.in_money else frontier.balanced
    return _present(Scenario(frontier, plan), args, free, {"proposed": proposed} if proposed else {})


def _compile_once() -> None:
    if not is_compiled():
        print(f"{NOTICE}.", file=sys.stderr)
        with compiling_apart("compile_search"):
            compile_rest()


def _given_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in SETTINGS if getattr(args, name) is not None}


def _sweep(args: argparse.Namespace) -> str:
    money_of(args)
    study, done = study_of(args), []
    lists = _given_settings(args) | {name: [value] for name, value in proposals(args, study).items()}
    runs = _possible(study, grid(money_of(args, study), **lists))
    _compile_once()
    with _interruptible() as stop, _bar(args) as bar:
        for frontier in solve_each(study, runs, scheduler=args.scheduler, stop=stop, **_solver_options(args)):
            done.append(frontier)
            bar.set_description_str(f"{len(done)} of {len(runs)} runs", refresh=False)
            bar.update(1 / len(runs))
    frontiers = carry_plans(done)
    if len(done) < len(runs):
        print(f"Stopped after {len(done)} of {len(runs)} runs.", file=sys.stderr)
    if not args.json:
        return printing.describe_sweep(frontiers, Names())
    complete = len(done) == len(runs) and all(frontier.complete for frontier in frontiers)
    return json.dumps({"complete": complete, "runs": [records.frontier_record(f) for f in frontiers]})


def _possible(study: Study, runs: list[Settings]) -> list[Settings]:
    """Counts and budgets that cannot meet the rules are passed over, unless all are such."""
    faults = {}

    def limits(run: Settings) -> str:
        return as_flags(
            {name: own for name in ("p", "q", "budget") if (own := getattr(run, name)) is not None}
        )

    for run in runs if study.rules or runs[0].in_money else ():
        try:
            check_limits(study, run, Names())
        except InputError as error:
            faults[limits(run)] = error
    if not (possible := [run for run in runs if limits(run) not in faults]):
        raise faults[limits(runs[-1])]
    for flags, fault in faults.items():
        print(f"Warning: {flags} is left out. {fault}", file=sys.stderr)
    return possible


def _open(args: argparse.Namespace) -> str:
    scenario = open_scenario(args.scenario)
    _check_outputs(args, scenario.frontier.study)
    return _present(scenario, args, None, {})


def _solver_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in SOLVER_OPTIONS if getattr(args, name) is not None}


def _bar(args: argparse.Namespace) -> "tqdm[NoReturn]":
    shape = "{desc}: {percentage:3.0f} % |{bar}| {elapsed}"
    hidden = args.json and not sys.stderr.isatty()
    return tqdm(total=1.0, bar_format=shape, leave=False, delay=0.05, miniters=0, disable=hidden)


@contextmanager
def _interruptible() -> Iterator[threading.Event]:
    """Ctrl+C ends the search and keeps what it has; a second one ends the program."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


def _check_outputs(args: argparse.Namespace, study: Study) -> None:
    """Before solving, so that no result is lost to a slip of the keyboard."""
    if args.plan is not None and args.plan not in NAMED_PLANS and not args.plan.isdecimal():
        raise InputError(f"--plan must be {', '.join(NAMED_PLANS)} or a number, not {args.plan}.")
    yearly(args.years or ())
    inputs = {
        Path(path).resolve() for role in (*ROLES, "cost_factors") if (path := getattr(args, role, None))
    }
    for path in map(Path, args.export):
        if path.suffix != EXTENSION:
            _export_named(path.name).check(study)
        if not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: its folder does not exist.")
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the study's own files. Export to another name.")


def _present(
    scenario: Scenario, args: argparse.Namespace, free: Frontier | None, more: dict[str, Any]
) -> str:
    frontier, names = scenario.frontier, scenario.names
    plan = scenario.plan if args.plan is None else _plan_named(frontier, args.plan)
    years = yearly(args.years or scenario.years)
    timed = schedule(frontier.study, frontier.settings, plan, years) if years else None
    for path in map(Path, args.export):
        if path.suffix == EXTENSION:
            save_scenario(replace(scenario, plan=plan, years=years), path)
            continue
        try:
            path.write_bytes(_export_named(path.name).write(frontier, plan, names, years))
        except OSError as error:
            raise InputError(f"{path} cannot be written: {str(error.strerror).lower()}.") from None
    capacity = args.capacity or (None, None)
    checked = args.capacity or has_capacities(frontier.study)
    if args.json:
        more = more | ({"capacity": records.capacity_record(frontier, plan, capacity)} if checked else {})
        return json.dumps(
            {
                **records.frontier_record(frontier, plan),
                **records.chosen_record(frontier, plan, timed),
                **more,
            }
        )
    coping = capacity_lines(frontier.study, frontier.settings, plan, names, capacity) if checked else []
    return "\n".join(
        [
            printing.describe_frontier(frontier, plan, names, free),
            *coping,
            *printing.describe_years(frontier, timed, names),
        ]
    )


def _plan_named(frontier: Frontier, name: str) -> Plan:
    if name == "cheapest":
        if frontier.goal is None:
            raise InputError("--plan cheapest is the answer to a target. Give --target too.")
        return frontier.first_choice
    if name in NAMED_PLANS:
        ends = frontier.best(1), frontier.best(2)
        named = frontier.balanced, frontier.most_served, *ends, frontier.most_with_both
        return named[NAMED_PLANS.index(name)]
    if not 1 <= int(name) <= len(frontier):
        raise InputError(f"--plan is {name}, but the plans are numbered from 1 to {len(frontier)}.")
    return frontier.plans[int(name) - 1]


def _export_named(name: str) -> "Export":
    from bhclp.output.exports import export_named  # loads the libraries for charts, maps and spreadsheets

    return export_named(name)


COMMANDS = {"inspect": _inspect, "solve": _solve, "sweep": _sweep, "open": _open}
