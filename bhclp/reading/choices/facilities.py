"""Choices about candidate sites and existing facilities."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from dataclasses import dataclass

from bhclp.reading.choices.kinds import Number, Text, choice, per_file


@dataclass(frozen=True)
class FacilityChoices:
    sites_id: Text = per_file("id")
    sites_name: Text = per_file("name")
    sites_existing: Text = choice("Existing", "the column that marks existing facilities")
    sites_must_build: Text = choice("Must build", "the column that marks sites which must be built")
    sites_excluded: Text = choice("Excluded", "the column that marks excluded sites")
    sites_status: Text = choice("Status", "a column of the words existing, must build, excluded, candidate")
    sites_level_column: Text = choice("Level", "the column that gives the level of a site marked yes")
    sites_must_build_level: Number = choice("Level to build", "the level that yes means", ("1", "2"))
    sites_lat: Text = per_file("lat")
    sites_lon: Text = per_file("lon")
    sites_x: Text = per_file("x")
    sites_y: Text = per_file("y")
    sites_crs: Number = per_file("crs")
    sites_axes: Text = per_file("axes")
    sites_repeated_ids: Text = per_file("repeated_ids")
    sites_member: Text = per_file("member")
    sites_sheet: Text = per_file("sheet")
    sites_encoding: Text = per_file("encoding")
    sites_header_row: Number = per_file("header_row")
    sites_decimal: Text = per_file("decimal")

    existing_level: Number = choice(
        "Level of existing facilities", "the level of existing facilities that state none", ("1", "2")
    )
    existing_level_column: Text = choice("Level", "the column of levels")
    existing_id: Text = per_file("id")
    existing_name: Text = per_file("name")
    existing_lat: Text = per_file("lat")
    existing_lon: Text = per_file("lon")
    existing_x: Text = per_file("x")
    existing_y: Text = per_file("y")
    existing_crs: Number = per_file("crs")
    existing_axes: Text = per_file("axes")
    existing_member: Text = per_file("member")
    existing_sheet: Text = per_file("sheet")
    existing_encoding: Text = per_file("encoding")
    existing_header_row: Number = per_file("header_row")
    existing_decimal: Text = per_file("decimal")
