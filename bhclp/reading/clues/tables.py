"""Tables and map layers, told apart by their shapes, their headings and the words in their cells."""

import re

import numpy as np
import pandas as pd

from bhclp.reading.clues import Clues
from bhclp.reading.columns.numbers import rough_numbers
from bhclp.reading.columns.table import Table, shape_dimension
from bhclp.reading.columns.vocabulary import headed_as_costs, likeness, plain, words
from bhclp.reading.formats.routed import RoutedTable
from bhclp.reading.lexicon import lexicon

_MOST_COLUMNS, _ROWS = 40, 200
_SAID = lexicon("files", "contents")


class _Glance:
    """The first rows, with the columns of numbers apart from those of words."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.headings = " | ".join(" ".join(words(column)) for column in table.columns)
        self.numbers: list[str] = []
        self.words: dict[str, pd.Series] = {}
        for column in table.columns[:_MOST_COLUMNS]:
            text = table.text(column)
            text = text[~text.str.lower().isin(["", "na", "null", "nan"])].head(_ROWS)
            if np.isfinite(rough_numbers(text)).sum() > len(text) / 2:
                self.numbers.append(column)
            elif len(text):
                self.words[column] = text.map(plain).str.lower().str.replace("_", " ")

    def says(self, pattern: str) -> float:
        """The largest share of any column's cells that have such words."""
        return max((text.str.contains(pattern).mean() for text in self.words.values()), default=0)

    def headed(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.headings))

    def counts(self, kind: str) -> list[str]:
        return [column for column in self.table.like(kind) if column not in self.words]


def table_clues(table: Table) -> Clues:
    if isinstance(table, RoutedTable):
        return {"matrix": 6}
    glance, dimension = _Glance(table), shape_dimension(table)
    has_points = (table.like("lat") and table.like("lon")) or (table.like("x") and table.like("y"))
    if travel := _pair_clues(glance, placed=bool(has_points) or dimension in (0, 2), lines=dimension == 1):
        return travel
    if dimension == 1:
        return _line_clues(glance)
    if dimension == 2:
        return _polygon_clues(glance)
    if dimension == 0 or has_points:
        return _point_clues(glance)
    return _unplaced_clues(glance)


def _line_clues(glance: _Glance) -> Clues:
    roads = glance.says(_SAID.road) > 0.1 or glance.headed(
        rf"{_SAID.road}|\b(maxspeed|speed|surface|oneway|lanes)\b"
    )
    water = glance.says(_SAID.water) > 0.4 or glance.headed(_SAID.water)
    if glance.says(r"^(?:rail|railway|tram|narrow gauge)$") > 0.4 or glance.headed(r"^railway\b") > roads:
        return {}
    if water and glance.says(_SAID.road) <= 0.4:
        return {"barriers": 6}
    return {"network": 6} if roads else {"network": 3, "barriers": 2.5}


def _polygon_clues(glance: _Glance) -> Clues:
    if glance.says(_SAID.water) > 0.5 or glance.headed(r"\b(water|waterway|lake)\b") > _has_people(glance):
        return {"barriers": 5, "exclude": 3.5, "regions": 2}
    if glance.says(r"^(?:hospital|clinic|doctors|pharmacy|health post)$") > 0.5:
        return {"existing": 5}
    if _has_people(glance):
        return {"demand": 3.5, "regions": 3}
    return {"regions": 4, "exclude": 2.9, "barriers": 2.5, "demand": 2.5, "sites": 2.5}


def _has_people(glance: _Glance) -> bool:
    by_heading = any(re.search(_SAID.people_heading, " ".join(words(column))) for column in glance.numbers)
    return bool(glance.counts("population")) or by_heading


def _facility_clues(glance: _Glance) -> Clues:
    table = glance.table
    marks = table.like("must_build") + table.like("excluded")
    marks += [column for column in table.like("existing") if table.text(column).nunique() > 1]
    if marks or glance.says(r"^(?:candida|must.?build|exclu)") > 0.3:
        return {"sites": 5, "existing": 2}
    levels = any(table.text(column).isin(["1", "2"]).mean() > 0.8 for column in table.like("level_column"))
    if glance.says(_SAID.health) > 0.4 or levels:
        return {"existing": 5, "sites": 3}
    if len(headed_as_costs(glance.numbers)) >= 2:  # what exists has no cost of building
        return {"sites": 5, "existing": 2}
    return {"existing": 4.5, "sites": 3} if glance.headed(_SAID.register_heading) else {}


