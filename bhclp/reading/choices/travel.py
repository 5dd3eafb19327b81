"""Choices about networks and terrain."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from dataclasses import dataclass

from bhclp.reading.choices.kinds import Number, Text, choice, per_file

_FRICTION_UNITS = (
    "minutes-per-metre",
    "seconds-per-metre",
    "hours-per-metre",
    "minutes-per-km",
    "hours-per-km",
    "km-per-hour",
)


@dataclass(frozen=True)
class TravelChoices:
    network_from: Text = choice("From", "the column of each edge's first node")
    network_to: Text = choice("To", "the column of each edge's second node")
    network_length: Text = choice("Length or time", "the column of edge lengths or times")
    network_speed_column: Text = choice("Speed", "the column of road speeds; travel is then in minutes")
    speed: Number = choice("Speed on roads (km/h)", "km/h on roads that state no speed")
    access_speed: Number = choice("Speed off the roads (km/h)", "km/h to the nearest road; 5 unless given")
    network_crossings: Text = choice(
        "Roads that cross", "whether roads that cross with no shared vertex meet", ("joined", "bridges")
    )
    network_crs: Number = per_file("crs")
    network_member: Text = per_file("member")
    network_sheet: Text = per_file("sheet")
    network_encoding: Text = per_file("encoding")
    network_header_row: Number = per_file("header_row")
    network_decimal: Text = per_file("decimal")

    move_within: Number = choice(
        "Move off barriers (km)",
        "how far people and facilities on a barrier or outside the terrain are moved; 2 km unless given",
        open_ended=True,
    )
    friction_unit: Text = choice("Unit of friction", "what the friction raster holds", _FRICTION_UNITS)
    friction_crs: Number = per_file("crs")
    friction_member: Text = per_file("member")
    friction_sheet: Text = per_file("sheet")
    friction2_unit: Text = choice(
        "Unit of friction", "what the second friction raster holds", _FRICTION_UNITS
    )
    friction2_crs: Number = per_file("crs")
    friction2_member: Text = per_file("member")
    friction2_sheet: Text = per_file("sheet")
