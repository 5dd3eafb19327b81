"""A study as members of a scenario file. docs/scenarios.md describes them."""

from typing import Any

import numpy as np

from bhclp.language.records import as_record, english, from_records
from bhclp.model.arrays import Floats, Ints, Texts, frozen
from bhclp.model.costs import MOST_MONEY
from bhclp.model.geography import Boundaries, Landmarks
from bhclp.model.rules import Circle, Rules
from bhclp.model.study import ExcludedFile, Places, Sites, Status, Study
from bhclp.sharing.container import (
    FLOAT,
    INDEX,
    Container,
    below,
    number,
    read_sentences,
    require,
    sentences_json,
    text,
    typed,
)
from bhclp.sharing.travel_format import read_travel, travel_members

_STATUS = "i1"
_FURTHEST = 1e100  # squared distances must stay finite
_LEVEL2 = "level2/"
_UNMARKED, _COST, _TYPES = "sites/unmarked.npy", "sites/cost.npy", "sites/types.json"
_SITE_FIGURES, _PLACE_FIGURES = ("capacity", "town_size"), ("weights", "level2_demand")


def study_members(study: Study) -> dict[str, Any]:
    """On a grid each place is a site and has no name, so what is the same is written once."""
    study = study.under(None)
    places, sites = study.places, study.sites
    shared = len(places) if _begins_with(sites, places) else 0
    kind, members = travel_members(study.travel)
    level2_kind, level2 = travel_members(study.level2_travel, _LEVEL2)
    members = {**members, **level2}
    for folder, points, rows in (("places", places, slice(None)), ("sites", sites, slice(shared, None))):
        members[f"{folder}/ids.json"] = points.ids[rows].tolist()
        if not np.array_equal(points.names[rows], points.ids[rows]):
            members[f"{folder}/names.json"] = points.names[rows].tolist()
        if points.coordinates is not None:
            members[f"{folder}/coordinates.npy"] = points.coordinates[rows].astype(FLOAT)
        if points.regions is not None:
            members[f"{folder}/regions.json"] = points.regions[rows].tolist()
    for name in _SITE_FIGURES:
        if (values := getattr(sites, name)) is not None:
            members[f"sites/{name}.npy"] = values.astype(FLOAT)
    for name in _PLACE_FIGURES:
        if (values := getattr(places, name)) is not None:
            members[f"places/{name}.npy"] = values.astype(FLOAT)
    if sites.cost is not None:
        members[_COST] = sites.cost.astype(FLOAT)
    if sites.types is not None:
        members[_TYPES] = {str(row): sites.types[row] for row in np.flatnonzero(sites.types != "")}
    if sites.marks:
        members[_UNMARKED] = sites.given_status
    if (landmarks := study.landmarks) is not None:
        members["landmarks/names.json"] = list(landmarks.names)
        members["landmarks/coordinates.npy"] = landmarks.coordinates.astype(FLOAT)
    if (boundaries := study.boundaries) is not None:
        members["boundaries/names.json"] = list(boundaries.names)
        members["boundaries/starts.npy"] = boundaries.starts.astype(INDEX)
        members["boundaries/points.npy"] = boundaries.points.astype(FLOAT)
    about = {
        "name": english(study.name),
        "credit": english(study.credit),
        "label_messages": [as_record(study.name), as_record(study.credit)],
        "unit": study.unit,
        "geographic": bool(study.geographic),
        "travel": kind,
        "level2_travel": None if study.level2_travel is None else level2_kind,
        **sentences_json("assumptions", study.assumptions),
        "rules": study.rules.as_record(),
        "sites_begin_with_places": bool(shared),
        "has_places_coordinates": places.coordinates is not None,
        "has_sites_coordinates": sites.coordinates is not None,
        "members": sorted(
            name for name in members if name.startswith(("places", "sites", "landmarks", "boundaries"))
        ),
    }
    if places.are_cells != places.look_like_cells:
        about["places_are_cells"] = places.are_cells
    if places.weights is not None or places.level2_demand is not None:
        about["headings"] = list(places.headings)
    if study.excluded_file is not None:
        about["excluded_file"] = list(study.excluded_file)
    if study.doubts:
        about |= sentences_json("doubts", study.doubts)
    required = {"places/population.npy": places.population.astype(FLOAT), "sites/status.npy": sites.status}
    return {"study.json": about, **required, **members}


def _begins_with(sites: Sites, places: Places) -> bool:
    def alike(points: Any, theirs: Any) -> bool:
        return points is None or (theirs is not None and np.array_equal(points[: len(places)], theirs))

    return all(
        alike(getattr(sites, name), getattr(places, name))
        for name in ("ids", "names", "coordinates", "regions")
    )


