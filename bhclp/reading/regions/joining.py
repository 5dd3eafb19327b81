"""A table with no coordinates is placed by the codes that it shares with a layer of boundaries."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Ints
from bhclp.model.errors import InputError
from bhclp.reading.choices import NONE
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.crs import to_lon_lat
from bhclp.reading.columns.ids import distinct, loose, positions, texts
from bhclp.reading.columns.table import Table, holds_polygons
from bhclp.reading.columns.vocabulary import likeness
from bhclp.reading.formats.best_part import only_one_was_read
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.parts.demand import Placed
from bhclp.reading.regions.layer import dissolved, polygons_of, system_of
from bhclp.reading.report import ReportBuilder, first_few

_MOST_COLUMNS, _MOST_LAYERS = 60, 12


class _Key(NamedTuple):
    """The larger, the better."""

    tenths: int  # of the table's rows that get a shape to themselves; fewer where that may be by chance
    coded: int  # how many of the two headings say code; names are misspelt and shared more often
    matches: int
    ours: str
    theirs: str
    by_chance: bool  # two counters match whatever they count
    digits: int  # that are compared, where one side has a check digit more; else 0


def fitting_layer(table: Table, layer: Table, given: Given) -> Table:
    """Of a file's layers, such as provinces, districts and wards, the one that the table is about."""
    source = layer.source
    for key in ("member", "sheet"):
        decision = source.log.decisions.get(field := source.field(key))
        if decision is None or decision.role != source.role or source.chosen(key) is not None:
            continue
        fits = {}
        for option in dict.fromkeys([decision.value, *decision.options[:_MOST_LAYERS]]):
            try:
                other = open_table(
                    given, source.role, replace(source.choices, **{field: option}), ReportBuilder()
                )
                if holds_polygons(other) and (found := _best_key(table, other)):
                    fits[option] = (found.tenths, found.matches, -len(other))
            except InputError:
                continue  # a part that cannot be read is not the one
        if fits and (best := max(fits, key=fits.__getitem__)) != decision.value:
            source.log.warnings[:] = [
                text for text in source.log.warnings if not only_one_was_read(text, decision.value)
            ]
            return open_table(given, source.role, replace(source.choices, **{field: best}), source.log)
    return layer


def join_by_code(table: Table, layer: Table) -> Placed | None:
    """None where no column of the table matches one of the layer."""
    if (key := _best_key(table, layer)) is None:
        return None
    layer, source = polygons_of(layer), layer.source
    system = system_of(layer, None)
    ours, theirs = texts(table.text(key.ours)), texts(layer.text(key.theirs))
    if key.digits:
        ours, theirs = ours.str[: key.digits], theirs.str[: key.digits]
        table.source.note(
            tr(
                "{ours} and {theirs} were matched by {digits} digits, without a check digit.",
                ours=key.ours,
                theirs=key.theirs,
                digits=key.digits,
            )
        )
    pieces, codes = theirs.replace("", None).factorize()
    shapes = np.array([dissolved(layer.shapes[pieces == code]) for code in range(len(codes))], object)
    inner = to_lon_lat(shapely.bounds(shapely.point_on_surface(shapes))[:, :2], system)
    at = positions(ours, codes, table.source)
    _check_names(table, at, layer, pieces, key)

    source.decide("id", key.theirs, layer.columns)
    (table.source.note if key.coded and not key.by_chance else table.source.warn)(
        tr(
            "Each row was placed at a point inside the shape of {file} whose {theirs} is the row's {ours}. "
            "All its people are taken to live there.",
            file=source.name,
            theirs=key.theirs,
            ours=key.ours,
        )
    )
    if len(unused := np.delete(codes.to_numpy(object), at[at >= 0])):
        source.warn(
            tr_plural(
                "No row of {file} belongs to {count:,} shape ({names}).",
                "No row of {file} belongs to {count:,} shapes ({names}).",
                len(unused),
                file=table.source.name,
                names=first_few(unused),
            )
        )
    points = np.vstack([inner, [np.nan, np.nan]])[at]
    return Placed(
        PlaceCoordinates(system, points),
        key.ours,
        tr("no shape in {file} has this {theirs}", file=source.name, theirs=key.theirs),
    )


