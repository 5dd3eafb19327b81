"""The unit of distances and times. It is a label: values are never converted."""

import re

from bhclp.language import tr
from bhclp.model.names import unit_name
from bhclp.reading.columns.vocabulary import words
from bhclp.reading.lexicon import lexicon
from bhclp.reading.source import Source

UNKNOWN = "units"
_SAID = lexicon("travel", "units")
HOURS_PER = {"hours": 1.0, "minutes": 1 / 60, "seconds": 1 / 3600}


def unit_in(text: str) -> str | None:
    """The unit that a name such as `time_min` or `Distance (km)` states. The m of `time_m` is minutes."""
    found = [unit for unit, spellings in _SAID.spellings.items() if spellings & set(words(text))]
    if "m" in words(text) and re.search(_SAID.time, " ".join(words(text))):
        found = list({"minutes" if unit == "m" else unit for unit in found})
    return found[0] if len(found) == 1 else None


def settle_unit(source: Source, heading: str, measured: str) -> str:
    """The user's unit, else the one in the column's heading."""
    chosen = source.chosen("unit")
    least = words(heading)[:1] == ("min",) and len(words(heading)) > 1
    stated = unit_in(" ".join(words(heading)[least:]))
    unit = (unit_in(chosen) or chosen) if chosen else stated or UNKNOWN
    source.decide("unit", unit, [UNKNOWN, *_SAID.spellings])
    if unit == UNKNOWN:
        source.note(
            tr(
                "No unit is stated for {measured}, so radii are in the same unit as the file's numbers.",
                measured=measured,
            )
        )
    elif stated and stated != unit:
        source.warn(
            tr(
                "The column {heading} seems to be in {stated}. It is labelled {unit}, not converted.",
                heading=heading,
                stated=unit_name(stated),
                unit=unit_name(unit),
            )
        )
    return unit
