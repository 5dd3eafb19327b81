"""A table with a figure for each region: a factor on costs, or a weight on people."""

import re

import numpy as np

from bhclp.language import tr
from bhclp.model.study import Study
from bhclp.reading.choices import Choices
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.parts.site_details import region_key
from bhclp.reading.report import ReportBuilder, first_few, without_choices

FACTOR, WEIGHT = "factor", "weight"
_MOST_UNHEADED = 1000
_HEADED = {FACTOR: "fact|fator", WEIGHT: "weight|priori|poids|pes[oa]|ponder|gewicht"}


def read_cost_factors(given: Given, study: Study) -> dict[str, float]:
    """From a table of regions and factors, with the regions spelt as the study has them."""
    return read_region_figures(given, study, FACTOR)[FACTOR]


def read_region_figures(given: Given, study: Study, usual: str | None = None) -> dict[str, dict[str, float]]:
    """By kind and region. A lone column under any other heading is of the `usual` kind."""
    with without_choices():
        return _read(open_table(given, "factors", Choices(), ReportBuilder()), study, usual)


def _read(table: Table, study: Study, usual: str | None) -> dict[str, dict[str, float]]:
    if not (known := {region_key(name): name for name in study.surroundings.regions[0]}):
        raise table.source.fault(
            tr("Cost factors need regions, and this study has none.")
            if usual == FACTOR
            else tr("Weights need regions, and this study has none.")
        )
    matches = {name: table.text(name).map(region_key).isin(known).sum() for name in table.columns}
    column = max(matches, key=matches.__getitem__)
    if not matches[column]:
        raise table.source.fault(
            tr("No column names this study's regions, such as {names}.", names=first_few(known.values()))
        )
    sieve, regions = Sieve(table), table.text(column).map(lambda name: known.get(region_key(name), ""))
    found = {}
    for kind, heading in _columns(table, column, usual).items():
        values = read_numbers(table, heading, small=True)
        sieve.reject((regions == "").to_numpy(), column, tr("the study has no such region"))
        sieve.reject(regions.duplicated().to_numpy(), column, tr("this region is listed twice"))
        sieve.reject(
            ~(values >= 0),
            heading,
            tr("a weight must be a number, zero or more")
            if kind == WEIGHT
            else tr("a factor must be a number, zero or more"),
        )
        if (
            kind == WEIGHT
            and values.max() > _MOST_UNHEADED
            and not re.search(_HEADED[kind], plain(heading).lower())
        ):
            raise table.source.fault(
                tr(
                    "The column {heading} seems to hold people. If it holds weights, call it weight.",
                    heading=heading,
                )
            )
        found[kind] = dict(zip(regions, values.tolist(), strict=True))
    return found


def _columns(table: Table, regions: str, usual: str | None) -> dict[str, str]:
    numeric = [
        column
        for column in table.columns
        if column != regions and np.isfinite(rough_numbers(table.cells[column])).any()
    ]
    weights = [column for column in numeric if re.search(_HEADED[WEIGHT], plain(column).lower())]
    factors = [
        column for column in numeric if re.search(_HEADED[FACTOR], column.lower()) and column not in weights
    ]
    headed = {FACTOR: factors, WEIGHT: weights}
    headed = (
        {usual: headed[usual] or numeric}
        if usual
        else {kind: columns for kind, columns in headed.items() if columns}
    )
    if not headed:
        raise table.source.fault(
            tr("No column is headed weight or factor, so it is not plain what the figures are.")
        )
    for kind, found in headed.items():
        if len(found) != 1:
            raise table.source.fault(
                tr("One column, and only one, must hold the weights. Call it weight.")
                if kind == WEIGHT
                else tr("One column, and only one, must hold the factors. Call it factor.")
            )
    return {kind: columns[0] for kind, columns in headed.items()}
