"""The command line. Only what the chosen command needs is imported, so that help comes at once."""

import io
import sys
from collections.abc import Sequence

from bhclp.cli.flags import parse
from bhclp.model.errors import InputError

BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["app"]:
        from bhclp.ui.launch import run as run_dashboard

        run_dashboard(arguments[1:])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected output on Windows cannot hold every name
    try:
        args = parse(arguments)
        from bhclp.cli.commands import COMMANDS

        print(COMMANDS[args.command](args))
        return 0
    except InputError as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        return 0
    return BAD_INPUT
