"""All of a map that no plan changes: land, regions, the places and the existing facilities."""

import json
import zlib
from base64 import b64encode
from collections import defaultdict
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import Grid, inhabited, layout_of
from bhclp.language import current_locale, language
from bhclp.model.arrays import Floats, Ints
from bhclp.model.cache import CachePerOwner
from bhclp.model.study import Study
from bhclp.output import words
from bhclp.output.maps.coasts import land_and_borders, thinned

MOST_CELLS = 800_000  # a finer surface is drawn in blocks
SHADES = 8
_NAMED_PLACES = 400
_SURROUNDINGS = 2.5  # land is drawn this many times the study's size beyond it


class Spots(NamedTuple):
    """What is drawn for the places: dots, or cells that each show their largest place."""

    places: Ints
    points: Floats
    data: dict[str, Any]


class MapBase(NamedTuple):
    layers: dict[str, str]  # JSON, by the kind of layer
    extent: str  # JSON
    bounds: list[list[float]]
    key: str  # differs where the base does


_spots, _bases = CachePerOwner[Spots](2), CachePerOwner[MapBase](4)


def base_of(study: Study) -> MapBase:
    def made() -> MapBase:
        extent, data = base(study)
        layers = {kind: as_json(part) for kind, part in data.items()}
        key = sha256("".join([language(), as_json(extent), *layers.values()]).encode()).hexdigest()[:16]
        return MapBase(layers, as_json(extent), extent["bounds"], key)

    existing = (sites.tobytes() for sites in reach.existing_today(study))
    key: Any = (
        study.geographic,
        study.distances,
        study.landmarks,
        study.boundaries,
        *existing,
        current_locale(),
    )
    return _bases.get(study.places, key, made)


def as_json(data: Any) -> str:
    """Safe inside a script element."""
    return json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")


def spots_of(study: Study) -> Spots:
    grid = layout_of(study).grid
    key = study.geographic, None if grid else current_locale()  # dots have names
    return _spots.get(study.places, key, lambda: _cells(study, grid) if grid else _dots(study))


def packed(values: NDArray[Any], dtype: str = "u1", effort: int = 1) -> str:
    return b64encode(zlib.compress(values.astype(dtype).tobytes(), effort)).decode()


def on_screen(study: Study, coordinates: Floats) -> list[list[float]]:
    """As Leaflet has them: y first."""
    points = layout_of(study).unbroken(coordinates)[:, ::-1]
    return (points.round(5) if study.geographic else points).tolist()


def sites_on_screen(study: Study, sites: Ints) -> list[list[float]]:
    assert study.sites.coordinates is not None
    return on_screen(study, study.sites.coordinates[sites])


def base(study: Study) -> tuple[dict[str, Any], dict[str, Any]]:
    """The map's extent, and the data of each kind of layer."""
    box = layout_of(study).box
    if not np.ptp(box, axis=0).any():
        box = box + np.array([[-1], [1]]) * (0.05 if study.geographic else 1)
    sites, levels = reach.flattened(reach.existing_today(study))
    existing = sites_on_screen(study, sites), study.sites.ids[sites], levels.tolist(), study.site_names(sites)
    extent = {"geographic": study.geographic, "bounds": box[:, ::-1].tolist()}
    layers = {
        "Regions": {"outlines": _regions(study, box)},
        "People": spots_of(study).data,
        "Facilities": {"existing": list(zip(*existing, strict=True))},
        "Labels": {"towns": _labels(study)},
    }
    if study.geographic:
        margin = max(_SURROUNDINGS * np.ptp(box, axis=0).max(), 1)
        window = np.clip(box + np.array([[-margin], [margin]]), (-360, -85), (540, 85))
        land, borders = (
            [line[:, ::-1].round(3).tolist() for line in part] for part in land_and_borders(box, window)
        )
        layers["Land"] = {"land": land, "borders": borders}
    return extent, layers


def _dots(study: Study) -> Spots:
    places = study.places
    assert places.coordinates is not None
    rows = np.argsort(-places.coordinates[:, 1], kind="stable")
    people = places.population[rows]
    least, most = (2.5, 13) if len(rows) < 1000 else (1.5, 11)
    sizes = (least + (most - least) * np.sqrt(people / (people.max() or 1))).round(1).tolist()
    counts = [words.people(count, places) for count in people.tolist()]
    dots = zip(
        on_screen(study, places.coordinates[rows]), sizes, study.place_names(rows), counts, strict=True
    )
    return Spots(rows, layout_of(study).unbroken(places.coordinates[rows]), {"dots": list(dots)})


def _cells(study: Study, finest: Grid) -> Spots:
    assert study.places.coordinates is not None
    rows = inhabited(study)
    points, people = layout_of(study).unbroken(study.places.coordinates[rows]), study.places.population[rows]
    factor = max(1, int(np.sqrt(len(rows) / MOST_CELLS)))
    while True:
        grid = finest.coarser(factor)
        cell = grid.cells(points)
        order = np.argsort(cell, kind="stable")
        starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        if len(starts) <= MOST_CELLS:
            break
        factor += 1
    people = people[order]
    counts = np.diff(starts, append=len(order))
    largest = np.repeat(np.maximum.reduceat(people, starts), counts)
    # A projected grid puts now one of its cells in ours and now four, which sums would show as stripes.
    density = np.add.reduceat(people, starts) / (counts if factor == 1 and counts.max() <= 4 else 1)
    leaders = np.flatnonzero(people == largest)
    shown = order[leaders[np.searchsorted(leaders, starts)]]
    surface = {
        **grid._asdict(),
        "gaps": packed(np.diff(cell[shown], prepend=0), "<u4", 4),
        "shades": packed(_shades(density), effort=4),
    }
    return Spots(rows[shown], np.asfortranarray(points[shown]), {"surface": surface})


def _shades(people: Floats) -> Ints:
    """Even steps of the logarithm, between a thinly and a densely settled cell."""
    level = np.log(np.maximum(people, 1e-9))
    thin, dense = np.quantile(level[:: 1 + len(level) // 50_000], (0.1, 0.98))
    if dense - thin < 1e-6:
        return np.full(len(people), SHADES - 2)
    return np.clip((level - thin) / (dense - thin) * SHADES, 0, SHADES - 1).astype(np.uint8)


def _regions(study: Study, box: Floats) -> list[tuple[str, list[Any]]]:
    rings = defaultdict(list)
    if (outlines := study.boundaries) is not None:
        step = np.ptp(box, axis=0).max() / 2000
        for name, ring in zip(outlines.names, np.split(outlines.points, outlines.starts[1:-1]), strict=False):
            rings[name].append(on_screen(study, thinned(ring, step)))
    return list(rings.items())


def _labels(study: Study) -> list[tuple[list[float], str]]:
    """The largest places that have names, then the landmarks."""
    places = study.places
    assert places.coordinates is not None
    rows = np.argpartition(-places.population, min(_NAMED_PLACES, len(places) - 1))[:_NAMED_PLACES]
    rows = rows[np.lexsort((rows, -places.population[rows]))]
    rows = rows[places.names[rows] != places.ids[rows]]
    labels = list(zip(on_screen(study, places.coordinates[rows]), places.names[rows], strict=True))
    if (marks := study.landmarks) is not None:
        shown = slice(5 * _NAMED_PLACES)
        labels += zip(on_screen(study, marks.coordinates[shown]), marks.names[shown], strict=True)
    return labels
