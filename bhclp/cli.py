"""The command line."""

import argparse
import io
import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NoReturn

from tqdm import tqdm

from bhclp.analysis.sweep import carry_plans, grid, solve_each
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output import terminal, words
from bhclp.output.exports import EXPORTS, export_named
from bhclp.output.terminal import flag
from bhclp.paths import APP_FOLDER
from bhclp.reading import ROLES, Choices, Files, Question, Reading, propose_settings, read_files, uploads_at
from bhclp.reading.choices import role_of
from bhclp.sharing.scenario import EXTENSION, Scenario, open_scenario, save_scenario
from bhclp.solving.control import Progress
from bhclp.solving.solve import METHODS, solve, warm_up

BAD_INPUT = 2
_SETTINGS_HELP = {
    "r1": "how far a level-1 facility gives the level-1 service",
    "t1": "how far a level-2 facility gives the level-1 service",
    "r2": "how far a level-2 facility gives the level-2 service",
    "p": "the most new level-1 facilities",
    "q": "the most new level-2 facilities",
}
_SOLVER_OPTIONS: dict[str, dict[str, Any]] = {
    "method": {"choices": METHODS, "help": "refined unless given"},
    "seed": {"type": int, "metavar": "N", "help": "the same seed gives the same answer"},
    "time_limit": {"type": float, "metavar": "SECONDS", "help": "end each run after this, keeping its plans"},
    "effort": {"type": float, "metavar": "X", "help": "search X times as long as a default solve"},
    "weights": {"type": int, "metavar": "N", "help": "the number of weighted sums; 41 unless given"},
    "threads": {"type": int, "metavar": "N", "help": "all cores unless given"},
}
_NAMED_PLANS = ("balanced", "level1", "level2", "both")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["app"]:
        _app(arguments[1:])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected output on Windows cannot hold every name
    try:
        args = _parser().parse_args(arguments)
        print(args.run(args))
        return 0
    except Question as question:
        print(f"{question} {_how_to_answer(question)}", file=sys.stderr)
    except InputError as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return 0
    return BAD_INPUT


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{words.capital(message)}. See {self.prog} --help.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bhclp", description="Site clinics and hospitals.")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    commands.add_parser("app", help="start the dashboard; other flags go to Streamlit")

    def command(name: str, run: Callable[..., str], summary: str, usage: str) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name, help=summary, description=summary, usage=f"%(prog)s {usage} [options]"
        )
        own.add_argument("--json", action="store_true", help="print one JSON object")
        own.set_defaults(run=run)
        return own

    required = "DEMAND --r1 R --t1 R --r2 R -p N -q N"
    inspect = command("inspect", _inspect, "show how files are read", "DEMAND")
    solving = command("solve", _solve, "find the best trade-offs", required)
    sweeping = command("sweep", _sweep, "solve for lists of settings, such as -p 4,6,8", required)
    opening = command("open", _open, "show or export a saved scenario", "SCENARIO")
    opening.add_argument("scenario", metavar="SCENARIO", help=f"a {EXTENSION} file")
    sweeping.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    for own, kind in ((solving, _number), (sweeping, _numbers)):
        for name, text in _SETTINGS_HELP.items():
            own.add_argument(
                flag(name), type=kind, required=True, metavar="N" if name in "pq" else "R", help=text
            )
        for name, options in _SOLVER_OPTIONS.items():
            own.add_argument(flag(name), **options)
    for own in (solving, opening):
        own.add_argument(
            "--plan", help=f"the plan to show and export: {', '.join(_NAMED_PLANS)} or its number"
        )
        kinds = f"{', '.join(EXPORTS)}, scenario{EXTENSION}"
        own.add_argument(
            "--export", action="append", default=[], metavar="FILE", help=f"write one of: {kinds}"
        )
    for own in (inspect, solving, sweeping):
        _add_reading_flags(own)
    return parser


