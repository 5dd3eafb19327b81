"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NoReturn

from bhclp import __version__
from bhclp.cli import values
from bhclp.language import ENGLISH, LANGUAGES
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
    "--help": "--h",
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
_EXAMPLES = {
    "inspect": "population.tif --existing register.xlsx --regions districts.zip",
    "solve": "towns.csv --costs 300000,4000000 --budget 20000000 --export briefing.docx",
    "sweep": "towns.csv --r1 5 --t1 8 --r2 20,25 -p 4,6,8 -q 3",
    "open": "study.bhclp --export briefing.docx --language fr",
}
_EVERYDAY = {
    *SETTINGS,
    *("help", "help_all", "json", "plan", "export", "language", "years", "costs", "currency", "target"),
    *("capacity", "within_capacity", "scenario", "demand", "existing", "regions", "network", "friction"),
}


def flag(field: str) -> str:
    return ("-" if field in ("p", "q") else "--") + field.replace("_", "-")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See {self.prog} --help.")


class _EverydayFlags(argparse.RawDescriptionHelpFormatter):
    def add_argument(self, action: argparse.Action) -> None:
        if action.dest in _EVERYDAY:
            super().add_argument(action)


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="bhclp", description="Site clinics and hospitals.")
    parser.add_argument("--version", action="version", version=f"bhclp {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND", dest="command")
    in_full = any(len(word) > len("--help") and "--help-all".startswith(word) for word in arguments)
    for name, (summary, usage) in _COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage=f"%(prog)s {usage} [options]",
            epilog=f"example:\n  %(prog)s {_EXAMPLES[name]}" if name in _EXAMPLES else None,
            formatter_class=argparse.RawDescriptionHelpFormatter if in_full else _EverydayFlags,
        )
        if name in arguments[:1]:
            _add_flags(subparser, name)
    return parser.parse_args([_in_full(argument) for argument in arguments])


def _in_full(argument: str) -> str:
    name, equals, value = argument.partition("=")
    known = (full for full, short in _SHORT_FORMS.items() if full.startswith(name) and name.startswith(short))
    return next(known, name) + equals + value


def _add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("--help-all", action="help", help="show every flag, and not only the everyday ones")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if command == "open":
        parser.add_argument("scenario", metavar="SCENARIO", help="a .bhclp file")
    if command == "sweep":
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    if command in ("solve", "sweep"):
        kind = values.parse_number if command == "solve" else values.parse_amounts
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
            "--years",
            type=values.parse_amounts,
            metavar="M1,M2,...",
            help="schedule that plan, given each year's money",
        )
        parser.add_argument("--language", choices=LANGUAGES, default=ENGLISH, help="of the exports")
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
        type=values.parse_costs,
        metavar="C,H[,U]",
        help="of a new level-1 facility, a new level-2 one, and a level-2 one where a level-1 one exists",
    )
    group.add_argument(
        "--cost-factors", metavar="FILE", help="a table of regions, and what multiplies costs there"
    )
    group.add_argument("--currency", default="", metavar="NAME", help="what the money is counted in")
    group.add_argument(
        "--target",
        type=values.parse_target,
        metavar="T1,T2",
        help="find the cheapest plan that covers these percentages of the people, by level",
    )


def _add_capacity(group: Any, plans: bool) -> None:
    group.add_argument(
        "--capacity",
        type=values.parse_capacities,
        metavar="C,H[,O]",
        help="the people that each kind of facility can serve, and that a level-2 one can at level 1",
    )
    if plans:
        group.add_argument(
            "--within-capacity", action="store_true", help="plan for the people who can be served"
        )
        group.add_argument(
            "--expansion-costs",
            type=values.parse_expansion_costs,
            default=(None, None),
            metavar="C,H",
            help="of a unit added to an existing facility, by level",
        )


def _add_rules(group: Any) -> None:
    group.add_argument(
        "--min-town",
        type=values.parse_pair,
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
        type=values.parse_number,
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
        type=values.parse_place_and_distance,
        metavar="PLACE=KM",
        help="build nothing so near to this place, or to this latitude,longitude",
    )


def _add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The files of a study, and a flag for every field of `Choices`, grouped by file."""
    from bhclp.reading.choices import ROLES, Choices, role_of

    files = parser.add_argument_group("files")
    groups = {role: parser.add_argument_group(f"{role} file") for role in ROLES}
    for role, holds in ROLES.items():
        name, metavar = (role, "DEMAND") if role == "demand" else (flag(role), "FILE")
        files.add_argument(name, metavar=metavar, help=holds)
    for choice in fields(Choices):
        name, options = flag(choice.name), choice.metadata["options"]
        by_value = choice.name.endswith("rows") and not options
        groups[role_of(choice.name)].add_argument(
            *([name, name.replace("sheet", "layer")] if name.endswith("sheet") else [name]),
            metavar="|".join(options) or ("COLUMN=VALUE" if by_value else "VALUE"),
            action="append" if by_value else "store",
            help=choice.metadata["help"].replace("%", "%%"),
        )
