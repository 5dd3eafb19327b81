"""Everything that a user may settle in place of the reader. Flags and select boxes are made from it."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from collections.abc import Mapping
from dataclasses import dataclass, fields

from bhclp.language import joined, tr, tr_later
from bhclp.model.errors import InputError
from bhclp.reading.choices.facilities import FacilityChoices
from bhclp.reading.choices.kinds import (
    AS_GIVEN,
    BOTH_WAYS,
    LEAVE_OUT,
    NONE,
    STOP,
    SWAPPED,
    Number,
    Text,
    choice,
    entries_text,
    parse_entries,
    per_file,
)
from bhclp.reading.choices.matrix import MatrixChoices
from bhclp.reading.choices.places import CELL, TOWN, PlaceChoices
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
    "demand": tr_later("places and their populations"),
    "sites": tr_later("candidate sites"),
    "existing": tr_later("existing facilities"),
    "regions": tr_later("the boundaries of regions"),
    "matrix": tr_later("distances or travel times between sites and places"),
    "network": tr_later("an OpenStreetMap extract, a layer of road lines, or an edge list"),
    "friction": tr_later("a raster of minutes per metre"),
    "friction2": tr_later("such a raster for travel to the level-2 service"),
    "landcover": tr_later("a raster of land cover classes"),
    "speeds": tr_later("the speed on each class of land cover"),
    "elevation": tr_later("a raster of heights in metres"),
    "barriers": tr_later("rivers, lakes and the like, which only roads cross"),
    "exclude": tr_later("polygons in which nothing is built, such as parks and flood zones"),
}


@dataclass(frozen=True)
class Choices(TravelChoices, MatrixChoices, FacilityChoices, PlaceChoices):
    """Overrides; None leaves the choice to the reader. Values are kept as text.

    A field with no prefix is about the demand file, or about the whole study.
    """

    # Last, so that the fields before them keep their positions.
    rows: Text = per_file("rows")
    sites_rows: Text = per_file("rows")
    existing_rows: Text = per_file("rows")
    regions_rows: Text = per_file("rows")
    each_place: Text = choice(
        tr_later("Each place is a"), "a town with a size of its own, or a grid's cell or a home", (TOWN, CELL)
    )
    zero_capacity: Text = choice(
        tr_later("A capacity of 0 means"), "what 0 means in a column of capacities", ("nobody", "unknown")
    )
    priority_column: Text = choice(
        tr_later("Priority weight"), "the column of what each person there counts for"
    )
    level2_demand: Text = choice(
        tr_later("Demand for the large facility"),
        "the column, such as births, that counts at level 2 in place of people",
    )
    exclude_crs: Number = per_file("crs")
    exclude_member: Text = per_file("member")
    exclude_sheet: Text = per_file("sheet")

    def __post_init__(self) -> None:
        for field in fields(self):
            if (given := getattr(self, field.name)) is None:
                continue
            given = entries_text(given) if isinstance(given, Mapping) else given
            between = "; " if field.name.endswith("rows") else ","
            given = between.join(map(str, given)) if isinstance(given, list | tuple) else given
            value, options = str(given).strip(), field.metadata["options"]
            if options:
                value = {".": "point", ",": "comma"}.get(value, value.lower())
                if value not in options:
                    label = field.metadata["label"]
                    raise InputError(
                        tr(
                            "{label} must be one of {options}, not {given}.",
                            label=label,
                            options=joined(", ", options),
                            given=given,
                        )
                    )
            object.__setattr__(self, field.name, NONE if value.lower() == "none" else value)


METADATA = {field.name: field.metadata for field in fields(Choices)}


def role_of(name: str) -> str:
    """The file that a field of `Choices` is about."""
    prefix = name.split("_")[0]
    if prefix not in ROLES and name in {field.name for field in fields(TravelChoices)}:
        return "network"
    return prefix if prefix in ROLES else "demand"