def _check_names(table: Table, at: Ints, layer: Table, pieces: Ints, key: _Key) -> None:
    """Where both files name their rows too, a row should not bear the name of another shape."""
    rows = np.flatnonzero(at >= 0)
    shapes = np.unique(pieces, return_index=True)[1][int((pieces < 0).any()) :][at[rows]]
    ours, theirs = (
        {
            name: loose(texts(side.text(name))).to_numpy(object)
            for name in side.columns[:_MOST_COLUMNS]
            if name != code
        }
        for side, code in ((table, key.ours), (layer, key.theirs))
    )
    pairs = [(our, other) for our in ours for other in theirs if len(set(theirs[other])) > len(layer) / 2]
    agreeing = {pair: ours[pair[0]][rows] == theirs[pair[1]][shapes] for pair in pairs}
    if not pairs or agreeing[pair := max(pairs, key=lambda pair: agreeing[pair].sum())].mean() <= 0.5:
        return
    names = set(theirs[pair[1]]) - {""}
    if clashing := [k for k in np.flatnonzero(~agreeing[pair]) if ours[pair[0]][rows[k]] in names]:
        our_names, other = table.text(pair[0]), layer.text(pair[1])
        clashes = [
            tr("{value} has the code of {other}", value=our_names.iloc[rows[k]], other=other.iloc[shapes[k]])
            for k in clashing
        ]
        table.source.doubt(
            dict(zip(table.cells.index[rows[clashing]], clashes, strict=True)),
            tr_plural(
                "In {count:,} row the name and the code belong to different shapes of {file}: {names}. They "
                "were placed by their codes.",
                "In {count:,} rows the name and the code belong to different shapes of {file}: {names}. "
                "They were placed by their codes.",
                len(clashes),
                file=layer.source.name,
                names=first_few(clashes),
            ),
        )


def _shared_digits(values: set[str], others: set[str]) -> int:
    """Official codes are often published both with a check digit and without."""
    shorter, longer = sorted((values, others), key=lambda codes: len(next(iter(codes), "")))
    digits = len(next(iter(shorter), ""))
    regular = all(
        code.isdecimal() and len(code) == digits + more
        for more, codes in enumerate((shorter, longer))
        for code in codes
    )
    return digits if digits >= 4 and regular and len({code[:digits] for code in longer}) == len(longer) else 0


def _best_key(table: Table, layer: Table) -> _Key | None:
    theirs, keys = _values(layer), []
    for column, values in _values(table).items():
        for other, others in theirs.items():
            matches, digits = len(values & others), _shared_digits(values, others)
            if digits:
                matches = len({code[:digits] for code in values} & {code[:digits] for code in others})
            if matches and 2 * matches >= min(len(values), len(others)) and 10 * matches >= len(table):
                chance = _counts_rows(values) and _counts_rows(others)
                coded = sum(likeness(name, "id") > 0 for name in (column, other))
                tenths = round(10 * matches / len(table)) - 4 * chance
                keys.append(_Key(tenths, coded, matches, column, other, chance, digits))
    return max(keys, key=lambda key: key[:3], default=None)


def _values(table: Table) -> dict[str, set[str]]:
    chosen = table.chosen_column("id")
    columns = list(dict.fromkeys([*table.like("id"), *table.columns]))[:_MOST_COLUMNS]
    columns = [column for column in columns if not likeness(column, "population")]
    return {
        column: set(distinct(table.text(column)))
        for column in (columns if chosen in (None, NONE) else [chosen])
    }


def _counts_rows(values: set[str]) -> bool:
    return sum(str(number) in values for number in range(len(values) + 1)) > len(values) / 2
