"""Friction surfaces: the time it takes to cross a metre of each cell."""

from collections.abc import Callable, Sequence

import numpy as np

from bhclp.model.arrays import Floats
from bhclp.reading.report import counted
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import Points, Travel
from bhclp.reading.travel.terrain.placing import place_on
from bhclp.reading.travel.terrain.rasters import read_around

_USUAL_UNIT = "minutes-per-metre"
_TO_PACE: dict[str, Callable[[Floats], Floats]] = {
    _USUAL_UNIT: lambda values: values,
    "seconds-per-metre": lambda values: values / 60,
    "hours-per-metre": lambda values: values * 60,
    "minutes-per-km": lambda values: values / 1000,
    "hours-per-km": lambda values: values * 0.06,
    "km-per-hour": lambda values: 0.06 / values,
}
_SLOWEST_TYPICAL_KMH, _FASTEST_KMH = 0.5, 160
_SAMPLED_CELLS = 200_000


def read_friction(rasters: Sequence[tuple[bytes, Source]], points: Points) -> Travel:
    """One raster for both services, or one for each."""
    measures, assumptions = [], []
    subjects = (
        ["Travel"] if len(rasters) == 1 else [f"Travel to the level-{level} service" for level in (1, 2)]
    )
    for (data, source), subject in zip(rasters, subjects, strict=True):
        values, frame = read_around(data, source, points)
        if unusable := int((values <= 0).sum()):
            source.warn(f"Friction of zero or less was taken as a barrier, in {counted(unusable, 'cell')}.")
        if not (passable := values > 0).any():
            raise source.fault("No cell around the places holds a friction above zero.")
        known = values[passable]
        sample = known[:: 1 + len(known) // _SAMPLED_CELLS]
        to_pace = _TO_PACE[_settle_unit(sample, source)]
        pace = np.full(frame.shape, np.inf)
        pace[passable] = to_pace(known)
        terrain, moves = place_on(pace, frame, points, source)
        source.note(f"Travel is in minutes, at {(speeds := _describe(to_pace(sample)))}.")
        measures.append(terrain)
        assumptions += [f"{subject} follows the friction surface {source.name}: {speeds}.", *moves]
    second = measures[1] if len(measures) > 1 else None
    return Travel(measures[0], "minutes", second, tuple(dict.fromkeys(assumptions)))


def _settle_unit(sample: Floats, source: Source) -> str:
    chosen = source.chosen("unit")
    unit = chosen or _USUAL_UNIT
    if not _believable(pace := _TO_PACE[unit](sample)):
        doubt = (
            f"Read as {unit.replace('-', ' ')}, its values mean {_describe(pace)}, which is hard to believe."
        )
        if chosen is None:
            likely_first = sorted(_TO_PACE, key=lambda other: not _believable(_TO_PACE[other](sample)))
            raise source.ask("unit", f"{doubt} Which unit are they in?", likely_first)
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
        np.format_float_positional(kmh, 2, fractional=False, trim="-") for kmh in _speeds(pace)
    )
    return f"{typical} km/h in a typical cell" + (f", and up to {fastest} km/h" if fastest != typical else "")
