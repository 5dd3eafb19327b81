"""The command line. Only what the chosen command needs is imported, so that help comes at once."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED


def _run(arguments: list[str]) -> int:
    if arguments[:1] == ["app"]:
        from bhclp.ui.launch import run as run_dashboard

        run_dashboard(arguments[1:])
    from bhclp.cli.flags import parse
    from bhclp.cli.outcome import PartlyDone
    from bhclp.model.errors import InputError

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # redirected output on Windows cannot hold every name
    try:
        args = parse(arguments)
        from bhclp.cli.commands import COMMANDS

        return _print(COMMANDS[args.command](args))
    except PartlyDone as partly:
        _print(partly.result)
        print(partly, file=sys.stderr)
        return INTERRUPTED if partly.stopped else BAD_INPUT
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT


def _print(result: str) -> int:
    try:
        print(result, flush=True)
        return 0
    except OSError as error:
        with suppress(OSError):  # or Python would try the rest again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has had enough
            return 0
        print(f"The result cannot be printed: {str(error.strerror).lower()}.", file=sys.stderr)
        return BAD_INPUT
