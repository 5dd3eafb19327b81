"""Choices about candidate sites and existing facilities."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from collections.abc import Mapping
from dataclasses import dataclass

from bhclp.language import tr_later
from bhclp.reading.choices.kinds import Number, Text, choice, per_file

Entries = str | Mapping[str, object] | None


@dataclass(frozen=True)
class FacilityChoices:
    sites_id: Text = per_file("id")
    sites_name: Text = per_file("name")
    sites_existing: Text = choice(tr_later("Existing"), "the column that marks existing facilities")
    sites_must_build: Text = choice(tr_later("Must build"), "the column that marks sites which must be built")
    sites_excluded: Text = choice(tr_later("Excluded"), "the column that marks excluded sites")
    sites_status: Text = choice(
        tr_later("Status"), "a column of the words existing, must build, excluded, candidate"
    )
    sites_level_column: Text = choice(
        tr_later("Level"), "the column that gives the level of a site marked yes"
    )
    sites_must_build_level: Number = choice(
        tr_later("Level to build"), "the level that yes means", ("1", "2")
    )
    sites_capacity: Text = choice(
        tr_later("Capacity"), "the column of the people that a facility there can serve"
    )
    sites_cost: Text = choice(
        tr_later("Costs"), "the two columns of what each kind of facility costs there: COL1,COL2"
    )
    sites_cost1: Text = choice(tr_later("Cost of the small facility"), "the first of those columns alone")
    sites_cost2: Text = choice(tr_later("Cost of the large facility"), "the second of those columns alone")
    sites_population: Text = choice(tr_later("Size of town"), "the column of the people in each site's town")
    sites_region: Text = choice(tr_later("Region"), "the column of regions")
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
        tr_later("Level of existing facilities"),
        "the level of existing facilities that state no plain type",
        ("1", "2"),
    )
    existing_level_column: Text = choice(tr_later("Type or level"), "the column of facility types or levels")
    existing_types: Entries = choice(
        tr_later("Types of facility"),
        'what each type is taken as, such as "Maternity=clinic; Referral=hospital; Depot=not counted"; '
        "* stands for all that are not plain",
    )
    existing_status_column: Text = choice(
        tr_later("Status"), "the column that says which facilities are open"
    )
    existing_statuses: Entries = choice(
        tr_later("Statuses"), 'what each status is taken as, such as "Seasonal=open; Suspended=not open"'
    )
    existing_site: Text = choice(
        tr_later("Stands at"), "the column that names the site or place where each one stands"
    )
    existing_capacity: Text = choice(
        tr_later("Capacity"), "the column of the people that each facility can serve"
    )
    existing_region: Text = choice(tr_later("Region"), "the column of regions")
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