def read_study(container: Container, version: int) -> Study:
    about = container.json("study.json")
    about = about if version > 1 else _as_version_2(about)
    geographic, present = typed(about["geographic"], bool), set(map(text, typed(about["members"], list)))

    def positions(name: str, count: int) -> Floats:
        points = container.array(name, FLOAT, count, 2)
        require((np.abs(points) <= ((360, 90) if geographic else _FURTHEST)).all())
        return points

    def columns(folder: str) -> list[Any]:
        """Ids, names, coordinates and regions."""
        ids = frozen(container.texts(f"{folder}/ids.json"), object)
        names, regions = (
            container.texts(name) if name in present else None
            for name in (f"{folder}/names.json", f"{folder}/regions.json")
        )
        placed = typed(about[f"has_{folder}_coordinates"], bool)
        return [
            ids,
            ids if names is None else names,
            positions(f"{folder}/coordinates.npy", len(ids)) if placed else None,
            regions,
        ]

    of_places, of_sites = columns("places"), columns("sites")
    if typed(about["sites_begin_with_places"], bool):
        of_sites = [
            None if added is None else np.concatenate([first, added])
            for first, added in zip(of_places, of_sites, strict=True)
        ]
    ids, names, coordinates, regions = of_places
    weights, demand = (
        container.array(name, FLOAT, len(ids)) if name in present else None
        for name in (f"places/{figure}.npy" for figure in _PLACE_FIGURES)
    )
    first, second = map(text, typed(about.get("headings", list(Places.headings)), list))
    places = Places(
        _unique(ids),
        names,
        container.array("places/population.npy", FLOAT, len(ids)),
        coordinates,
        regions,
        typed(about["places_are_cells"], bool) if "places_are_cells" in about else None,
        weights,
        demand,
        (first, second),
    )
    ids, names, coordinates, regions = of_sites
    figures = {
        name: container.array(f"sites/{name}.npy", FLOAT, len(ids))
        for name in _SITE_FIGURES
        if f"sites/{name}.npy" in present
    }
    if _COST in present:
        figures["cost"] = container.array(_COST, FLOAT, len(ids), 2)
        require(not (figures["cost"] > MOST_MONEY).any())
    require(not any((values < 0).any() for values in figures.values()))
    sites = Sites(
        _unique(ids),
        names,
        read_status(container, "sites/status.npy", len(ids)),
        coordinates,
        regions,
        unmarked=read_status(container, _UNMARKED, len(ids)) if _UNMARKED in present else None,
        types=_read_types(container.json(_TYPES), len(ids)) if _TYPES in present else None,
        **figures,
    )
    landmarks = boundaries = None
    if "landmarks/names.json" in present:
        names = container.texts("landmarks/names.json")
        landmarks = Landmarks(names, positions("landmarks/coordinates.npy", len(names)))
    if "boundaries/names.json" in present:
        names = container.texts("boundaries/names.json")
        starts = container.array("boundaries/starts.npy", INDEX, len(names) + 1)
        require(starts[0] == 0 and (np.diff(starts) > 0).all())
        boundaries = Boundaries(names, starts, positions("boundaries/points.npy", int(starts[-1])))
    name, credit = from_records([text(about["name"]), text(about["credit"])], about.get("label_messages"))
    sizes, level2 = (len(places), len(sites)), about["level2_travel"]
    return Study(
        places,
        sites,
        geographic,
        text(about["unit"]),
        read_travel(container, about["travel"], *sizes),
        name,
        credit,
        None if level2 is None else read_travel(container, level2, *sizes, _LEVEL2),
        read_sentences(about, "assumptions"),
        landmarks,
        boundaries,
        read_rules(about["rules"]),
        read_sentences(about, "doubts") if "doubts" in about else (),
        None if "excluded_file" not in about else _read_excluded_file(*typed(about["excluded_file"], list)),
    )


def _read_excluded_file(name: Any, areas: Any, sites: Any) -> ExcludedFile:
    return ExcludedFile(text(name), typed(areas, int), typed(sites, int))


def _read_types(stored: Any, sites: int) -> Texts:
    types = np.full(sites, "", object)
    for row, name in typed(stored, dict).items():
        require(0 <= int(row) < sites)
        types[int(row)] = text(name)
    return types


def _as_version_2(about: Any) -> dict[str, Any]:
    present = [
        "places/names.json",
        "sites/names.json",
        *["places/regions.json"] * typed(about["has_regions"], bool),
    ]
    absent: dict[str, Any] = {
        "level2_travel": None,
        "assumptions": [],
        "rules": None,
        "sites_begin_with_places": False,
    }
    return {**about, **absent, "members": present}


def _unique(ids: Texts) -> Texts:
    require(len(set(ids)) == len(ids))
    return ids


def read_rules(stored: Any) -> Rules:
    if stored is None:
        return Rules()
    (where1, where2), (town1, town2) = typed(stored["where"], list), typed(stored["min_town"], list)
    types = None if "upgradable" not in stored else tuple(map(text, typed(stored["upgradable"], list)))
    towns = number(town1), number(town2)
    regions = tuple(map(text, typed(stored.get("excluded_regions", []), list)))
    circles = tuple(
        Circle(text(name), *rest) for name, *rest in typed(stored.get("excluded_circles", []), list)
    )
    return Rules(
        (text(where1), text(where2)), towns, typed(stored["per_region"], int), types, regions, circles
    )


def read_status(container: Container, name: str, sites: int) -> Ints:
    return below(len(Status), container.array(name, _STATUS, sites, 2))
