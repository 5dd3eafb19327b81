"""Friction surfaces: the time it takes to cross a metre of each cell."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from bhclp.language import figure, sentences, tr, tr_later, tr_plural
from bhclp.model.arrays import Floats
from bhclp.model.names import service_of_level
from bhclp.reading.grids.no_data import LARGE_CODES
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import JoinedTravel, Points
from bhclp.reading.travel.terrain.placing import place_on
from bhclp.reading.travel.terrain.rasters import read_around, read_labels

_USUAL_UNIT = "minutes-per-metre"
_TO_PACE: dict[str, Callable[[Floats], Floats]] = {
    _USUAL_UNIT: lambda values: values,
    "seconds-per-metre": lambda values: values / 60,
    "hours-per-metre": lambda values: values * 60,
    "minutes-per-km": lambda values: values / 1000,
    "hours-per-km": lambda values: values * 0.06,
    "km-per-hour": lambda values: 0.06 / values,
}
_UNIT_NAMES = dict(
    zip(
        _TO_PACE,
        (
            tr_later("minutes per metre"),
            tr_later("seconds per metre"),
            tr_later("hours per metre"),
            tr_later("minutes per km"),
            tr_later("hours per km"),
            tr_later("km per hour"),
        ),
        strict=True,
    )
)
_TIMES = {"minutes": r"min\w*", "seconds": r"s|sec\w*", "hours": r"h|hrs?|hours?"}
_LENGTHS = {"metre": "m|met(?:re|er)s?", "km": r"km|kilomet\w+"}
_SAYINGS = {
    f"{time}-per-{length}": rf"\b(?:{times})(?: per | ?/ ?)(?:{lengths})\b"
    for time, times in _TIMES.items()
    for length, lengths in _LENGTHS.items()
} | {"km-per-hour": r"\b(?:km(?: per | ?/? ?)h(?:our|r)?|kph)\b"}
_SLOWEST_TYPICAL_KMH, _FASTEST_KMH = 0.5, 160
_SAMPLED_CELLS = 200_000


def read_friction(rasters: Sequence[tuple[bytes, Source]], points: Points) -> JoinedTravel:
    """One raster for both services, or one for each."""
    measures, assumptions = [], []
    for level, (data, source) in enumerate(rasters, 1):
        values, frame = read_around(data, source, points)
        if unusable := int((values <= 0).sum()):
            source.warn(
                tr_plural(
                    "Friction of zero or less was taken as a barrier, in {count:,} cell.",
                    "Friction of zero or less was taken as a barrier, in {count:,} cells.",
                    unusable,
                )
            )
        if (coded := (values >= 1e9) | np.isin(values, LARGE_CODES)).any():
            cells = tr_plural("{count:,} cell", "{count:,} cells", int(coded.sum()))
            source.warn(
                tr(
                    "The value {value:.10g} was taken as no data, and so a barrier, in {cells}.",
                    value=values[coded][0],
                    cells=cells,
                )
            )
            values[coded] = np.nan
        if not (passable := values > 0).any():
            raise source.fault(tr("No cell around the places holds a friction above zero."))
        known = values[passable]
        sample = known[:: 1 + len(known) // _SAMPLED_CELLS]
        to_pace = _TO_PACE[_settle_unit(sample, read_labels(data, source), source)]
        pace = np.full(frame.shape, np.inf)
        pace[passable] = to_pace(known)
        terrain, moves = place_on(pace, frame, points, source)
        speeds = _describe(to_pace(sample))
        source.note(tr("Travel is in minutes, at {speeds}.", speeds=speeds))
        measures.append(terrain)
        assumptions += [
            tr("Travel follows the friction surface {file}: {speeds}.", file=source.name, speeds=speeds)
            if len(rasters) == 1
            else tr(
                "Travel to {services} follows the friction surface {file}: {speeds}.",
                services=service_of_level(level),
                file=source.name,
                speeds=speeds,
            ),
            *moves,
        ]
    second = measures[1] if len(measures) > 1 else None
    return JoinedTravel(measures[0], "minutes", second, tuple(dict.fromkeys(assumptions)))


def _stated_unit(sample: Floats, labels: list[tuple[str, str]], source: Source) -> str:
    """The first that the file states and its values bear out: "walk_5_kmh.tif" is no raster of speeds."""
    for where, label in labels:
        text = re.sub(r"[_.\s-]+", " ", label.lower())
        for unit, to_pace in _TO_PACE.items():
            if re.search(_SAYINGS[unit], text) and _believable(to_pace(sample)):
                if unit != _USUAL_UNIT:
                    source.warn(
                        tr(
                            "The values were read as {unit}. That goes by {source}.",
                            unit=_UNIT_NAMES[unit],
                            source=where,
                        )
                    )
                return unit
    return _USUAL_UNIT


def _settle_unit(sample: Floats, labels: list[tuple[str, str]], source: Source) -> str:
    chosen = source.chosen("unit")
    unit = chosen or _stated_unit(sample, labels, source)
    if not _believable(pace := _TO_PACE[unit](sample)):
        doubt = tr(
            "Read as {unit}, its values mean {speeds}, which is hard to believe.",
            unit=_UNIT_NAMES[unit],
            speeds=_describe(pace),
        )
        if chosen is None:
            likely_first = sorted(_TO_PACE, key=lambda other: not _believable(_TO_PACE[other](sample)))
            raise source.ask("unit", sentences(doubt, tr("Which unit are they in?")), likely_first)
        source.warn(doubt)
    source.decide("unit", unit)
    return unit


def _speeds(pace: Floats) -> Floats:
    """In km/h: the typical cell's, and that of the fastest but for a few."""
    return 0.06 / np.quantile(pace, [0.5, 0.001])


def _believable(pace: Floats) -> bool:
    typical, fastest = _speeds(pace)
    return bool(typical >= _SLOWEST_TYPICAL_KMH and fastest <= _FASTEST_KMH)


def _describe(pace: Floats) -> str:
    typical, fastest = (
        figure(np.format_float_positional(kmh, 2, fractional=False, trim="-")) for kmh in _speeds(pace)
    )
    if fastest == typical:
        return tr("{typical} km/h in a typical cell", typical=typical)
    return tr("{typical} km/h in a typical cell, and up to {fastest} km/h", typical=typical, fastest=fastest)
