"""The commands and their flags."""

import argparse
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NoReturn

from bhclp import __version__
from bhclp.model.errors import InputError

SETTINGS = {
    "r1": "how far a level-1 facility gives the level-1 service",
    "t1": "how far a level-2 facility gives the level-1 service",
    "r2": "how far a level-2 facility gives the level-2 service",
    "p": "the most new level-1 facilities",
    "q": "the most new level-2 facilities",
    "budget": "the most that a plan may cost; -p and -q are then no limit unless given",
}
SOLVER_OPTIONS: dict[str, dict[str, Any]] = {
    "method": {"choices": ("refined", "lagrangean", "exact"), "help": "refined unless given"},
    "seed": {"type": int, "metavar": "N", "help": "the same seed gives the same answer"},
    "time_limit": {"type": float, "metavar": "SECONDS", "help": "end each run after this, keeping its plans"},
    "effort": {"type": float, "metavar": "X", "help": "search X times as long as a default solve"},
    "weights": {"type": int, "metavar": "N", "help": "the number of weighted sums; 41 unless given"},
    "threads": {"type": int, "metavar": "N", "help": "all cores unless given"},
}
NAMED_PLANS = ("balanced", "most", "level1", "level2", "both", "cheapest")
WORST_SERVED, ON_FOOT = "worst-served", "on-foot"
# Released abbreviations keep their meaning, though later flags begin alike.
_SHORT_FORMS = {
    "--population": "--po",
    "--plan": "--pl",
    "--capacity": "--c",
    "--time-limit": "--ti",
    "--letter-o": "--le",
    "--region": "--reg",
    "--weights": "--w",
    "--decimal": "--d",
    "--unit": "--u",
    "--export": "--exp",
    "--upgrade": "--up",
    "--bad-rows": "--b",
    "--speed": "--sp",
    "--network-speed-column": "--network-sp",
    "--sites-crs": "--sites-c",
    "--sites-repeated-ids": "--sites-r",
    "--existing-crs": "--existing-c",
    "--existing-sheet": "--existing-s",
}
_COMMANDS = {
    "app": ("start the dashboard; other flags go to Streamlit", ""),
    "inspect": ("show how files are read", "DEMAND"),
    "solve": ("find the best trade-offs; settings that are not given are proposed", "DEMAND"),
    "sweep": ("solve for lists of settings, such as -p 4,6,8", "DEMAND"),
    "open": ("show or export a saved scenario", "SCENARIO"),
}


def flag(field: str) -> str:
    return ("-" if field in ("p", "q") else "--") + field.replace("_", "-")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See {self.prog} --help.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="bhclp", description="Site clinics and hospitals.")
    parser.add_argument("--version", action="version", version=f"bhclp {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND", dest="command")
    for name, (summary, usage) in _COMMANDS.items():
        subparser = commands.add_parser(
            name, help=summary, description=summary, usage=f"%(prog)s {usage} [options]"
        )
        if name in arguments[:1]:
            _add_flags(subparser, name)
    return parser.parse_args([_in_full(argument) for argument in arguments])


def _in_full(argument: str) -> str:
    name, equals, value = argument.partition("=")
    known = (full for full, short in _SHORT_FORMS.items() if full.startswith(name) and name.startswith(short))
    return next(known, name) + equals + value


def _add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if command == "open":
        parser.add_argument("scenario", metavar="SCENARIO", help="a .bhclp file")
    if command == "sweep":
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    if command in ("solve", "sweep"):
        kind = _number if command == "solve" else _amounts
        for name, text in SETTINGS.items():
            parser.add_argument(flag(name), type=kind, metavar="R" if name[-1].isdigit() else "N", help=text)
        for name, options in SOLVER_OPTIONS.items():
            parser.add_argument(flag(name), **options)
        _add_money(parser.add_argument_group("money"))
        _add_rules(parser.add_argument_group("rules"))
        _add_exclusions(parser.add_argument_group("excluded areas (see also --exclude)"))
        parser.add_argument(
            "--priorities",
            metavar="FILE",
            help=f"a table of regions and what their people count for, or {WORST_SERVED}",
        )
    if command in ("solve", "open"):
        parser.add_argument(
            "--plan", help=f"the plan to show and export: {', '.join(NAMED_PLANS)} or its number"
        )
        kinds = (
            ".html or .docx (the briefing), .xlsx, .csv, .zip, .gpkg, .geojson, .tif (travel times), .bhclp"
        )
        parser.add_argument(
            "--export", action="append", default=[], metavar="FILE", help=f"write one of: {kinds}"
        )
        parser.add_argument(
            "--years", type=_amounts, metavar="M1,M2,...", help="schedule that plan, given each year's money"
        )
        parser.add_argument("--title", default="", metavar="TEXT", help="of the briefing")
        parser.add_argument(
            "--condition",
            action="append",
            default=[],
            metavar="NAME=HOW",
            help=f"also count the plan with travel slower by a factor, {ON_FOOT}, or from another file",
        )
    if command == "solve":
        parser.add_argument("--plan-for", metavar="NAME", help="plan for this one of the conditions")
    if command in ("solve", "sweep", "open"):
        _add_capacity(parser.add_argument_group("capacity"), command != "open")
    if command != "open":
        _add_reading_flags(parser)


