"""The people near each of very many sites. A k-d tree would list every pair just to add them up."""

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.compiled import helper, kernel
from bhclp.model.points import Places
from bhclp.model.travel import StraightLine

_STRIPS = 4  # to a radius


def people_within(line: StraightLine, people: Places, sites: Ints, radius: float) -> Floats:
    places, spots = line.in_space(line.places), line.in_space(line.sites[sites])
    reach = line.chord(radius)
    spread = np.ptp(places[:: 1 + len(places) // 1000], axis=0)
    axes = np.argsort(-spread, kind="stable")
    places, spots = places[:, axes], spots[:, axes]
    strips, spot_strips = (np.floor(points[:, 0] * _STRIPS / reach) for points in (places, spots))
    order = np.lexsort((places[:, 1], strips))
    names, starts = np.unique(strips[order], return_index=True)
    spans = np.column_stack(
        [np.searchsorted(names, spot_strips + shift) for shift in (-_STRIPS, _STRIPS + 1)]
    )
    by_axis = np.zeros((3, len(places))), np.zeros((3, len(spots)))
    by_axis[0][: len(axes)], by_axis[1][: len(axes)] = places[order].T, spots.T
    totals = np.zeros(len(sites), np.int64)
    _add_up(*by_axis, people.units[order], np.append(starts, len(order)), spans, reach, totals)
    return totals / float(people.scale)


@kernel
def _add_up(
    places: Floats, spots: Floats, units: Ints, starts: Ints, spans: Ints, reach: float, totals: Ints
) -> None:
    """The places lie in strips across the first axis, each sorted along the second."""
    xs, ys, zs = places[0], places[1], places[2]
    for spot in range(len(totals)):
        x, y, z = spots[0, spot], spots[1, spot], spots[2, spot]
        for strip in range(spans[spot, 0], spans[spot, 1]):
            ends = starts[strip], starts[strip + 1]
            first, last = _bisect(ys, *ends, y - 1.001 * reach), _bisect(ys, *ends, y + 1.001 * reach)
            total = 0
            for k in range(np.uint64(first), np.uint64(last)):
                total += units[k] * ((xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2 <= reach**2)
            totals[spot] += total


@helper
def _bisect(values: Floats, low: int, high: int, value: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low