def _number(text: str) -> float:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _numbers(text: str) -> list[float]:
    return [_number(part.strip()) for part in text.split(",")]


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The files of a study, and a flag for every field of `Choices`, grouped by file."""
    groups = {role: parser.add_argument_group(f"{role} file") for role in ROLES}
    for role, holds in ROLES.items():
        name, metavar = (role, "DEMAND") if role == "demand" else (flag(role), "FILE")
        groups[role].add_argument(name, metavar=metavar, help=holds)
    for choice in fields(Choices):
        name, options = flag(choice.name), choice.metadata["options"]
        groups[role_of(choice.name)].add_argument(
            *([name, name.replace("sheet", "layer")] if name.endswith("sheet") else [name]),
            metavar="|".join(options) or "VALUE",
            help=choice.metadata["help"],
        )


def _how_to_answer(question: Question) -> str:
    options = [option.strip("()") for option in question.options if option != "stop"]
    if question.asked.open_ended:
        return f"Use {flag(question.field)}, for example with {' or '.join(options[:3])}."
    return f"Use {flag(question.field)} {'|'.join(options) if len(options) <= 4 else 'NAME'}."


def _app(flags: list[str]) -> NoReturn:
    from streamlit.web.cli import main as streamlit

    threading.Thread(target=warm_up, daemon=True).start()  # while the server and the browser start
    sys.exit(streamlit(["run", str(APP_FOLDER / "app.py"), *flags], prog_name="bhclp app"))


def _inspect(args: argparse.Namespace) -> str:
    reading = _read(args)
    try:
        proposed = propose_settings(reading.study)
    except Question:  # no distances yet, which the report says
        proposed = None
    if args.json:
        return json.dumps({**reading.report.as_json(), "proposed": proposed and asdict(proposed)})
    return terminal.describe_reading(reading.report, proposed)


def _solve(args: argparse.Namespace) -> str:
    settings = Settings(**{name: getattr(args, name) for name in _SETTINGS_HELP})
    study = _study(args)
    _check_outputs(args, study)
    with _interruptible() as stop, _bar(args) as bar:

        def show(progress: Progress) -> None:
            bar.set_description_str(progress.stage, refresh=False)
            bar.update(progress.fraction - bar.n)

        frontier = solve(study, settings, stop=stop, progress=show, **_solver_options(args))
    for caution in words.cautions(frontier, Names()):
        print(f"Warning: {caution}", file=sys.stderr)
    return _present(Scenario(frontier, frontier.balanced), args)


def _sweep(args: argparse.Namespace) -> str:
    runs = grid(**{name: getattr(args, name) for name in _SETTINGS_HELP})
    study, done = _study(args), []
    with _interruptible() as stop, _bar(args) as bar:
        for frontier in solve_each(study, runs, scheduler=args.scheduler, stop=stop, **_solver_options(args)):
            done.append(frontier)
            bar.set_description_str(f"{len(done)} of {len(runs)} runs", refresh=False)
            bar.update(1 / len(runs))
    frontiers = carry_plans(done)
    if len(done) < len(runs):
        print(f"Stopped after {len(done)} of {len(runs)} runs.", file=sys.stderr)
    if not args.json:
        return terminal.describe_sweep(frontiers, Names())
    complete = len(done) == len(runs) and all(frontier.complete for frontier in frontiers)
    return json.dumps({"complete": complete, "runs": [terminal.frontier_record(f) for f in frontiers]})


def _open(args: argparse.Namespace) -> str:
    scenario = open_scenario(args.scenario)
    _check_outputs(args, scenario.frontier.study)
    return _present(scenario, args)


def _read(args: argparse.Namespace) -> Reading:
    choices = Choices(**{choice.name: getattr(args, choice.name) for choice in fields(Choices)})
    return read_files(Files(**{role: uploads_at(getattr(args, role)) for role in ROLES}), choices)


def _study(args: argparse.Namespace) -> Study:
    reading = _read(args)
    study = reading.study
    for warning in reading.report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return study


def _solver_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in _SOLVER_OPTIONS if getattr(args, name) is not None}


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
    if args.plan is not None and args.plan not in _NAMED_PLANS and not args.plan.isdecimal():
        raise InputError(f"--plan must be {', '.join(_NAMED_PLANS)} or a number, not {args.plan}.")
    inputs = {Path(path).resolve() for role in ROLES if (path := getattr(args, role, None))}
    for path in map(Path, args.export):
        if path.suffix != EXTENSION:
            export_named(path.name).check(study)
        if not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: its folder does not exist.")
        if path.resolve() in inputs:
            raise InputError(f"{path} is one of the study's own files. Export to another name.")


def _present(scenario: Scenario, args: argparse.Namespace) -> str:
    frontier, names = scenario.frontier, scenario.names
    plan = scenario.plan if args.plan is None else _plan_named(frontier, args.plan)
    for path in map(Path, args.export):
        if path.suffix == EXTENSION:
            save_scenario(Scenario(frontier, plan, names, scenario.pins), path)
            continue
        try:
            path.write_bytes(export_named(path.name).write(frontier, plan, names))
        except OSError as error:
            raise InputError(f"{path} cannot be written: {str(error.strerror).lower()}.") from None
    if args.json:
        return json.dumps({**terminal.frontier_record(frontier), "chosen": asdict(plan)})
    return terminal.describe_frontier(frontier, plan, names)


def _plan_named(frontier: Frontier, name: str) -> Plan:
    if name in _NAMED_PLANS:
        both = frontier.hclp or max(frontier, key=lambda plan: plan.both_covered)
        return (frontier.balanced, frontier.best(1), frontier.best(2), both)[_NAMED_PLANS.index(name)]
    if not 1 <= int(name) <= len(frontier):
        raise InputError(f"--plan is {name}, but the plans are numbered from 1 to {len(frontier)}.")
    return frontier.plans[int(name) - 1]
