"""Whether a grid's values are people or a density, and the true areas of cells that convert between them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bhclp.language import figure, sentences, tr
from bhclp.model.arrays import Floats
from bhclp.reading.choices.places import PER_CELL, PER_HECTARE, PER_KM2
from bhclp.reading.columns.crs import System, to_lon_lat
from bhclp.reading.columns.vocabulary import plain
from bhclp.reading.lexicon import lexicon
from bhclp.reading.source import Source

PER_KM2_OF = {PER_KM2: 1.0, PER_HECTARE: 100.0}
_DENSITY = "density"  # of no stated unit
_SAID = lexicon("places", "densities")
_EQUATOR_KM, _ECCENTRICITY_SQUARED = 6378.137, 0.00669437999014
_FINE_KM2, _COARSE_KM2 = 0.5, 2.0  # between these, the two readings are of one size
_MANY_CELLS = 2000  # fewer say too little about what is plausible


@dataclass
class Tally:
    """The inhabited cells, added up strip by strip."""

    cells: int = 0
    total: float = 0.0
    highest: float = 0.0
    km2: float = 0.0
    as_density: float = 0.0  # the people, if the values are per km²

    def add(self, values: Floats, km2: Floats) -> None:
        self.cells += len(values)
        self.total += values.sum()
        self.highest = max(self.highest, values.max(initial=0))
        self.km2 += km2.sum()
        self.as_density += (values * km2).sum()


@dataclass(frozen=True)
class Meaning:
    """What the values are taken as, and who said so."""

    unit: str
    said_by: str = ""
    called_density: bool = False


def stated_meaning(labels: Iterable[tuple[str, str]], cell_km2: float, source: Source) -> Meaning:
    """From the user, else from labels: pairs of where a text was found and the text, the surest first."""
    if chosen := source.chosen("population_unit"):
        return Meaning(chosen, "you")
    vague = ""
    for where, label in labels:
        text = re.sub(r"[_.\s]+|-(?!2\b)", " ", plain(label).casefold())
        said = [unit for unit, pattern in _SAID.units.items() if re.search(pattern, text)]
        if len(units := [unit for unit in said if unit != _DENSITY]) == 1:
            return Meaning(units[0], where)
        vague = vague or (where if _DENSITY in said else "")
    # Fine grids of counts are often published as "density maps".
    if vague and not cell_km2 < _FINE_KM2:
        return Meaning(PER_KM2, vague)
    return Meaning(PER_CELL, called_density=bool(vague))


def report_meaning(meaning: Meaning, tally: Tally, source: Source) -> None:
    """Say what was taken, with both totals. Asks where nothing says counts and they are not believable."""
    counts = tr("{count:,.0f} people", count=tally.total)
    if meaning.unit != PER_CELL:
        per = "km²" if meaning.unit == PER_KM2 else tr("hectare")
        people = tally.as_density * PER_KM2_OF[meaning.unit]
        told = tr(
            "The values were read as people per {area}, and multiplied by each cell's area: {people:,.0f} "
            "people.",
            area=per,
            people=people,
        )
        if meaning.said_by == "you":
            source.note(told)
        else:
            source.warn(
                sentences(
                    told,
                    tr(
                        "That goes by {source}; as counts they would be {counts}.",
                        source=meaning.said_by,
                        counts=counts,
                    ),
                )
            )
    elif meaning.said_by or not tally.km2 > 0:
        source.note(tr("Each cell's value was read as a count of people: {counts} in all.", counts=counts))
    else:
        _report_unlabelled(meaning, tally, source)
    source.decide("population_unit", meaning.unit)


def _report_unlabelled(meaning: Meaning, tally: Tally, source: Source) -> None:
    counts, density = tr("{count:,.0f} people", count=tally.total), figure(f"{tally.as_density:,.0f}")
    cell, mean = tally.km2 / tally.cells, tally.total / tally.km2
    lifelike = tally.cells >= _MANY_CELLS and tally.highest > 30 * tally.total / tally.cells
    # As counts, a land with hardly anyone in it and not one town.
    deserted = lifelike and cell >= _COARSE_KM2 and mean < 1 and tally.highest / cell < 1000
    if deserted or (meaning.called_density and tally.highest >= 1000):
        raise source.ask(
            "population_unit",
            tr(
                "Is each value the people in its cell ({counts} in all), or people per km² ({density} in "
                "all)? The cells are of about {cell:.3g} km², and the file states no unit.",
                counts=counts,
                density=density,
                cell=cell,
            ),
        )
    crowded = mean > 40_000  # more than any large city
    doubtful = crowded or cell >= _COARSE_KM2 or meaning.called_density
    (source.warn if doubtful else source.note)(
        tr(
            "The file states no unit, so each value was read as the people in its cell: {counts} in all. As "
            "people per km² they would be {density}.",
            counts=counts,
            density=density,
        )
    )


def areas_km2(centres: Floats, across: Floats, down: Floats, system: System) -> Floats:
    """On the ellipsoid, for cells with these two sides in the system's own units. NaN off the globe."""
    if system.crs is None:
        return np.full(len(centres), np.nan)

    def on_ellipsoid(points: Floats) -> Floats:
        lon, lat = np.radians(to_lon_lat(points, system)).T
        radius = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        flat, up = radius * np.cos(lat), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
        return np.column_stack([flat * np.cos(lon), flat * np.sin(lon), up])

    with np.errstate(invalid="ignore"):
        one, other = (
            on_ellipsoid(centres + side / 2) - on_ellipsoid(centres - side / 2) for side in (across, down)
        )
        return np.linalg.norm(np.cross(one, other), axis=1)


def lattice_areas_km2(points: Floats, system: System) -> Floats | None:
    """For points that are the centres of a regular grid's cells; None for any others."""
    steps = []
    for axis in points.T:
        gaps = np.diff(np.unique(axis))
        if system.crs is None or not len(gaps):
            return None
        step = gaps[gaps < 1.5 * gaps.min()].mean()  # the coordinates are rounded
        near = gaps[gaps < 5 * step] / step
        if 2 * len(near) < len(gaps) or np.abs(near - near.round()).max() > 0.05:
            return None
        steps.append(step)
    if not 0.2 < steps[0] / steps[1] < 5:
        return None
    return areas_km2(points, np.array([steps[0], 0]), np.array([0, steps[1]]), system)
