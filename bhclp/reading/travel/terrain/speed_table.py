"""AccessMod's table of speeds: class, label, speed and mode."""

import re

import numpy as np
import pandas as pd

from bhclp.language import figure, joined, sentences, tr, tr_plural
from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.straight import KM_PER
from bhclp.reading.columns.numbers import read_numbers, rough_numbers
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.vocabulary import plain, words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import first_few
from bhclp.reading.travel.roads.speeds import MANNER

_SAID = lexicon("travel", "land_speeds")
_FIRST_ROAD_CLASS = 1000  # AccessMod adds it to a road layer's classes
_MANNERS = {manner: manner for manner in MANNER.values()}
_FASTEST_KMH = {"on foot": 10, "by bicycle": 40, "by vehicle": 160}


class SpeedTable:
    def __init__(self, table: Table) -> None:
        self.source = table.source
        like = {key: _headed(table, key)[:1] for key in _SAID.columns}
        code = table.required_column("class_column", like["class_column"], tr("the class of land cover"))
        speed = table.required_column("speed_column", like["speed_column"], tr("the speed in km/h"))
        classes, kmh = (read_numbers(table, column, small=column == speed) for column in (code, speed))
        blank, sieve = (table.text(speed) == "").to_numpy(), Sieve(table)
        sieve.reject(np.isnan(classes), code, tr("not a number"))
        sieve.reject(~(kmh >= 0) & ~blank, speed, tr("not a speed of zero or more"))
        kmh = np.where(blank, 0, kmh) * (KM_PER["miles"] if "mph" in words(speed) else 1)
        if like["mode"]:
            modes = np.array([_mode(text) for text in table.text(like["mode"][0])])
            sieve.reject(
                (modes == "") & (kmh > 0), like["mode"][0], tr("not WALKING, BICYCLING or MOTORIZED")
            )
        else:
            modes = np.where(kmh <= _FASTEST_KMH["on foot"], "on foot", "by vehicle")
            self.source.warn(tr("There is no column mode, so classes of up to 10 km/h were taken as walked."))
        rows = pd.DataFrame({"class": classes, "kmh": kmh, "mode": modes})
        clash = rows.duplicated("class") & ~rows.duplicated()
        sieve.reject(clash.to_numpy(), code, tr("this class already has another speed or mode"))
        sieve.rest()
        kept = np.flatnonzero(sieve.kept & ~rows.duplicated().to_numpy())
        kept = kept[np.argsort(classes[kept])]
        self.classes, self.kmh, self._modes = classes[kept], kmh[kept], modes[kept]
        self.on_foot = self._modes == "on foot"
        labels = table.text(like["label"][0]).to_numpy()[kept] if like["label"] else [""] * len(kept)
        self._labels = [
            " ".join(label.replace("_", " ").split()) or tr("class {number:g}", number=number)
            for label, number in zip(labels, self.classes, strict=True)
        ]
        if hasty := [text for text, mode, speed in self._described() if speed > _FASTEST_KMH.get(mode, 0)]:
            self.source.warn(
                tr("Speeds are read as km/h, and these are hard to believe: {names}.", names=first_few(hasty))
            )

    def rows(self, classes: Floats) -> Ints:
        """Of the table, for each of these classes; -1 for one that it lacks."""
        row = self.classes.searchsorted(classes).clip(max=len(self.classes) - 1)
        return np.where(self.classes[row] == classes, row, -1)

    def road_rows(self, roads: Table) -> Ints | None:
        """For each road, by the column that matches the table's classes or labels. None if no column does."""
        chosen = roads.chosen_column("class_column")
        by_label = {words(label): row for row, label in enumerate(self._labels)}
        found = {}
        for column in [column for column in roads.columns if chosen in (None, column)]:
            codes, values = roads.text(column).factorize()
            if chosen or len(values) <= 2 * len(self.classes) + 2:
                numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float)
                rows = self.rows(np.where(numbers < _FIRST_ROAD_CLASS, numbers + _FIRST_ROAD_CLASS, numbers))
                rows = np.where(rows < 0, self.rows(numbers), rows) if chosen else rows
                if not chosen and not re.search("(?i)clas|code|type", column):
                    rows[:] = -1  # a count of lanes, or an id, would match as well
                labelled = [by_label.get(words(value), -1) for value in values]
                found[column] = np.where(rows < 0, labelled, rows)[codes]
        best = max(found, key=lambda column: (found[column] >= 0).sum(), default=None)
        if best is None or (found[best] >= 0).mean() <= 0.5:
            return None
        roads.optional_column("class_column", [best])
        if (unmatched := found[best] < 0).any():
            kinds = first_few(roads.text(best)[unmatched].unique())
            count = tr_plural("{count:,} road", "{count:,} roads", int(unmatched.sum()))
            roads.source.warn(
                tr(
                    "{file} has no speed for {kinds} in {column}: {roads} left out.",
                    file=self.source.name,
                    kinds=kinds,
                    column=best,
                    roads=count,
                )
            )
        return found[best]

    def sentence(self) -> str:
        speeds = joined("; ", (text for text, _, _ in self._described()))
        return tr("Speeds over the land are those of {file}: {speeds}.", file=self.source.name, speeds=speeds)

    def _described(self) -> list[tuple[str, str, float]]:
        return [
            (
                sentences(label, figure(f"{speed:g} km/h"), _MANNERS[mode])
                if speed
                else tr("{label} impassable", label=label),
                mode,
                speed,
            )
            for label, mode, speed in zip(self._labels, self._modes, self.kmh, strict=True)
        ]


def _headed(table: Table, key: str) -> list[str]:
    """Best first. "Class name" holds no classes, where another column has numbers."""
    found = [column for name in _SAID.columns[key] for column in table.columns if name in words(column)]
    if key == "class_column":
        found.sort(key=lambda column: not np.isfinite(rough_numbers(table.cells[column])).any())
    return found


def _mode(text: str) -> str:
    return next(
        (mode for mode, stems in _SAID.modes.items() if any(stem in plain(text).lower() for stem in stems)),
        "",
    )
