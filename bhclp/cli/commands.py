"""What each command does. Each returns the text to print."""

import argparse
import json
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn

from tqdm import tqdm

from bhclp.analysis.equity import everyone_alike
from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.cli import printing, records
from bhclp.cli.flags import SETTINGS, SOLVER_OPTIONS
from bhclp.cli.printing import Baselines
from bhclp.cli.results import check_outputs, present
from bhclp.cli.studies import (
    as_flags,
    conditions_of,
    planned_for,
    priorities_of,
    proposals,
    reading_of,
    study_of,
    terms_of,
)
from bhclp.model.capacities import Capacities
from bhclp.model.errors import InputError
from bhclp.model.feasibility import check_limits
from bhclp.model.names import Names
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output import restrictions
from bhclp.reading import Question, propose_settings
from bhclp.sharing.scenario import Scenario, open_scenario
from bhclp.solving.compiling import NOTICE, compile_rest, compiling_apart, is_compiled
from bhclp.solving.control import Progress
from bhclp.solving.solve import solve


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
    replace(Settings(0, 0, 0, 0, 0), **given, **terms_of(args))  # a slip is caught before a long read
    study = study_of(args)
    proposed, conditions = proposals(args, study), conditions_of(args, study)
    study = study.under(planned_for(args, conditions))
    settings, options, free = (
        Settings(**given, **proposed, **terms_of(args, study)),
        _solver_options(args),
        None,
    )
    settings, unweighted = replace(settings, priorities=priorities_of(args, study, settings)), None
    check_outputs(args, study, settings)
    check_limits(study, settings, Names())
    _compile_once()
    with _interruptible() as stop, _bar(args) as bar:

        def show(progress: Progress) -> None:
            bar.set_description_str(progress.stage, refresh=False)
            bar.update(progress.fraction - bar.n)

        frontier = solve(study, settings, stop=stop, progress=show, **options)
        options |= {"method": "refined", "hclp": False}
        if (unrestricted := study.unrestricted()) is not study and not args.json and not stop.is_set():
            free = solve(unrestricted, settings, stop=stop, progress=show, start=frontier.plans, **options)
        if frontier.demand.is_weighted and (args.export or not args.json) and not stop.is_set():
            alike = everyone_alike(study, settings)
            unweighted = solve(study, alike, stop=stop, progress=show, start=frontier.plans, **options)
    for caution in restrictions.cautions(frontier, Names()):
        print(f"Warning: {caution}", file=sys.stderr)
    plan = frontier.first_choice if settings.in_money or frontier.demand.is_weighted else frontier.balanced
    scenario = Scenario(frontier, plan, conditions=conditions, title=args.title)
    return present(scenario, args, Baselines(free, unweighted), {"proposed": proposed} if proposed else {})


def _compile_once() -> None:
    if not is_compiled():
        print(f"{NOTICE}.", file=sys.stderr)
        with compiling_apart("compile_search"):
            compile_rest()


def _given_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in SETTINGS if getattr(args, name) is not None}


def _sweep(args: argparse.Namespace) -> str:
    terms_of(args)
    study, done = study_of(args), []
    lists = _given_settings(args) | {name: [value] for name, value in proposals(args, study).items()}
    runs = grid(terms_of(args, study), **lists)
    priorities = priorities_of(args, study, runs[0])
    runs = _possible(study, [replace(run, priorities=priorities) for run in runs])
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
            {name: value for name in ("p", "q", "budget") if (value := getattr(run, name)) is not None}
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
    if args.capacity:
        if (settings := scenario.frontier.settings).within_capacity:
            raise InputError("This scenario was planned within its own capacities. For others, solve again.")
        settings = replace(settings, capacities=Capacities(*args.capacity))
        scenario = replace(scenario, frontier=replace(scenario.frontier, settings=settings))
    check_outputs(args, scenario.frontier.study, scenario.frontier.settings)
    named = {
        condition.name: condition
        for condition in (*scenario.conditions, *conditions_of(args, scenario.frontier.study))
    }
    scenario = replace(scenario, conditions=tuple(named.values()), title=args.title or scenario.title)
    return present(scenario, args, Baselines(), {})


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


COMMANDS = {"inspect": _inspect, "solve": _solve, "sweep": _sweep, "open": _open}
