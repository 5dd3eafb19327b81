"""The command line."""

import argparse
import json
import sys
from collections.abc import Sequence
from dataclasses import fields

from bhclp.model.errors import InputError
from bhclp.reading import ROLES, Choices, Files, Question, Reading, Report, read_files, uploads_at

BAD_INPUT = 2
_ROWS_SHOWN = 10


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        return args.run(args)
    except Question as question:
        print(f"{question} {_how_to_answer(question)}", file=sys.stderr)
    except InputError as error:
        print(error, file=sys.stderr)
    return BAD_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bhclp", description="Site clinics and hospitals.")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    inspect = commands.add_parser(
        "inspect", help="show how files are read", usage="%(prog)s DEMAND [--json] [options]"
    )
    inspect.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_flags(inspect)
    inspect.set_defaults(run=_inspect)
    return parser


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The files of a study, and a flag for every field of `Choices`, grouped by file."""
    groups = {role: parser.add_argument_group(f"{role} file") for role in ROLES}
    for role, holds in ROLES.items():
        name, metavar = (role, "DEMAND") if role == "demand" else (_flag(role), "FILE")
        groups[role].add_argument(name, metavar=metavar, help=holds)
    for choice in fields(Choices):
        flag, options = _flag(choice.name), choice.metadata["options"]
        role = "network" if choice.name.endswith("speed") else choice.name.split("_")[0]
        groups.get(role, groups["demand"]).add_argument(
            *([flag, flag.replace("sheet", "layer")] if flag.endswith("sheet") else [flag]),
            metavar="|".join(options) or "VALUE",
            help=choice.metadata["help"],
        )


def read_from(args: argparse.Namespace) -> Reading:
    choices = Choices(**{choice.name: getattr(args, choice.name) for choice in fields(Choices)})
    return read_files(Files(**{role: uploads_at(getattr(args, role)) for role in ROLES}), choices)


def _flag(field: str) -> str:
    return "--" + field.replace("_", "-")


def _how_to_answer(question: Question) -> str:
    options = [option.strip("()") for option in question.options if option != "stop"]
    if question.asked.open_ended:
        return f"Use {_flag(question.field)}, for example with {' or '.join(options[:3])}."
    return f"Use {_flag(question.field)} {'|'.join(options) if len(options) <= 4 else 'NAME'}."


def _inspect(args: argparse.Namespace) -> int:
    report = read_from(args).report
    print(json.dumps(report.as_json()) if args.json else _describe(report))
    return 0


def _describe(report: Report) -> str:
    people = f"{report.total_population:,.2f}".removesuffix(".00")
    sections = {
        "Read as": [f"{d.label:<29} {d.value:<30} {_flag(d.field)}" for d in report.decisions],
        "Warnings": list(report.warnings),
        "Notes": list(report.notes),
    }
    for title, rows, line in (
        ("Left out", report.left_out, "{file}, row {row}: {reason}: {content:.70}"),
        ("Hard to reach", report.stranded, "{kind} {id}: {problem}"),
    ):
        sections[title] = [line.format(**row) for row in rows.head(_ROWS_SHOWN).to_dict("records")]
        if len(rows) > _ROWS_SHOWN:
            sections[title].append(f"and {len(rows) - _ROWS_SHOWN:,} more, which --json lists")
    blocks = ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([f"{report.rows:,} places, {people} people", *blocks])
