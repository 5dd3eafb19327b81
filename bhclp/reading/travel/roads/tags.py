"""What a road's attributes say: its class, who may use it and which way, and whether it is off the ground."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Flags, Floats, Ints, Texts
from bhclp.reading.choices import NONE
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import first_few

ROADS = lexicon("travel", "roads")
FERRY = "ferry"
_KNOWN = (*ROADS.driven, *ROADS.paths, FERRY, *ROADS.not_roads)
_ALIASES, _OTHER_LINES = (
    {word: name for name, spellings in table.items() for word in spellings}
    for table in (ROADS.aliases, ROADS.other_lines)
)
OSM_CLASS_COLUMNS = ("highway", "fclass")

_SHAPEFILE_NAME_LENGTH = 10


def road_class(value: str) -> str:
    """Slip roads go with their road. Of several classes, as OSMnx merges them, the humblest counts."""
    several = re.findall(r"\w+", value) if re.match(r"\[|.*;", value) else []
    names = [re.sub(r"_link$|_grade\d$", "", name.strip().lower()) for name in several or [value]]
    bare = [re.sub(r" roads?$|^(?:route|via|estrada) ", "", plain(name)) for name in names]
    bare = [_ALIASES.get(name, name) for name in bare]
    names = [stem if stem in _KNOWN else name for stem, name in zip(bare, names, strict=True)]
    return max(names, key=lambda name: _KNOWN.index(name) if name in _KNOWN else -1)


def stops(barrier: Mapping[str, str], mode: str) -> bool:
    """Whether a node with these tags cannot be passed."""
    if stated := [barrier[key] for key in ROADS.access_keys[mode] if key in barrier]:
        return stated[-1] in ROADS.denied
    kind = barrier.get("barrier", "no")
    lowered = barrier.get("bollard") == "rising" or barrier.get("kerb") in ("lowered", "flush")
    flat = lowered or (kind == "kerb" and barrier.get("highway") == "crossing")
    return not flat and (kind not in ROADS.cars_pass if mode == "drive" else kind in ROADS.nobody_passes)


class Tags:
    """OpenStreetMap's keys, also as Geofabrik, HOT, OSMnx and GDAL write them. Arrays have a value a row."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._columns = {column.lower(): column for column in table.columns}
        self._other_lines = {} if table.source.chosen("modes") in (None, NONE) else _OTHER_LINES
        self.class_column = table.optional_column("class_column", self._class_columns())

    def text(self, key: str) -> pd.Series:
        if column := self._columns.get(key) or self._columns.get(key[:_SHAPEFILE_NAME_LENGTH]):
            return self.table.text(column).str.lower()
        if column := self._columns.get("other_tags"):
            return self.table.text(column).str.extract(f'"{key}"=>"([^"]*)"')[0].fillna("").str.lower()
        return pd.Series("", self.table.cells.index, "str")

    @cached_property
    def classes(self) -> tuple[Ints, Texts]:
        """Each row's position among the names of the classes, and those names. "" where there are none."""
        if self.class_column is None:
            return np.zeros(len(self.table), int), np.array([""], object)
        text = self.table.text(self.class_column)
        if self.class_column.lower() == "highway" and "other_tags" in self._columns:
            text = text.mask(text == "", "no")  # GDAL's layer of lines holds rivers and fences too
        for key in {"railway", "waterway"} & self._columns.keys():
            text = text.mask((text == "") & self._is(key), _OTHER_LINES[key])
        codes, values = text.mask(self.text("route") == FERRY, FERRY).factorize()
        merged, names = pd.factorize(np.array([self._class_of(value) for value in values], object))
        return merged[codes], names

    @cached_property
    def unbuilt(self) -> Flags:
        """A ministry's layer keeps a planned road's class, and says the rest in a column of its own."""
        found = np.zeros(len(self.table), bool)
        for key in self._columns.keys() & ROADS.status_keys:
            found |= self.text(key).str.fullmatch(ROADS.unbuilt).to_numpy()
        return found

    def of_class(self, *names: str) -> Flags:
        return np.isin(self.classes[1], names)[self.classes[0]]

    def access(self, mode: str) -> tuple[Flags, Flags]:
        """The roads closed to this mode, and those expressly opened to it whatever their class."""
        closed, opened = np.zeros((2, len(self.table)), bool)
        closed |= self._says("motorroad", ("yes",)) & (mode != "drive")
        for key in ROADS.access_keys[mode]:
            denied, granted = (self._says(key, values) for values in (ROADS.denied, ROADS.granted))
            closed, opened = (closed | denied) & ~granted, (opened | (granted & (key != "access"))) & ~denied
        for key, (values, modes) in ROADS.blocks.items():
            closed |= self._says(key, values) & (mode in modes)
        return closed, opened

    @cached_property
    def against_traffic(self) -> Flags:
        """(rows, 2): whether driving along the line, and back, goes against a one-way."""
        # Geofabrik writes F for "as drawn", T for "against the drawing" and B for both.
        stated = set(self.text("oneway").unique()) - {""}
        lettered = "fclass" in self._columns or "b" in stated
        along = self._says("oneway", ("yes", "true", "1", "1.0", "y", "ft", "f" if lettered else "t"))
        back = self._says("oneway", ("-1", "-1.0", "reverse", "tf", *["t"] * lettered))
        implied = self._says("junction", ("roundabout", "circular"))
        if self.class_column and (stated or self.table.shapes is None):
            implied = implied | (self.table.text(self.class_column) == "motorway").to_numpy()
        return np.column_stack([back, along | (implied & (self.text("oneway") == "").to_numpy())])

    @cached_property
    def sealed(self) -> Flags:
        """Ways that can be joined only at their ends. OSMnx tags a whole merged edge for any part of it."""
        merged = self.text("osmid").str.startswith("[").to_numpy()
        return ((self._is("bridge") | self._is("tunnel")) & ~merged) | self.of_class(FERRY)

    @cached_property
    def level(self) -> Ints:
        """Roads on different levels pass each other. The ground is 0."""
        layer = (
            pd.to_numeric(self.text("layer"), errors="coerce").fillna(0).clip(-9, 9).to_numpy().astype(int)
        )
        layer = layer * bool(
            self.class_column or (self._is("bridge") | self._is("tunnel")).any()
        )  # elsewhere it may be a drawing's layer
        return np.where(layer != 0, layer, self._is("bridge").astype(int) - self._is("tunnel"))

    @cached_property
    def crossing_minutes(self) -> Floats:
        """A ferry's stated duration; NaN for all else."""
        codes, values = self.text("duration").factorize()
        minutes = np.where(
            self.of_class(FERRY), np.array([_minutes(value) for value in values])[codes], np.nan
        )
        if unread := set(values[codes[self.of_class(FERRY) & np.isnan(minutes)]]) - {""}:
            self.table.source.warn(
                tr(
                    "These ferry durations were not understood, and not used: {names}.",
                    names=first_few(sorted(unread)),
                )
            )
        return minutes

    def _class_of(self, value: str) -> str:
        return self._other_lines.get(name := road_class(value), name)

    def _is(self, key: str) -> Flags:
        return ~self.text(key).isin((*ROADS.no, "building_passage", "culvert")).to_numpy()

    def _says(self, key: str, values: tuple[str, ...]) -> Flags:
        codes, found = self.text(key).factorize()
        return np.array([bool(set(re.findall(r"[-\w.]+", text)) & set(values)) for text in found])[codes]

    def _class_columns(self) -> list[str]:
        likely = [self._columns[name] for name in OSM_CLASS_COLUMNS if name in self._columns]
        likely += [
            column for name, column in self._columns.items() if re.search(ROADS.other_class_columns, name)
        ]
        return [column for column in likely if self._holds_classes(column)]

    def _holds_classes(self, column: str) -> bool:
        counts = self.table.text(column).value_counts().drop("", errors="ignore")
        counts = counts.drop([value for value in counts.index if value.lower() in (*ROADS.no, "yes")])
        known = sum(count for value, count in counts.head(100).items() if self._class_of(value) in _KNOWN)
        return bool(known > counts.sum() / 2 or (self.table.shapes is None and column == "highway"))


def _minutes(duration: str) -> float:
    """From minutes, h:mm, h:mm:ss, 1h30 or ISO's P1DT1H30M0S."""
    number = r"(\d+(?:\.\d+)?)"
    found = (
        re.fullmatch(r"(?:pt)?()(\d+):(\d+)(?::(\d+))?", duration)
        or re.fullmatch(rf"()(?:{number} ?h(?:ours?|rs?)? ?)?(?:{number} ?(?:m|min\w*)?)?()", duration)
        or re.fullmatch(
            rf"p(?:0y)?(?:0m)?(?:{number}d)?(?:t(?:{number}h)?(?:{number}m)?(?:{number}s)?)?", duration
        )
    )
    parts = zip(found.groups() if found else (), (1440, 60, 1, 1 / 60), strict=False)
    return sum(float(part or 0) * minutes for part, minutes in parts) or np.nan
