"""Everything that a user may settle in place of the reader. Flags and select boxes are made from it."""

# ruff: noqa: RUF009 (the helpers below return dataclass fields)

from dataclasses import dataclass, field, fields
from typing import Any

from bhclp.model.errors import InputError

NONE = "(none)"  # as a column: use no column; as a coordinate system: plain x and y
ROLES = {
    "demand": "places and their populations",
    "sites": "candidate sites",
    "existing": "existing facilities",
    "matrix": "distances or travel times between sites and places",
    "network": "an edge list, or a layer of road lines",
}
STOP, LEAVE_OUT = "stop", "leave-out"
AS_GIVEN, SWAPPED, BOTH_WAYS = "as-given", "swapped", "both-ways"

Text = str | None
Number = str | float | None


def _choice(label: str, help: str, options: tuple[str, ...] = ()) -> Any:
    return field(default=None, metadata={"label": label, "help": help, "options": options})


# Choices that several files have, each under its own prefix.
_PER_FILE: dict[str, tuple[Any, ...]] = {
    "member": ("File in the zip", "which file of a zip archive to read"),
    "sheet": ("Sheet or layer", "which sheet, layer or raster band to read"),
    "encoding": ("Text encoding", "the text encoding, such as utf-8 or cp1252"),
    "header_row": ("Row of column names", "the row that holds the column names; 0 if there is none"),
    "decimal": ("Decimal mark", "the decimal mark, where 1.234 could be read two ways", ("point", "comma")),
    "id": ("Id", "the column of ids"),
    "name": ("Name", "the column of names"),
    "lat": ("Latitude", "the column of latitudes"),
    "lon": ("Longitude", "the column of longitudes"),
    "x": ("X", "the column of x coordinates or eastings"),
    "y": ("Y", "the column of y coordinates or northings"),
    "crs": ("Coordinate system", "the coordinate system, such as EPSG:32616; none for plain x and y"),
    "axes": ("Order of coordinates", "whether the two coordinates are swapped", (AS_GIVEN, SWAPPED)),
    "repeated_ids": (
        "Repeated ids",
        "keep the first row of each id, merge its rows (adding populations), or keep them separate",
        (STOP, "first", "merge", "separate"),
    ),
}


def _per_file(key: str) -> Any:
    return _choice(*_PER_FILE[key])


