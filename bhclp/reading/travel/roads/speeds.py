"""How fast each road is travelled: on foot, by bicycle and by vehicle."""

import math
import re
from functools import cached_property

import numpy as np
import pandas as pd

from bhclp.model.arrays import Flags, Floats
from bhclp.model.errors import InputError
from bhclp.model.travel.straight import KM_PER
from bhclp.reading.choices import NONE, entries_text, parse_entries
from bhclp.reading.columns.numbers import read_numbers
from bhclp.reading.columns.vocabulary import is_wholly_known, words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.report import Entry, counted, listed
from bhclp.reading.source import Source
from bhclp.reading.travel.roads.tags import FERRY, ROADS, Tags, road_class

_KNOWN = lexicon("travel", "speeds")
_OFFERED_MODES = ("walk,drive", "cycle,drive", "walk,cycle", "walk", "cycle", "drive")
MANNER = {"walk": "on foot", "cycle": "by bicycle", "drive": "by vehicle"}
_UNCLASSED_KMH, _FASTEST_ON_A_PATH_KMH = 30.0, 15.0
_OFFERED_KMH = ("5", "15", "30", "50", "80")
_MOST_CLASSES = 60


def settle_modes(source: Source, is_extract: bool) -> tuple[str, ...]:
    """The mode of both services, or of each; none for a layer that is to keep its own unit."""
    given = source.chosen("modes") or ("walk,drive" if is_extract else NONE)
    spelled = {word: mode for mode, spellings in _KNOWN.modes.items() for word in spellings}
    named = [] if given == NONE else re.findall(r"[^\s,;]+", given.lower())
    if given != NONE and not (1 <= len(named) <= 2 and spelled.keys() >= set(named)):
        raise InputError(f"Ways of travel must be one or two of walk, cycle and drive, not {given}.")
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
            kinds = listed([name for name in tags.classes[1] if name in ROADS.not_roads])
            self._tell(f"{_roads(~self.built)} left out as not built, or as no road ({kinds}).")
        if (planned := tags.unbuilt & self.built).any():
            self.source.warn(f"{_roads(planned)} left out, with a status of planned or under construction.")
            self.built &= ~planned

    def stated(self) -> bool:
        """Whether the layer or the user gives any speed."""
        given = self.source.chosen("speed") or self.source.chosen("road_speeds")
        if not (stated := bool(given or (self._stated > 0).any())) and self._column is not None:
            self.source.warn(f"The column {self._column} holds no speeds, so travel is measured by distance.")
        return stated

    def of(self, mode: str) -> Floats:
        closed, opened = self.tags.access(mode)
        if mode == "drive":
            speeds = self._driving(opened)
        else:
            given = self._number(f"{mode}_speed")
            speeds = np.where(self.tags.of_class(*_KNOWN.barred[mode]) & ~opened, 0, given)
            self._phrases[mode] = f"at {given:g} km/h along roads and paths"
        if (ferries := self.tags.of_class(FERRY)).any():
            speeds = np.where(ferries, self._number("ferry_speed"), speeds)
        if (shut := closed & self.built & (speeds > 0)).any():
            self._tell(f"{_roads(shut)} closed to travel {MANNER[mode]} by an access tag, or as impassable.")
        return np.where(closed | ~self.built, 0, speeds)

    def off_road(self) -> float:
        walking = self.source.chosen_number("walk_speed", 0.1) or _KNOWN.usual_kmh["walk_speed"]
        speed = self.source.chosen_number("access_speed", 0.1) or walking
        self.source.decide("access_speed", f"{speed:g}", _OFFERED_KMH)
        return speed

    def sentences(self, timetables: bool = True) -> list[str]:
        """About the modes whose speeds were asked for."""
        modes = self.modes or ("drive",)
        goals = [""] if len(modes) == 1 else [f" to the level-{level} service" for level in (1, 2)]
        found = [
            f"People travel{goal} {MANNER[mode]}, {self._phrases[mode]}."
            for mode, goal in zip(modes, goals, strict=True)
        ]
        if self.tags.of_class(FERRY).any():
            speed = self._number("ferry_speed")
            going = f"{'take their stated time, or else ' * timetables}go at {speed:g} km/h"
            found.append(f"Ferries {going}. No wait is counted." if speed else "Ferries are not used.")
        return found

    def _driving(self, opened: Flags) -> Floats:
        source, stated = self.source, self._stated > 0
        usual = source.chosen_number("speed", 0.1)
        if self.tags.class_column is None:
            if source.chosen("road_speeds"):
                raise source.ask(
                    "class_column", "Which column holds the roads' class?", self.tags.table.columns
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
            kinds = listed([name for name, speed in table.items() if not speed])
            self._tell(f"{_roads(paths)} not driven ({kinds}).")
        driven = ", ".join(f"{name.replace('_', ' ')} {speed:g}" for name, speed in table.items() if speed)
        phrase = f"at these km/h: {driven or 'none, since no road can be driven'} ({origin})"
        if stated.any() and self.modes and self._is_limit(self._column or "maxspeed"):
            speeds = np.fmin(speeds, np.where(stated, self._stated, np.nan))
            phrase += ", or at the speed limit where that is lower"
        elif stated.any():
            speeds = np.where(stated & (speeds > 0), self._stated, speeds)
            phrase = f"at the speeds in the column {self._column}, and otherwise {phrase}"
        if usual is None and (unstated := ~stated & (speeds > 0)).any() and not self.modes:
            source.warn(f"{_roads(unstated)} given the speed of the class, since none is stated.")
        self._phrases["drive"] = phrase
        return speeds

    def _without_classes(self, usual: float | None) -> Floats:
        stated, phrases = self._stated > 0, []
        if stated.any():
            phrases.append(f"at the speeds in the column {self._column}")
        if not stated.all():
            say = self.source.note if usual else self.source.warn
            usual = usual or (float(np.median(self._stated[stated])) if stated.any() else _UNCLASSED_KMH)
            self.source.decide("speed", f"{usual:g}", _OFFERED_KMH)
            lacking = counted(int((~stated).sum()), "road")
            say(f"No speed is stated for {lacking}, so {usual:g} km/h was taken.")
            phrases.append(f"at {usual:g} km/h")
        self._phrases["drive"] = ", and otherwise ".join(phrases)
        return np.where(stated, self._stated, usual or 0)

    def _class_speeds(self, usual: float | None) -> tuple[dict[str, float], str]:
        """For the classes that are present, and where those speeds come from."""
        source, (codes, names) = self.source, self.tags.classes
        if len(names) > _MOST_CLASSES + len(ROADS.not_roads):
            message = f"{self.tags.class_column} holds {len(names):,} values. Which column holds the class?"
            raise source.ask("class_column", message, [NONE, *self.tags.table.columns])
        credit, published = _KNOWN.published[key := source.chosen("speeds_from") or "gostnets"]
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
            return table, "as set for this study"
        source.decide("speeds_from", key)
        if guessed := [name for name in unknown if name not in self._chosen_speeds(table)]:
            source.warn(
                f"Unknown classes of road were given {known['unclassified']} km/h: {listed(guessed)}."
            )
        ours = [name for name, speed in table.items() if speed and name not in (*sourced, *changed)]
        exceptions = {"assumed": ours, "set for this study": list(changed)}
        parts = [f"{', '.join(names).replace('_', ' ')} {how}" for how, names in exceptions.items() if names]
        return table, "; ".join([f"from {credit}", *parts])

    def _chosen_speeds(self, table: dict[str, float]) -> dict[str, float]:
        chosen = {}
        for name, text in parse_entries(self.source.chosen("road_speeds")).items():
            speed = float(pd.to_numeric(text.replace(",", "."), errors="coerce"))
            if not 0 <= speed < math.inf:
                raise InputError(f"The speed of {name} roads must be a number of km/h, not “{text}”.")
            if road_class(name) in table:
                chosen[road_class(name)] = speed
            elif road_class(name) not in (*ROADS.driven, *ROADS.paths):
                self.source.warn(f"The speed for {name} was not used: the classes are {listed(table, 20)}.")
        return chosen

    @cached_property
    def _column(self) -> str | None:
        table = self.tags.table
        guesses = table.like("speed_column")
        if self.modes and self.tags.class_column:  # OSMnx's speed_kph is itself guessed from the limits
            guesses.sort(key=lambda column: not self._is_limit(column))
        column = table.optional_column("speed_column", guesses)
        if column is not None and not is_wholly_known(column, "speed_column"):
            table.confirm("speed_column", "the speed on each road", map(table.candidate, guesses))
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


def _roads(rows: Flags) -> str:
    return f"{counted(int(rows.sum()), 'way')} {'is' if rows.sum() == 1 else 'are'}"
