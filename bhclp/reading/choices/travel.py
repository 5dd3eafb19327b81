"""Choices about networks and terrain."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from dataclasses import dataclass

from bhclp.language import tr_later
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
    modes: Text = choice(
        tr_later("Ways of travel"),
        "walk, cycle or drive, for the level-1 and the level-2 service; an extract starts from walk,drive",
    )
    road_speeds: Text = choice(
        tr_later("Driving speeds (km/h)"),
        "km/h for classes of road, such as 'primary=60; track=10'; 0 is not driven",
        open_ended=True,
    )
    network_speeds_from: Text = choice(
        tr_later("Source of driving speeds"),
        "whose speeds to start from",
        ("gostnets", "osrm", "geohealthaccess"),
    )
    walk_speed: Number = choice(
        tr_later("Walking speed (km/h)"), "km/h on foot; 5 unless given", open_ended=True
    )
    cycle_speed: Number = choice(
        tr_later("Cycling speed (km/h)"), "km/h by bicycle; 12 unless given", open_ended=True
    )
    ferry_speed: Number = choice(
        tr_later("Ferry speed (km/h)"),
        "km/h of ferries that state no duration; 15 unless given, 0 for none",
        open_ended=True,
    )
    direct_walk: Number = choice(
        tr_later("Walk straight within (km)"),
        "how near a facility must be for people to walk straight to it; 1 km unless given, 0 for never",
        open_ended=True,
    )
    network_class_column: Text = choice(
        tr_later("Class of road"), "the column of road classes, such as highway"
    )
    network_admin_level: Number = choice(
        tr_later("Regions from the extract"),
        "the admin_level of the extract's boundaries to use as regions, or none",
    )
    network_from: Text = choice(tr_later("From"), "the column of each edge's first node")
    network_to: Text = choice(tr_later("To"), "the column of each edge's second node")
    network_length: Text = choice(tr_later("Length or time"), "the column of edge lengths or times")
    network_speed_column: Text = choice(
        tr_later("Speed"), "the column of road speeds; travel is then in minutes"
    )
    speed: Number = choice(tr_later("Speed on roads (km/h)"), "km/h on roads that state no speed")
    access_speed: Number = choice(
        tr_later("Speed off the roads (km/h)"), "km/h to the nearest road; 5 unless given"
    )
    network_crossings: Text = choice(
        tr_later("Roads that cross"),
        "whether roads that cross with no shared vertex meet",
        ("joined", "bridges"),
    )
    network_crs: Number = per_file("crs")
    network_member: Text = per_file("member")
    network_sheet: Text = per_file("sheet")
    network_encoding: Text = per_file("encoding")
    network_header_row: Number = per_file("header_row")
    network_decimal: Text = per_file("decimal")

    move_within: Number = choice(
        tr_later("Move off barriers (km)"),
        "how far people and facilities on a barrier or outside the terrain are moved; 2 km unless given",
        open_ended=True,
    )
    friction_unit: Text = choice(
        tr_later("Unit of friction"), "what the friction raster holds", _FRICTION_UNITS
    )
    friction_crs: Number = per_file("crs")
    friction_member: Text = per_file("member")
    friction_sheet: Text = per_file("sheet")
    friction2_unit: Text = choice(
        tr_later("Unit of friction"), "what the second friction raster holds", _FRICTION_UNITS
    )
    friction2_crs: Number = per_file("crs")
    friction2_member: Text = per_file("member")
    friction2_sheet: Text = per_file("sheet")
    landcover_coarsen: Number = choice(
        tr_later("Coarsen the land cover"), "merge N by N cells into their commonest class"
    )
    landcover_crs: Number = per_file("crs")
    landcover_member: Text = per_file("member")
    landcover_sheet: Text = per_file("sheet")
    speeds_class_column: Text = choice(tr_later("Class"), "the column of land cover classes")
    speeds_speed_column: Text = choice(tr_later("Speed (km/h)"), "the column of speeds over land cover")
    speeds_member: Text = per_file("member")
    speeds_sheet: Text = per_file("sheet")
    speeds_encoding: Text = per_file("encoding")
    speeds_header_row: Number = per_file("header_row")
    speeds_decimal: Text = per_file("decimal")
    elevation_crs: Number = per_file("crs")
    elevation_member: Text = per_file("member")
    elevation_sheet: Text = per_file("sheet")
    barriers_crs: Number = per_file("crs")
    barriers_member: Text = per_file("member")
    barriers_sheet: Text = per_file("sheet")
