"""Everything that a user may settle in place of the reader. Flags and select boxes are made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from bhclp.model.errors import InputError
from bhclp.reading.choices.facilities import FacilityChoices
from bhclp.reading.choices.kinds import (
    AS_GIVEN,
    BOTH_WAYS,
    LEAVE_OUT,
    NONE,
    STOP,
    SWAPPED,
    Text,
    entries_text,
    parse_entries,
    per_file,
)
from bhclp.reading.choices.matrix import MatrixChoices
from bhclp.reading.choices.places import PlaceChoices
from bhclp.reading.choices.travel import TravelChoices

__all__ = [
    "AS_GIVEN",
    "BOTH_WAYS",
    "LEAVE_OUT",
    "METADATA",
    "NONE",
    "ROLES",
    "STOP",
    "SWAPPED",
    "Choices",
    "entries_text",
    "parse_entries",
    "role_of",
]

ROLES = {
    "demand": "places and their populations",
    "sites": "candidate sites",
    "existing": "existing facilities",
    "regions": "the boundaries of regions",
    "matrix": "distances or travel times between sites and places",
    "network": "an OpenStreetMap extract, a layer of road lines, or an edge list",
    "friction": "a raster of minutes per metre",
    "friction2": "such a raster for travel to the level-2 service",
    "landcover": "a raster of land cover classes",
    "speeds": "the speed on each class of land cover",
    "elevation": "a raster of heights in metres",
    "barriers": "rivers, lakes and the like, which only roads cross",
}


@dataclass(frozen=True)
class Choices(TravelChoices, MatrixChoices, FacilityChoices, PlaceChoices):
    """Overrides; None leaves the choice to the reader. Values are kept as text.

    A field with no prefix is about the demand file, or about the whole study.
    """

    # Last, so that the fields before them keep their positions.
    rows: Text = per_file("rows")  # noqa: RUF009
    sites_rows: Text = per_file("rows")  # noqa: RUF009
    existing_rows: Text = per_file("rows")  # noqa: RUF009
    regions_rows: Text = per_file("rows")  # noqa: RUF009

    def __post_init__(self) -> None:
        for choice in fields(self):
            if (given := getattr(self, choice.name)) is None:
                continue
            given = entries_text(given) if isinstance(given, Mapping) else given
            between = "; " if choice.name.endswith("rows") else ","
            given = between.join(map(str, given)) if isinstance(given, list | tuple) else given
            value, options = str(given).strip(), choice.metadata["options"]
            if options:
                value = {".": "point", ",": "comma"}.get(value, value.lower())
                if value not in options:
                    label = choice.metadata["label"]
                    raise InputError(f"{label} must be one of {', '.join(options)}, not {given}.")
            object.__setattr__(self, choice.name, NONE if value.lower() == "none" else value)


METADATA = {choice.name: choice.metadata for choice in fields(Choices)}


def role_of(name: str) -> str:
    """The file that a field of `Choices` is about."""
    prefix = name.split("_")[0]
    if prefix not in ROLES and name in {choice.name for choice in fields(TravelChoices)}:
        return "network"
    return prefix if prefix in ROLES else "demand"