def _add_money(group: Any) -> None:
    group.add_argument(
        "--costs",
        type=_costs,
        metavar="C,H[,U]",
        help="of a new level-1 facility, a new level-2 one, and a level-2 one where a level-1 one exists",
    )
    group.add_argument(
        "--cost-factors", metavar="FILE", help="a table of regions, and what multiplies costs there"
    )
    group.add_argument("--currency", default="", metavar="NAME", help="what the money is counted in")
    group.add_argument(
        "--target",
        type=_target,
        metavar="T1,T2",
        help="find the cheapest plan that covers these percentages of the people, by level",
    )


def _add_capacity(group: Any, plans: bool) -> None:
    group.add_argument(
        "--capacity",
        type=_capacities,
        metavar="C,H[,O]",
        help="the people that each kind of facility can serve, and that a level-2 one can at level 1",
    )
    if plans:
        group.add_argument(
            "--within-capacity", action="store_true", help="plan for the people who can be served"
        )
        group.add_argument(
            "--expansion-costs",
            type=_expansion_costs,
            default=(None, None),
            metavar="C,H",
            help="of a unit added to an existing facility, by level",
        )


def _add_rules(group: Any) -> None:
    group.add_argument(
        "--min-town",
        type=_pair,
        default=(0, 0),
        metavar="N1,N2",
        help="the fewest people in a place that gets a new facility, by level",
    )
    group.add_argument(
        "--upgrade", action="store_true", help="level-2 facilities only by upgrading existing level-1 ones"
    )
    group.add_argument(
        "--upgrade-types",
        type=lambda text: tuple(filter(None, map(str.strip, text.split(";")))),
        metavar="TYPES",
        help='the types in the register that can be upgraded, such as "Health Centre; Polyclinic"',
    )
    group.add_argument(
        "--keep",
        choices=("1", "2", "both"),
        help="build none at this level: -p or -q is how many existing ones to keep",
    )
    group.add_argument(
        "--per-region",
        type=_number,
        default=0,
        metavar="K",
        help="the fewest facilities in each region, existing ones counted",
    )


def _add_exclusions(group: Any) -> None:
    group.add_argument(
        "--exclude-region", action="append", default=[], metavar="NAME", help="build nothing in this region"
    )
    group.add_argument(
        "--exclude-around",
        action="append",
        default=[],
        type=_around,
        metavar="PLACE=KM",
        help="build nothing so near to this place, or to this latitude,longitude",
    )


def _around(text: str) -> tuple[str, float]:
    place, _, distance = text.rpartition("=")
    if not place.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not a place and a distance, such as Ouallah=3")
    return place, _number(distance.strip().removesuffix("km").strip())


def _number(text: str) -> float:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _numbers(text: str) -> list[float]:
    return [_number(part.strip()) for part in text.split(",")]


def _amounts(text: str) -> list[float]:
    if re.search(r",0\d\d(,|$)", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} seems to have commas inside a number. Write 40000 for 40,000"
        )
    return _numbers(text)


def _costs(text: str) -> list[float]:
    if len(costs := _amounts(text)) not in (2, 3):
        raise argparse.ArgumentTypeError(f"{text!r} is not two or three costs, such as 300000,4000000")
    return costs


def _capacities(text: str) -> Sequence[float]:
    if "," not in text:
        return _pair(text)
    if len(capacities := _amounts(text)) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not two or three capacities, such as 5000,80000")
    if re.fullmatch(r"\d,\d{3}", text):
        print(
            f"Warning: --capacity {text} is two capacities. For one, write {text.replace(',', '')}.",
            file=sys.stderr,
        )
    return capacities


def _expansion_costs(text: str) -> list[float]:
    if len(costs := _amounts(text)) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not two costs, such as 150000,2000000")
    return costs


def _target(text: str) -> list[float]:
    """One percentage stands for both levels."""
    percentages = _numbers(text.replace("%", ""))
    return percentages * 2 if len(percentages) == 1 else percentages


def _pair(text: str) -> tuple[float, float]:
    """By level; one number stands for both."""
    if re.fullmatch(r"[1-9]\d?,\d{3}|\d+,0\d\d", text):
        advice = f"Write {text.replace(',', '')} for one, or {text}.0 for two"
        raise argparse.ArgumentTypeError(f"{text!r} could be one number or two. {advice}")
    if len(numbers := _numbers(text)) > 2 or not all(0 <= number < math.inf for number in numbers):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number for each level, such as 0,20000")
    return numbers[0], numbers[-1]


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The files of a study, and a flag for every field of `Choices`, grouped by file."""
    from bhclp.reading.choices import ROLES, Choices, role_of

    groups = {role: parser.add_argument_group(f"{role} file") for role in ROLES}
    for role, holds in ROLES.items():
        name, metavar = (role, "DEMAND") if role == "demand" else (flag(role), "FILE")
        groups[role].add_argument(name, metavar=metavar, help=holds)
    for choice in fields(Choices):
        name, options = flag(choice.name), choice.metadata["options"]
        by_value = choice.name.endswith("rows") and not options
        groups[role_of(choice.name)].add_argument(
            *([name, name.replace("sheet", "layer")] if name.endswith("sheet") else [name]),
            metavar="|".join(options) or ("COLUMN=VALUE" if by_value else "VALUE"),
            action="append" if by_value else "store",
            help=choice.metadata["help"].replace("%", "%%"),
        )
