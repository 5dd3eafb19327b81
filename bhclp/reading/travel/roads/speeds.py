"""How fast each road is travelled: on foot, by bicycle and by vehicle."""

import math
import re
from functools import cached_property

import numpy as np
import pandas as pd

from bhclp.language import figure, joined, sentences, tr, tr_later, tr_plural
from bhclp.model.arrays import Flags, Floats
from bhclp.model.errors import InputError
from bhclp.model.names import service_of_level
from bhclp.model.travel.straight import KM_PER
from bhclp.reading.choices import NONE, entries_text, parse_entries
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.vocabulary import is_wholly_known, words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import Entry, first_few
from bhclp.reading.source import Source
from bhclp.reading.travel.roads.tags import FERRY, ROADS, Tags, road_class

_KNOWN = lexicon("travel", "speeds")
_OFFERED_MODES = ("walk,drive", "cycle,drive", "walk,cycle", "walk", "cycle", "drive")
MANNER = {"walk": tr_later("on foot"), "cycle": tr_later("by bicycle"), "drive": tr_later("by vehicle")}
_UNCLASSED_KMH, _FASTEST_ON_A_PATH_KMH = 30.0, 15.0
_OFFERED_KMH = ("5", "15", "30", "50", "80")
_MOST_CLASSES = 60
_SOURCES = {
    "gostnets": tr_later("the World Bank's GOSTnets"),
    "osrm": tr_later("OSRM's car profile"),
    "geohealthaccess": "GeoHealthAccess",
}


def settle_modes(source: Source, is_extract: bool) -> tuple[str, ...]:
    """The mode of both services, or of each; none for a layer that is to keep its own unit."""
    given = source.chosen("modes") or ("walk,drive" if is_extract else NONE)
    spelled = {word: mode for mode, spellings in _KNOWN.modes.items() for word in spellings}
    named = [] if given == NONE else re.findall(r"[^\s,;]+", given.lower())
    if given != NONE and not (1 <= len(named) <= 2 and spelled.keys() >= set(named)):
        raise InputError(
            tr("Ways of travel must be one or two of walk, cycle and drive, not {given}.", given=given)
        )
    modes = tuple(dict.fromkeys(spelled[word] for word in named))
    source.decide("modes", ",".join(modes) or NONE, (*_OFFERED_MODES, NONE))
    return modes


