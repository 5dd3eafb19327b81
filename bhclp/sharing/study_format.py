"""A study as members of a scenario file. docs/scenarios.md describes them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.study import Places, Sites, Status, Study
from bhclp.model.travel import Matrix, Network
from bhclp.sharing.container import Container, require, text, typed

_FLOAT, _INDEX, _STATUS = "<f8", "<i8", "i1"
_FURTHEST = 1e100  # squared distances must stay finite


def study_members(study: Study) -> dict[str, Any]:
    places, sites = study.places, study.sites
    kind, travel = _travel_members(study.travel)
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
        "places/population.npy": places.population.astype(_FLOAT),
        "sites/status.npy": sites.status,
        **travel,
    }
    for folder, points in (("places", places), ("sites", sites)):
        members[f"{folder}/ids.json"] = points.ids.tolist()
        members[f"{folder}/names.json"] = points.names.tolist()
        if points.coordinates is not None:
            members[f"{folder}/coordinates.npy"] = points.coordinates.astype(_FLOAT)
    if places.regions is not None:
        members["places/regions.json"] = places.regions.tolist()
    return members


def _travel_members(travel: Matrix | Network | None) -> tuple[str, dict[str, Any]]:
    if travel is None:
        return "straight", {}
    if isinstance(travel, Matrix):
        return "matrix", {
            "matrix/starts.npy": travel.table.indptr.astype(_INDEX),
            "matrix/places.npy": travel.table.indices.astype(_INDEX),
            "matrix/distances.npy": travel.table.data.astype(_FLOAT),
        }
    nodes = {"ends": travel.ends, "place_nodes": travel.place_nodes, "site_nodes": travel.site_nodes}
    # Numbered without gaps, so that a reader can refuse a number that would make the graph huge.
    used = np.unique(np.concatenate([part.ravel() for part in nodes.values()]))
    return "network", {
        "network/lengths.npy": travel.lengths.astype(_FLOAT),
        **{f"network/{name}.npy": np.searchsorted(used, part).astype(_INDEX) for name, part in nodes.items()},
    }


def read_study(container: Container) -> Study:
    about = container.json("study.json")
    geographic = typed(about["geographic"], bool)

    def points(folder: str) -> tuple[Texts, Texts, Floats | None]:
        ids, coordinates = container.texts(f"{folder}/ids.json"), None
        require(len(set(ids)) == len(ids))
        if typed(about[f"has_{folder}_coordinates"], bool):
            coordinates = container.array(f"{folder}/coordinates.npy", _FLOAT, len(ids), 2)
            require((np.abs(coordinates) <= ((360, 90) if geographic else _FURTHEST)).all())
        return ids, container.texts(f"{folder}/names.json"), coordinates

    ids, names, coordinates = points("places")
    population = container.array("places/population.npy", _FLOAT, len(ids))
    regions = container.texts("places/regions.json") if typed(about["has_regions"], bool) else None
    places = Places(ids, names, population, coordinates, regions)
    ids, names, coordinates = points("sites")
    sites = Sites(ids, names, read_status(container, "sites/status.npy", len(ids)), coordinates)
    travel = _read_travel(container, about["travel"], len(places), len(sites))
    unit, name, credit = (text(about[key]) for key in ("unit", "name", "credit"))
    return Study(places, sites, geographic, unit, travel, name, credit)


def read_status(container: Container, name: str, sites: int) -> Ints:
    return _below(len(Status), container.array(name, _STATUS, sites, 2))


def _read_travel(container: Container, kind: str, places: int, sites: int) -> Matrix | Network | None:
    if kind == "straight":
        return None
    if kind == "matrix":
        distances = _read_lengths(container, "matrix/distances.npy")
        columns = _below(places, container.array("matrix/places.npy", _INDEX, len(distances)))
        starts = _below(len(distances) + 1, container.array("matrix/starts.npy", _INDEX, sites + 1))
        require(starts[0] == 0 and starts[-1] == len(distances) and (np.diff(starts) >= 0).all())
        return Matrix(csr_array((distances, columns, starts), shape=(sites, places)))
    require(kind == "network")
    lengths = _read_lengths(container, "network/lengths.npy")
    most_nodes = 2 * len(lengths) + places + sites
    ends, place_nodes, site_nodes = (
        _below(most_nodes, container.array(f"network/{name}.npy", _INDEX, *shape))
        for name, shape in (("ends", (len(lengths), 2)), ("place_nodes", (places,)), ("site_nodes", (sites,)))
    )
    return Network(ends, lengths, place_nodes, site_nodes)


def _read_lengths(container: Container, name: str) -> Floats:
    lengths = container.array(name, _FLOAT, -1)
    require((lengths >= 0).all())
    return lengths


def _below(limit: int, values: Ints) -> Ints:
    require(((values >= 0) & (values < limit)).all())
    return values
