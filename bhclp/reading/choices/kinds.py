"""What a choice is: a labelled text, which may be a list of entries."""

import re
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from bhclp.language import tr, tr_later
from bhclp.model.errors import InputError

NONE = "(none)"  # as a column: use no column; as a coordinate system: plain x and y
STOP, LEAVE_OUT = "stop", "leave-out"
AS_GIVEN, SWAPPED, BOTH_WAYS = "as-given", "swapped", "both-ways"

Text = str | None
Number = str | float | None


def choice(label: str, help: str, options: tuple[str, ...] = (), open_ended: bool = False) -> Any:
    """`options` are all that it may be. An `open_ended` one takes values beyond those offered."""
    return field(
        default=None, metadata={"label": label, "help": help, "options": options, "open_ended": open_ended}
    )


# Choices that several files have, each under its own prefix.
PER_FILE: dict[str, tuple[Any, ...]] = {
    "member": (tr_later("File in the zip"), "which file of a zip archive to read"),
    "sheet": (tr_later("Sheet or layer"), "which sheet, layer or raster band to read"),
    "encoding": (tr_later("Text encoding"), "the text encoding, such as utf-8 or cp1252"),
    "header_row": (
        tr_later("Row of column names"),
        "the row that holds the column names; 0 if there is none",
    ),
    "decimal": (
        tr_later("Decimal mark"),
        "the decimal mark, where 1.234 could be read two ways",
        ("point", "comma"),
    ),
    "rows": (
        tr_later("Rows to keep"),
        "COLUMN=VALUE keeps only such rows, and COLUMN!=VALUE leaves them out; (row) is a row's number",
    ),
    "id": (tr_later("Id"), "the column of ids"),
    "name": (tr_later("Name"), "the column of names"),
    "lat": (tr_later("Latitude"), "the column of latitudes"),
    "lon": (tr_later("Longitude"), "the column of longitudes"),
    "x": ("X", "the column of x coordinates or eastings"),
    "y": ("Y", "the column of y coordinates or northings"),
    "crs": (
        tr_later("Coordinate system"),
        "the coordinate system, such as EPSG:32616; none for plain x and y",
    ),
    "axes": (
        tr_later("Order of coordinates"),
        "whether the two coordinates are swapped",
        (AS_GIVEN, SWAPPED),
    ),
    "repeated_ids": (
        tr_later("Repeated ids"),
        "keep the first row of each id, merge its rows (adding populations), or keep them separate",
        (STOP, "first", "merge", "separate"),
    ),
}


def per_file(key: str) -> Any:
    return choice(*PER_FILE[key])


def escaped(part: object) -> str:
    return re.sub(r"([\\;=!])", r"\\\1", str(part))


def entries_text(entries: Mapping[str, object]) -> str:
    """A choice for each of several values, as one text: "Dispensary=clinic; Pharmacy=not counted"."""
    return "; ".join(f"{escaped(value)}={escaped(taken_as)}" for value, taken_as in entries.items())


def parse_entries(text: str | None) -> dict[str, str]:
    entries = {}
    for entry in filter(str.strip, re.findall(r"(?:\\.|[^;\\])+", text or "", re.DOTALL)):
        parts = re.fullmatch(r"((?:\\.|[^=\\])*)=(.*)", entry, re.DOTALL)
        if parts is None:
            raise InputError(
                tr("“{entry}” lacks its = sign. Write a list such as a=1; b=2.", entry=entry.strip())
            )
        value, taken_as = (re.sub(r"\\(.)", r"\1", part).strip() for part in parts.groups())
        entries[value] = taken_as
    return entries
