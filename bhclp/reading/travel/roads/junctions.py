"""Lines as straight segments between numbered nodes: where roads meet, and where they only pass."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Flags, Floats, Ints
from bhclp.reading import progress
from bhclp.reading.travel.roads.plane import SegmentFinder
from bhclp.reading.travel.roads.tags import FERRY, OSM_CLASS_COLUMNS, Tags
from bhclp.reading.travel.roads.ways import Ways

_ROUTABLE_JUNCTIONS = 1000  # with so many, a layer from OpenStreetMap has a vertex wherever roads meet
_SEGMENTS_AT_ONCE = 200_000

Cuts = tuple[Ints, Floats, Ints]  # segments, how far along each, and the node that lies there


class Segments(NamedTuple):
    """In the order of their lines."""

    ends: Ints  # (segments, 2)
    starts: Floats
    stops: Floats
    row: Ints  # in the table of roads

    def take(self, which: Ints | Flags) -> "Segments":
        return Segments._make(part[which] for part in self)


def join_ways(ways: Ways, flat: Floats, tags: Tags, built: Flags, tolerance: float) -> Segments:
    """`flat` holds the vertices on the plane. Points within the tolerance count as touching."""
    progress.step(tr("Finding where roads meet"))
    row = ways.row[ways.line].astype(np.int32)
    at_an_end = (np.diff(ways.line, prepend=-1) != 0) | (np.diff(ways.line, append=-1) != 0)
    if ways.node_ids is None:
        nodes = _nodes_by_position(flat, tags.level[row], at_an_end, tolerance / 100)
    else:
        nodes = pd.factorize(ways.node_ids)[0].astype(np.int32)
    first = np.flatnonzero((ways.line[1:] == ways.line[:-1]) & built[row[1:]])
    segments = Segments(
        np.column_stack([nodes[first], nodes[first + 1]]), flat[first], flat[first + 1], row[first]
    )
    if ways.node_ids is not None or not len(first):
        return segments
    tips = np.flatnonzero(at_an_end & built[row])
    cuts = [_t_junctions(segments, flat[tips], nodes[tips], tags.level[row[tips]], tags, tolerance)]
    cuts += _crossings(segments, nodes[tips], tags, tolerance)
    return _split(segments, *map(np.concatenate, zip(*cuts, strict=True)))


def _nodes_by_position(flat: Floats, level: Ints, at_an_end: Flags, grain: float) -> Ints:
    """Lines that share a vertex meet, unless they pass through it on different levels."""
    x, y = (pd.factorize(np.rint(axis / grain) + 0.0)[0] for axis in flat.T)
    spot = pd.factorize(x * len(flat) + y)[0]
    if level.any():
        level = np.where(np.isin(spot, spot[at_an_end], kind="table"), 0, level)
        spot = pd.factorize(spot * 32 + level)[0]
    return spot.astype(np.int32)


def _t_junctions(
    segments: Segments, tips: Floats, nodes: Ints, level: Ints, tags: Tags, tolerance: float
) -> Cuts:
    """Where a line ends on another's segment."""
    tip, segment, along = SegmentFinder(segments.starts, segments.stops).within(tips, tolerance)
    theirs = tags.level[segments.row[segment]]
    at_its_end = np.minimum(along, 1 - along) * np.hypot(
        *(segments.stops[segment] - segments.starts[segment]).T
    )
    meet = (segments.ends[segment] != nodes[tip, None]).all(axis=1)
    meet &= (theirs == 0) | (theirs == level[tip]) | (at_its_end <= tolerance)
    return segment[meet], along[meet], nodes[tip[meet]]


def _crossings(segments: Segments, tips: Ints, tags: Tags, tolerance: float) -> list[Cuts]:
    """Where lines on one level cross with no shared vertex, if they are taken to meet there."""
    source, junctions = tags.table.source, int((np.bincount(segments.ends.ravel()) > 2).sum())
    chosen, from_osm = source.chosen("crossings"), (tags.class_column or "").lower() in OSM_CLASS_COLUMNS
    if from_osm and junctions >= _ROUTABLE_JUNCTIONS and chosen != "joined":
        source.decide("crossings", "bridges")
        return []
    pairs, along = _bare_crossings(segments, tips, tolerance)
    rows = segments.row[pairs]
    level = (np.diff(tags.level[rows], axis=0)[0] == 0) & ~tags.of_class(FERRY)[rows].any(axis=0)
    pairs, along = pairs[:, level], along[:, level]
    if not (count := pairs.shape[1]):
        return []
    # A layer made for routing has a vertex at every junction, so its few bare crossings are bridges.
    way = chosen or ("bridges" if count < junctions / 4 else "joined")
    source.decide("crossings", way)
    taken = tr("junctions") if way == "joined" else tr("bridges")
    source.note(
        tr_plural(
            "Roads cross with no shared vertex at {count:,} point, taken as {taken}.",
            "Roads cross with no shared vertex at {count:,} points, taken as {taken}.",
            count,
            taken=taken,
        )
    )
    nodes = max(segments.ends.max(), tips.max()) + 1 + np.arange(count, dtype=np.int32)
    return [(pairs[side], along[side], nodes) for side in (0, 1) if way == "joined"]


def _bare_crossings(segments: Segments, tips: Ints, tolerance: float) -> tuple[Ints, Floats]:
    """Pairs of segments that cross with no shared vertex, away from line ends; and how far along."""
    import shapely

    ends, starts, stops, _ = segments
    tree = shapely.STRtree(shapely.linestrings(np.stack([starts, stops], axis=1)))
    is_tip, found = np.isin(ends, tips), []
    for first in range(0, len(ends), _SEGMENTS_AT_ONCE):
        progress.step(tr("Finding where roads meet"), first / len(ends))
        pairs = tree.query(tree.geometries[first : first + _SEGMENTS_AT_ONCE]) + np.array([[first], [0]])
        pairs = pairs[:, pairs[0] < pairs[1]]
        pairs = pairs[:, (ends[pairs[0]][:, :, None] != ends[pairs[1]][:, None]).all(axis=(1, 2))]
        spans, gap = stops[pairs] - starts[pairs], starts[pairs[1]] - starts[pairs[0]]
        with np.errstate(divide="ignore", invalid="ignore"):
            along = np.array([_cross(gap, spans[1]), _cross(gap, spans[0])]) / _cross(*spans)
            slack = tolerance / np.linalg.norm(spans, axis=2)
        ending = (is_tip[pairs, 0] & (along <= slack)) | (is_tip[pairs, 1] & (along >= 1 - slack))
        meet = ((along >= -1e-9) & (along <= 1 + 1e-9) & ~ending).all(axis=0)
        found.append((pairs[:, meet], along[:, meet].clip(0, 1)))
    return np.hstack([pairs for pairs, _ in found]), np.hstack([along for _, along in found])


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def _split(segments: Segments, segment: Ints, along: Floats, node: Ints) -> Segments:
    order = np.lexsort([along, segment])
    segment, along, node = segment[order], along[order], node[order]
    spots = segments.starts[segment] + along[:, None] * (segments.stops[segment] - segments.starts[segment])
    pieces = segments.take(
        np.repeat(np.arange(len(segments.row)), 1 + np.bincount(segment, minlength=len(segments.row)))
    )
    before = segment + np.arange(len(segment))  # each earlier cut has added one piece
    pieces.ends[before, 1], pieces.stops[before] = node, spots
    pieces.ends[before + 1, 0], pieces.starts[before + 1] = node, spots
    return pieces
