"""Choices about the places and their regions, and about the whole study."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from dataclasses import dataclass

from bhclp.language import tr_later
from bhclp.reading.choices.kinds import LEAVE_OUT, STOP, Number, Text, choice, per_file

EACH_ROW = "(each row counts one)"
TOWN, CELL = "town", "cell"
PER_CELL, PER_KM2, PER_HECTARE = "per-cell", "per-km2", "per-hectare"


@dataclass(frozen=True)
class PlaceChoices:
    population: Text = choice(
        tr_later("Population"),
        "the column of populations; a sum such as men+women; or 1, where each row counts one",
        open_ended=True,
    )
    id: Text = per_file("id")
    name: Text = per_file("name")
    region: Text = choice(tr_later("Region"), "the column of regions")
    lat: Text = per_file("lat")
    lon: Text = per_file("lon")
    x: Text = per_file("x")
    y: Text = per_file("y")
    crs: Number = per_file("crs")
    axes: Text = per_file("axes")
    repeated_ids: Text = per_file("repeated_ids")
    member: Text = per_file("member")
    sheet: Text = per_file("sheet")
    encoding: Text = per_file("encoding")
    header_row: Number = per_file("header_row")
    decimal: Text = per_file("decimal")
    coarsen: Number = choice(tr_later("Coarsen the raster"), "add up blocks of this many raster cells a side")
    population_unit: Text = choice(
        tr_later("Values of the grid"),
        "whether a grid holds people or a density",
        (PER_CELL, PER_KM2, PER_HECTARE),
    )
    no_data: Number = choice(
        tr_later("No-data value"), "the value of raster cells that have no data", open_ended=True
    )
    unit: Text = choice(tr_later("Unit"), "the unit of the matrix, the edge list, or plain x and y")
    bad_rows: Text = choice(
        tr_later("Faulty rows"), "what to do with a row that has a faulty value", (STOP, LEAVE_OUT)
    )
    letter_o: Text = choice(
        tr_later("O in a longitude"), "whether O is oeste, ouest or Ost", ("west", "east")
    )
    regions_name: Text = choice(tr_later("Name of the region"), "the column of the regions' names")
    regions_id: Text = choice(
        tr_later("Code of the region"),
        "the column of codes by which a table of places is joined to the shapes",
    )
    regions_crs: Number = per_file("crs")
    regions_member: Text = per_file("member")
    regions_sheet: Text = per_file("sheet")
    regions_encoding: Text = per_file("encoding")