def _point_clues(glance: _Glance) -> Clues:
    table, clues = glance.table, _facility_clues(glance)
    axes = [column for kind in ("lat", "lon", "x", "y") for column in table.like(kind)]
    others = [column for column in table.columns if column not in axes]
    if _has_people(glance) or glance.counts("weight"):
        # A register may give each facility's catchment, and a list of places may mark their facilities.
        is_register = clues.get("existing") == 5 and glance.says(_SAID.health) > 0.7
        return {"sites": 2} | clues | {"demand": 3 if is_register else 5.5}
    if len(others) == 1 and others[0] in glance.numbers and not (clues or likeness(others[0], "id")):
        return {"demand": 4, "sites": 2}
    return clues or {"sites": 3, "existing": 2.5, "demand": 2.5}


def _unplaced_clues(glance: _Glance) -> Clues:
    table = glance.table
    if glance.counts("speed_column"):
        return {"speeds": 6}
    if _has_people(glance) or (glance.counts("weight") and len(glance.numbers) <= 3):
        return {"demand": 5}
    # The wide form has ids and perhaps names, and nothing else but numbers.
    wide = len(glance.words) <= 2 <= len(glance.numbers) and len(table.columns) > 2
    if (clues := _facility_clues(glance)) and not (wide and len(glance.words) < 2):
        return clues
    # Two columns of decimals beside other things are coordinates, in whatever language.
    if 2 <= (angles := len(table.coordinate_candidates())) <= 3 and len(table.columns) > angles + 1:
        return {"demand": 3.5, "existing": 3, "sites": 2.5, "matrix": 2.5}
    if wide:
        return {"matrix": 3.5, "demand": 2}
    return {"sites": 3} if table.like("site") else {}


def _pair_clues(glance: _Glance, placed: bool, lines: bool) -> Clues:
    """A distance between two ids in each row: a long matrix, or a list of edges."""
    table = glance.table
    measured = glance.counts("distance")[:1] or (table.columns[2:] if table.nameless_triple else [])
    ends = [table.like(kind, measured) for kind in ("from", "to")]
    sides = [table.like(kind, measured) for kind in ("site", "place")]
    if not measured or ((placed or lines) and not all(ends)):
        return {}
    if lines:  # QGIS draws a line for each pair of its matrix, and roads have from and to as well
        return {"matrix": 6} if glance.headed(r"origin id.*destination id") else {}
    ids = [column for column in table.columns[:12] if column not in table.like("distance")]
    repeated = [column for column in ids if not table.text(column).is_unique]
    if all(ends):
        pair = [ends[0][0], ends[1][0]]
    elif len(repeated) >= 2 or table.nameless_triple or (len(ids) == 2 and not _has_people(glance)):
        pair = sorted(ids, key=lambda column: (column not in repeated, column not in glance.words))[:2]
        if _has_people(glance) and (table.text(ids[0]).is_unique or not any(sides + ends)):
            return {}
    else:
        return {}
    first, second = (table.text(column) for column in pair)
    if all(sides) or _pairs_all_with_all(first, second):
        return {"matrix": 5, "network": 3}
    if glance.headed(r"\b(origin|destination)"):
        return {"matrix": 4, "network": 3.5}
    return {"network": 4, "matrix": 3.5}


def _pairs_all_with_all(first: pd.Series, second: pd.Series) -> bool:
    """A junction has a few edges. A matrix pairs each place with many sites, and often with itself."""
    starts, stops, pairs = set(first), set(second), set(zip(first, second, strict=True))
    if not starts & stops or (first == second).sum() >= len(starts) / 2:
        return True
    filled = len(pairs) / (len(starts) * len(stops))
    both_ways = sum((stop, start) in pairs for start, stop in pairs) > len(pairs) / 2
    lopsided = max(len(starts), len(stops)) > 3 * min(len(starts), len(stops))
    many = len(pairs) > 5 * min(len(starts), len(stops))
    return filled > (0.45 if len(pairs) >= 6 else 0.9) or (many and (both_ways or lopsided))