@dataclass(frozen=True)
class Choices:
    """Overrides; None leaves the choice to the reader. Values are kept as text.

    A field with no prefix is about the demand file, or about the whole study.
    """

    population: Text = _choice("Population", "the column of populations")
    id: Text = _per_file("id")
    name: Text = _per_file("name")
    region: Text = _choice("Region", "the column of regions")
    lat: Text = _per_file("lat")
    lon: Text = _per_file("lon")
    x: Text = _per_file("x")
    y: Text = _per_file("y")
    crs: Number = _per_file("crs")
    axes: Text = _per_file("axes")
    repeated_ids: Text = _per_file("repeated_ids")
    member: Text = _per_file("member")
    sheet: Text = _per_file("sheet")
    encoding: Text = _per_file("encoding")
    header_row: Number = _per_file("header_row")
    decimal: Text = _per_file("decimal")
    coarsen: Number = _choice("Coarsen the raster", "add up blocks of this many raster cells a side")
    unit: Text = _choice("Unit", "the unit of the matrix, the edge list, or plain x and y")
    bad_rows: Text = _choice(
        "Faulty rows", "what to do with a row that has a faulty value", (STOP, LEAVE_OUT)
    )
    letter_o: Text = _choice("O in a longitude", "whether O is oeste, ouest or Ost", ("west", "east"))

    sites_id: Text = _per_file("id")
    sites_name: Text = _per_file("name")
    sites_existing: Text = _choice("Existing", "the column that marks existing facilities")
    sites_must_build: Text = _choice("Must build", "the column that marks sites which must be built")
    sites_excluded: Text = _choice("Excluded", "the column that marks excluded sites")
    sites_status: Text = _choice("Status", "a column of the words existing, must build, excluded, candidate")
    sites_level_column: Text = _choice("Level", "the column that gives the level of a site marked yes")
    sites_must_build_level: Number = _choice("Level to build", "the level that yes means", ("1", "2"))
    sites_lat: Text = _per_file("lat")
    sites_lon: Text = _per_file("lon")
    sites_x: Text = _per_file("x")
    sites_y: Text = _per_file("y")
    sites_crs: Number = _per_file("crs")
    sites_axes: Text = _per_file("axes")
    sites_repeated_ids: Text = _per_file("repeated_ids")
    sites_member: Text = _per_file("member")
    sites_sheet: Text = _per_file("sheet")
    sites_encoding: Text = _per_file("encoding")
    sites_header_row: Number = _per_file("header_row")
    sites_decimal: Text = _per_file("decimal")

    existing_level: Number = _choice(
        "Level of existing facilities", "the level of existing facilities that state none", ("1", "2")
    )
    existing_level_column: Text = _choice("Level", "the column of levels")
    existing_id: Text = _per_file("id")
    existing_name: Text = _per_file("name")
    existing_lat: Text = _per_file("lat")
    existing_lon: Text = _per_file("lon")
    existing_x: Text = _per_file("x")
    existing_y: Text = _per_file("y")
    existing_crs: Number = _per_file("crs")
    existing_axes: Text = _per_file("axes")
    existing_member: Text = _per_file("member")
    existing_sheet: Text = _per_file("sheet")
    existing_encoding: Text = _per_file("encoding")
    existing_header_row: Number = _per_file("header_row")
    existing_decimal: Text = _per_file("decimal")

    matrix_site: Text = _choice("Site", "the column of site ids in a long matrix")
    matrix_place: Text = _choice("Place", "the column of place ids in a long matrix")
    matrix_distance: Text = _choice("Distance or time", "the column of distances or times in a long matrix")
    matrix_rows: Text = _choice(
        "Rows of the matrix", "what the rows of a wide matrix are", ("places", "sites")
    )
    matrix_repeated_pairs: Text = _choice(
        "Repeated pairs", "which value counts where a pair has several", (STOP, "shortest", "longest")
    )
    matrix_pairs: Text = _choice(
        "Pairs of places", "whether a distance between two places holds both ways", (BOTH_WAYS, AS_GIVEN)
    )
    matrix_member: Text = _per_file("member")
    matrix_sheet: Text = _per_file("sheet")
    matrix_encoding: Text = _per_file("encoding")
    matrix_header_row: Number = _per_file("header_row")
    matrix_decimal: Text = _per_file("decimal")

    network_from: Text = _choice("From", "the column of each edge's first node")
    network_to: Text = _choice("To", "the column of each edge's second node")
    network_length: Text = _choice("Length or time", "the column of edge lengths or times")
    network_speed_column: Text = _choice("Speed", "the column of road speeds; travel is then in minutes")
    speed: Number = _choice("Speed on roads (km/h)", "km/h on roads that state no speed")
    access_speed: Number = _choice("Speed off the roads (km/h)", "km/h to the nearest road; 5 unless given")
    network_crossings: Text = _choice(
        "Roads that cross", "whether roads that cross with no shared vertex meet", ("joined", "bridges")
    )
    network_crs: Number = _per_file("crs")
    network_member: Text = _per_file("member")
    network_sheet: Text = _per_file("sheet")
    network_encoding: Text = _per_file("encoding")
    network_header_row: Number = _per_file("header_row")
    network_decimal: Text = _per_file("decimal")

    def __post_init__(self) -> None:
        for choice in fields(self):
            if (given := getattr(self, choice.name)) is None:
                continue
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
    prefix = "network" if name.endswith("speed") else name.split("_")[0]
    return prefix if prefix in ROLES else "demand"
