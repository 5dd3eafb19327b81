"""A study's travel as members of a scenario file. docs/scenarios.md describes them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bhclp.model.arrays import Floats
from bhclp.model.travel import Matrix, Measure, Network
from bhclp.sharing.container import FLOAT, INDEX, Container, below, require


def travel_members(travel: Measure | None) -> tuple[str, dict[str, Any]]:
    if travel is None:
        return "straight", {}
    if isinstance(travel, Matrix):
        return "matrix", {
            "matrix/starts.npy": travel.table.indptr.astype(INDEX),
            "matrix/places.npy": travel.table.indices.astype(INDEX),
            "matrix/distances.npy": travel.table.data.astype(FLOAT),
        }
    assert isinstance(travel, Network)
    nodes = {"ends": travel.ends, "place_nodes": travel.place_nodes, "site_nodes": travel.site_nodes}
    # Numbered without gaps, so that a reader can refuse a number that would make the graph huge.
    used = np.unique(np.concatenate([part.ravel() for part in nodes.values()]))
    return "network", {
        "network/lengths.npy": travel.lengths.astype(FLOAT),
        **{f"network/{name}.npy": np.searchsorted(used, part).astype(INDEX) for name, part in nodes.items()},
    }


def read_travel(container: Container, kind: str, places: int, sites: int) -> Matrix | Network | None:
    if kind == "straight":
        return None
    if kind == "matrix":
        distances = _read_lengths(container, "matrix/distances.npy")
        columns = below(places, container.array("matrix/places.npy", INDEX, len(distances)))
        starts = below(len(distances) + 1, container.array("matrix/starts.npy", INDEX, sites + 1))
        require(starts[0] == 0 and starts[-1] == len(distances) and (np.diff(starts) >= 0).all())
        return Matrix(csr_array((distances, columns, starts), shape=(sites, places)))
    require(kind == "network")
    lengths = _read_lengths(container, "network/lengths.npy")
    most_nodes = 2 * len(lengths) + places + sites
    ends, place_nodes, site_nodes = (
        below(most_nodes, container.array(f"network/{name}.npy", INDEX, *shape))
        for name, shape in (("ends", (len(lengths), 2)), ("place_nodes", (places,)), ("site_nodes", (sites,)))
    )
    return Network(ends, lengths, place_nodes, site_nodes)


def _read_lengths(container: Container, name: str) -> Floats:
    lengths = container.array(name, FLOAT, -1)
    require((lengths >= 0).all())
    return lengths
