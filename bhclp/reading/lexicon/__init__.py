"""The words that the readers know. Each TOML file here has a section for each subject.

A string is a list of words, best first. An array holds phrases. A `pattern` is a regular expression,
whose lines are joined.
"""

import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any


@cache
def lexicon(file: str, section: str) -> SimpleNamespace:
    return SimpleNamespace(**_entry(_sections(file)[section]))


@cache
def _sections(file: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{file}.toml").read_text("utf-8"))


def _entry(stored: Any) -> Any:
    if isinstance(stored, str):
        return dict.fromkeys(stored.split()).keys()  # a set that keeps its order
    if isinstance(stored, dict):
        if "pattern" in stored:
            return "".join(line.strip() for line in stored["pattern"].splitlines())
        return {key: _entry(value) for key, value in stored.items()}
    return tuple(stored) if isinstance(stored, list) else stored
