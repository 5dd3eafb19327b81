"""A study as members of a scenario file. docs/scenarios.md describes them."""

from typing import Any

import numpy as np

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.study import Places, Sites, Status, Study
from bhclp.sharing.container import FLOAT, Container, below, require, text, typed
from bhclp.sharing.travel_format import read_travel, travel_members

_STATUS = "i1"
_FURTHEST = 1e100  # squared distances must stay finite


def study_members(study: Study) -> dict[str, Any]:
    places, sites = study.places, study.sites
    kind, travel = travel_members(study.travel)
    members: dict[str, Any] = {
        "study.json": {
            "name": study.name,
            "credit": study.credit,
            "unit": study.unit,
            "geographic": bool(study.geographic),
            "travel": kind,
            "has_regions": places.regions is not None,
            "has_places_coordinates": places.coordinates is not None,
            "has_sites_coordinates": sites.coordinates is not None,
        },
        "places/population.npy": places.population.astype(FLOAT),
        "sites/status.npy": sites.status,
        **travel,
    }
    for folder, points in (("places", places), ("sites", sites)):
        members[f"{folder}/ids.json"] = points.ids.tolist()
        members[f"{folder}/names.json"] = points.names.tolist()
        if points.coordinates is not None:
            members[f"{folder}/coordinates.npy"] = points.coordinates.astype(FLOAT)
    if places.regions is not None:
        members["places/regions.json"] = places.regions.tolist()
    return members


def read_study(container: Container) -> Study:
    about = container.json("study.json")
    geographic = typed(about["geographic"], bool)

    def points(folder: str) -> tuple[Texts, Texts, Floats | None]:
        ids, coordinates = container.texts(f"{folder}/ids.json"), None
        require(len(set(ids)) == len(ids))
        if typed(about[f"has_{folder}_coordinates"], bool):
            coordinates = container.array(f"{folder}/coordinates.npy", FLOAT, len(ids), 2)
            require((np.abs(coordinates) <= ((360, 90) if geographic else _FURTHEST)).all())
        return ids, container.texts(f"{folder}/names.json"), coordinates

    ids, names, coordinates = points("places")
    population = container.array("places/population.npy", FLOAT, len(ids))
    regions = container.texts("places/regions.json") if typed(about["has_regions"], bool) else None
    places = Places(ids, names, population, coordinates, regions)
    ids, names, coordinates = points("sites")
    sites = Sites(ids, names, read_status(container, "sites/status.npy", len(ids)), coordinates)
    travel = read_travel(container, about["travel"], len(places), len(sites))
    unit, name, credit = (text(about[key]) for key in ("unit", "name", "credit"))
    return Study(places, sites, geographic, unit, travel, name, credit)


def read_status(container: Container, name: str, sites: int) -> Ints:
    return below(len(Status), container.array(name, _STATUS, sites, 2))
