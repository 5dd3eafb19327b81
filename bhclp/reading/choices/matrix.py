"""Choices about a travel matrix."""

# ruff: noqa: RUF009 (the helpers return dataclass fields)

from dataclasses import dataclass

from bhclp.language import tr_later
from bhclp.reading.choices.kinds import AS_GIVEN, BOTH_WAYS, STOP, Number, Text, choice, per_file


@dataclass(frozen=True)
class MatrixChoices:
    matrix_site: Text = choice(tr_later("Site"), "the column of site ids in a long matrix")
    matrix_place: Text = choice(tr_later("Place"), "the column of place ids in a long matrix")
    matrix_distance: Text = choice(
        tr_later("Distance or time"), "the column of distances or times in a long matrix"
    )
    matrix_rows: Text = choice(
        tr_later("Rows of the matrix"), "what the rows of a wide matrix are", ("places", "sites")
    )
    matrix_repeated_pairs: Text = choice(
        tr_later("Repeated pairs"),
        "which value counts where a pair has several",
        (STOP, "shortest", "longest"),
    )
    matrix_pairs: Text = choice(
        tr_later("Pairs of places"),
        "whether a distance between two places holds both ways",
        (BOTH_WAYS, AS_GIVEN),
    )
    matrix_no_route: Number = choice(
        tr_later("No route is written as"),
        "the numbers that mean no route, such as 0,99999; or none",
        open_ended=True,
    )
    matrix_member: Text = per_file("member")
    matrix_sheet: Text = per_file("sheet")
    matrix_encoding: Text = per_file("encoding")
    matrix_header_row: Number = per_file("header_row")
    matrix_decimal: Text = per_file("decimal")
