"""Choices about candidate sites and existing facilities."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from collections.abc import Mapping
from dataclasses import dataclass

from bhclp.reading.choices.kinds import Number, Text, choice, per_file

Entries = str | Mapping[str, object] | None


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
    sites_capacity: Text = choice("Capacity", "the column of the people that a facility there can serve")
    sites_cost: Text = choice("Costs", "the two columns of what each kind of facility costs there: COL1,COL2")
    sites_cost1: Text = choice("Cost of the small facility", "the first of those columns alone")
    sites_cost2: Text = choice("Cost of the large facility", "the second of those columns alone")
    sites_population: Text = choice("Size of town", "the column of the people in each site's town")
    sites_region: Text = choice("Region", "the column of regions")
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
        "Level of existing facilities",
        "the level of existing facilities that state no plain type",
        ("1", "2"),
    )
    existing_level_column: Text = choice("Type or level", "the column of facility types or levels")
    existing_types: Entries = choice(
        "Types of facility",
        'what each type is taken as, such as "Maternity=clinic; Referral=hospital; Depot=not counted"; '
        "* stands for all that are not plain",
    )
    existing_status_column: Text = choice("Status", "the column that says which facilities are open")
    existing_statuses: Entries = choice(
        "Statuses", 'what each status is taken as, such as "Seasonal=open; Suspended=not open"'
    )
    existing_site: Text = choice("Stands at", "the column that names the site or place where each one stands")
    existing_capacity: Text = choice("Capacity", "the column of the people that each facility can serve")
    existing_region: Text = choice("Region", "the column of regions")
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
