"""An extract's towns as landmarks, and its administrative areas as regions."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Floats
from bhclp.model.geography import Landmarks
from bhclp.reading.choices import NONE
from bhclp.reading.columns.crs import WGS84
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import Points

SETTLEMENTS = ("city", "town", "village", "suburb", "hamlet")  # largest first
_MARGIN_DEGREES = 0.25
_SAMPLED_PLACES = 2000
_NEARLY_ALL, _MOST = 0.9, 0.5  # of the people, in the areas of one level


class Settlement(NamedTuple):
    name: str
    kind: str
    population: str
    is_area: bool
    lon: float
    lat: float


class Outline(NamedTuple):
    name: str
    level: int
    lines: list[Floats]
    holes: Sequence[Floats] = ()


def landmarks_among(settlements: Sequence[Settlement], points: Points) -> Landmarks | None:
    """Those in and around the study. A town that is mapped both as a point and as an area comes once."""
    towns = pd.DataFrame(settlements, columns=Settlement._fields)
    spots = towns[["lon", "lat"]].to_numpy(float)
    low, high = (
        points.coordinates.min(axis=0) - _MARGIN_DEGREES,
        points.coordinates.max(axis=0) + _MARGIN_DEGREES,
    )
    towns = towns[((spots >= low) & (spots <= high)).all(axis=1)]
    if not len(towns):
        return None
    towns = towns[~(towns.is_area & towns.name.isin(towns.name[~towns.is_area]))]
    people = pd.to_numeric(towns.population.str.replace(r"\D", "", regex=True), errors="coerce").fillna(0)
    towns = towns.iloc[np.lexsort([-people.to_numpy(float), towns.kind.map(SETTLEMENTS.index)])]
    return Landmarks(
        np.array([_one_script(name) for name in towns.name], object), towns[["lon", "lat"]].to_numpy()
    )


def regions_among(outlines: Sequence[Outline], points: Points, source: Source) -> Table | None:
    """The chosen level's areas, or else those of the highest that divides the study and holds its people."""
    if not outlines:
        return None
    import shapely

    people = points.places.population + 1e-9
    drawn = people.cumsum().searchsorted((np.arange(_SAMPLED_PLACES) + 0.5) / _SAMPLED_PLACES * people.sum())
    sample = shapely.points(points.area.points[drawn])
    names, levels = (
        np.array([_one_script(area.name) for area in outlines]),
        np.array([area.level for area in outlines]),
    )
    shapes = np.array([_enclosed(area.lines) - _enclosed(area.holes) for area in outlines], object)
    area, person = shapely.STRtree(sample).query(shapes, "intersects")
    held = {
        str(level): len(set(person[levels[area] == level])) / len(sample)
        for level in np.unique(levels[area])
        if len(set(area[levels[area] == level])) > 1
    }
    offered = [*map(str, np.unique(levels[~shapely.is_empty(shapes)])), NONE]
    fitting = [level for least in (_NEARLY_ALL, _MOST) for level, share in held.items() if share >= least]
    level = source.chosen("admin_level") or (fitting[0] if fitting else NONE)
    if level not in offered:
        raise source.ask(
            "admin_level", tr("The extract has no whole areas of admin_level {level}.", level=level), offered
        )
    source.decide("admin_level", level, offered)
    if level == NONE:
        return None
    at_level = (levels == int(level)) & ~shapely.is_empty(shapes)
    return frame_table(pd.DataFrame({"name": names[at_level]}, dtype="str"), source, shapes[at_level], WGS84)


def _enclosed(lines: Sequence[Floats]) -> Any:
    """Empty where the extract has cut the ring open."""
    import shapely

    return shapely.build_area(
        shapely.union_all([shapely.linestrings(line) for line in lines if len(line) > 1])
    )


def _one_script(name: str) -> str:
    """Some countries' names come in two scripts at once, which would scramble a sentence around them."""
    latin = re.sub(r"[^\x00-\u036f\u1e00-\u206f]+", " ", name)
    whole_words = latin != name and re.search(r"[^\W\d]{3}", latin)
    return " ".join(latin.split()).strip(" -/,") if whole_words else name