class Speeds:
    """Speeds are in km/h, a value a row of the table, and 0 where the road cannot be used."""

    def __init__(self, tags: Tags, modes: tuple[str, ...]) -> None:
        self.tags, self.source, self.modes = tags, tags.table.source, modes
        self._phrases: dict[str, str] = {}
        self.built = ~tags.of_class(*ROADS.not_roads)
        if not self.built.all():
            kinds = first_few([name for name in tags.classes[1] if name in ROADS.not_roads])
            self._tell(
                tr_plural(
                    "{count:,} way is left out as not built, or as no road ({kinds}).",
                    "{count:,} ways are left out as not built, or as no road ({kinds}).",
                    (~self.built).sum(),
                    kinds=kinds,
                )
            )
        if (planned := tags.unbuilt & self.built).any():
            self.source.warn(
                tr_plural(
                    "{count:,} way is left out, with a status of planned or under construction.",
                    "{count:,} ways are left out, with a status of planned or under construction.",
                    planned.sum(),
                )
            )
            self.built &= ~planned

    def stated(self) -> bool:
        """Whether the layer or the user gives any speed."""
        given = self.source.chosen("speed") or self.source.chosen("road_speeds")
        if not (stated := bool(given or (self._stated > 0).any())) and self._column is not None:
            self.source.warn(
                tr(
                    "The column {column} holds no speeds, so travel is measured by distance.",
                    column=self._column,
                )
            )
        return stated

    def of(self, mode: str) -> Floats:
        closed, opened = self.tags.access(mode)
        if mode == "drive":
            speeds = self._driving(opened)
        else:
            given = self._number(f"{mode}_speed")
            speeds = np.where(self.tags.of_class(*_KNOWN.barred[mode]) & ~opened, 0, given)
            self._phrases[mode] = tr("at {given:g} km/h along roads and paths", given=given)
        if (ferries := self.tags.of_class(FERRY)).any():
            speeds = np.where(ferries, self._number("ferry_speed"), speeds)
        if (shut := closed & self.built & (speeds > 0)).any():
            self._tell(
                tr_plural(
                    "{count:,} way is closed to travel {manner} by an access tag, or as impassable.",
                    "{count:,} ways are closed to travel {manner} by an access tag, or as impassable.",
                    shut.sum(),
                    manner=MANNER[mode],
                )
            )
        return np.where(closed | ~self.built, 0, speeds)

    def off_road(self) -> float:
        walking = self.source.chosen_number("walk_speed", 0.1) or _KNOWN.usual_kmh["walk_speed"]
        speed = self.source.chosen_number("access_speed", 0.1) or walking
        self.source.decide("access_speed", f"{speed:g}", _OFFERED_KMH)
        return speed

    def assumptions(self, timetables: bool = True) -> list[str]:
        """About the modes whose speeds were asked for."""
        modes = self.modes or ("drive",)
        found = [
            tr("People travel {manner}, {speeds}.", manner=MANNER[mode], speeds=self._phrases[mode])
            if len(modes) == 1
            else tr(
                "People travel to {services} {manner}, {speeds}.",
                services=service_of_level(level),
                manner=MANNER[mode],
                speeds=self._phrases[mode],
            )
            for level, mode in enumerate(modes, 1)
        ]
        if self.tags.of_class(FERRY).any():
            speed = self._number("ferry_speed")
            going = (
                tr(
                    "Ferries take their stated time, or else go at {speed:g} km/h. No wait is counted.",
                    speed=speed,
                )
                if timetables
                else tr("Ferries go at {speed:g} km/h. No wait is counted.", speed=speed)
            )
            found.append(going if speed else tr("Ferries are not used."))
        return found

    def _driving(self, opened: Flags) -> Floats:
        source, stated = self.source, self._stated > 0
        usual = source.chosen_number("speed", 0.1)
        if self.tags.class_column is None:
            if source.chosen("road_speeds"):
                raise source.ask(
                    "class_column", tr("Which column holds the roads' class?"), self.tags.table.columns
                )
            return self._without_classes(usual)
        table, origin = self._class_speeds(usual)
        codes, names = self.tags.classes
        speeds = np.array([table.get(name, 0.0) for name in names])[codes]
        speeds[opened & (speeds == 0) & self.tags.of_class(*ROADS.paths)] = (
            table.get("track") or _KNOWN.minor_kmh["track"]
        )
        if not self.modes:  # a layer with ready speeds may have its paths walked
            slow = stated & (self._stated <= _FASTEST_ON_A_PATH_KMH) & self.tags.of_class(*ROADS.paths)
            speeds[slow] = self._stated[slow]
        if (paths := (speeds == 0) & self.built & ~self.tags.of_class(FERRY)).any():
            kinds = first_few([name for name, speed in table.items() if not speed])
            self._tell(
                tr_plural(
                    "{count:,} way is not driven ({kinds}).",
                    "{count:,} ways are not driven ({kinds}).",
                    paths.sum(),
                    kinds=kinds,
                )
            )
        driven = joined(
            ", ",
            (
                sentences(name.replace("_", " "), figure(f"{speed:g}"))
                for name, speed in table.items()
                if speed
            ),
        )
        phrase = tr(
            "at these km/h: {speeds} ({origin})",
            speeds=driven or tr("none, since no road can be driven"),
            origin=origin,
        )
        if stated.any() and self.modes and self._is_limit(self._column or "maxspeed"):
            speeds = np.fmin(speeds, np.where(stated, self._stated, np.nan))
            phrase = tr("{speeds}, or at the speed limit where that is lower", speeds=phrase)
        elif stated.any():
            speeds = np.where(stated & (speeds > 0), self._stated, speeds)
            phrase = _otherwise(tr("at the speeds in the column {column}", column=self._column), phrase)
        if usual is None and (unstated := ~stated & (speeds > 0)).any() and not self.modes:
            source.warn(
                tr_plural(
                    "{count:,} way is given the speed of the class, since none is stated.",
                    "{count:,} ways are given the speed of the class, since none is stated.",
                    unstated.sum(),
                )
            )
        self._phrases["drive"] = phrase
        return speeds

    def _without_classes(self, usual: float | None) -> Floats:
        stated, phrases = self._stated > 0, []
        if stated.any():
            phrases.append(tr("at the speeds in the column {column}", column=self._column))
        if not stated.all():
            say = self.source.note if usual else self.source.warn
            usual = usual or (float(np.median(self._stated[stated])) if stated.any() else _UNCLASSED_KMH)
            self.source.decide("speed", f"{usual:g}", _OFFERED_KMH)
            lacking = tr_plural("{count:,} road", "{count:,} roads", int((~stated).sum()))
            say(
                tr(
                    "No speed is stated for {lacking}, so {usual:g} km/h was taken.",
                    lacking=lacking,
                    usual=usual,
                )
            )
            phrases.append(tr("at {usual:g} km/h", usual=usual))
        self._phrases["drive"] = phrases[0] if len(phrases) == 1 else _otherwise(*phrases)
        return np.where(stated, self._stated, usual or 0)

    def _class_speeds(self, usual: float | None) -> tuple[dict[str, float], str]:
        """For the classes that are present, and where those speeds come from."""
        source, (codes, names) = self.source, self.tags.classes
        if len(names) > _MOST_CLASSES + len(ROADS.not_roads):
            message = tr(
                "{column} holds {count:,} values. Which column holds the class?",
                column=self.tags.class_column,
                count=len(names),
            )
            raise source.ask("class_column", message, [NONE, *self.tags.table.columns])
        published = _KNOWN.published[key := source.chosen("speeds_from") or "gostnets"]
        sourced = {name: speed for name, speed in zip(ROADS.driven, published, strict=False) if speed}
        known = _KNOWN.minor_kmh | sourced
        unknown = sorted(set(names) - {*ROADS.driven, *ROADS.paths, *ROADS.not_roads, FERRY})
        table = {
            name: 0.0 if name in ROADS.paths else usual or float(known.get(name, known["unclassified"]))
            for name in (*ROADS.driven, *unknown, *ROADS.paths)
            if name in names
        }
        changed = {name: speed for name, speed in self._chosen_speeds(table).items() if speed != table[name]}
        table |= changed
        counts = dict(zip(names, np.bincount(codes).tolist(), strict=True))
        entries = [Entry(name, counts[name], f"{speed:g}") for name, speed in table.items()]
        shown = entries_text({entry.value: entry.taken_as for entry in entries})
        source.decide("road_speeds", shown, ("0", *_OFFERED_KMH), entries)
        if usual is not None:
            source.decide("speed", f"{usual:g}", _OFFERED_KMH)
            return table, tr("as set for this study")
        source.decide("speeds_from", key)
        if guessed := [name for name in unknown if name not in self._chosen_speeds(table)]:
            source.warn(
                tr(
                    "Unknown classes of road were given {speed} km/h: {names}.",
                    speed=known["unclassified"],
                    names=first_few(guessed),
                )
            )
        ours = [name for name, speed in table.items() if speed and name not in (*sourced, *changed)]
        assumed, given = (", ".join(classes).replace("_", " ") for classes in (ours, changed))
        parts = (
            tr("{classes} assumed", classes=assumed) * bool(ours),
            tr("{classes} set for this study", classes=given) * bool(changed),
        )
        return table, joined("; ", [tr("from {source}", source=_SOURCES[key]), *filter(None, parts)])

    def _chosen_speeds(self, table: dict[str, float]) -> dict[str, float]:
        chosen = {}
        for name, text in parse_entries(self.source.chosen("road_speeds")).items():
            speed = float(pd.to_numeric(text.replace(",", "."), errors="coerce"))
            if not 0 <= speed < math.inf:
                raise InputError(
                    tr(
                        "The speed of {name} roads must be a number of km/h, not “{text}”.",
                        name=name,
                        text=text,
                    )
                )
            if road_class(name) in table:
                chosen[road_class(name)] = speed
            elif road_class(name) not in (*ROADS.driven, *ROADS.paths):
                self.source.warn(
                    tr(
                        "The speed for {name} was not used: the classes are {names}.",
                        name=name,
                        names=first_few(table, 20),
                    )
                )
        return chosen

    @cached_property
    def _column(self) -> str | None:
        table = self.tags.table
        guesses = table.like("speed_column")
        if self.modes and self.tags.class_column:  # OSMnx's speed_kph is itself guessed from the limits
            guesses.sort(key=lambda column: not self._is_limit(column))
        column = table.optional_column("speed_column", guesses)
        if column is not None and not is_wholly_known(column, "speed_column"):
            table.confirm("speed_column", tr("the speed on each road"), map(table.candidate, guesses))
        return column

    @cached_property
    def _stated(self) -> Floats:
        """In km/h, unless the cell or the heading says mph. Of several limits, the lowest."""
        table, column = self.tags.table, self._column
        tagged = self.modes and self.tags.class_column and "other_tags" in table.columns
        if column is None and not (tagged and table.source.chosen("speed_column") is None):
            return np.full(len(table), np.nan)
        text = self.tags.text("maxspeed") if column is None else table.text(column).str.lower()
        column = column or "other_tags"  # where GDAL puts the limit
        bare = text.str.replace(r"\s*(mph|km/?h|kph)$", "", regex=True)
        if (several := text.str.contains(r"^\[|;")).any():
            bare[several] = text[several].map(lambda cell: min(re.findall(r"\d+", cell) or [""], key=_size))
        in_miles = text.str.contains("mph").to_numpy() | ("mph" in words(column))
        return read_numbers(table, column, bare, small=True) * np.where(in_miles, KM_PER["miles"], 1)

    @staticmethod
    def _is_limit(column: str) -> bool:
        return bool(re.search("(?i)max|limit", column))

    def _number(self, key: str) -> float:
        speed = self.source.chosen_number(key, 0 if key == "ferry_speed" else 0.1)
        speed = _KNOWN.usual_kmh[key] if speed is None else speed
        self.source.decide(key, f"{speed:g}", ("3", "4", "5", "10", "12", "15", "20"))
        return speed

    def _tell(self, message: str) -> None:
        """Those who named no mode may not expect it."""
        (self.source.note if self.modes else self.source.warn)(message)


def _size(digits: str) -> tuple[int, str]:
    return len(digits), digits


def _otherwise(speeds: str, other_speeds: str) -> str:
    return tr("{speeds}, and otherwise {other_speeds}", speeds=speeds, other_speeds=other_speeds)
