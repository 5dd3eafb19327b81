"""An OpenStreetMap extract: its roads and ferries, its towns and villages, and its boundaries."""

from array import array
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import osmium
import pandas as pd
from osmium.filter import IdFilter, KeyFilter, TagFilter

from bhclp.language import tr, tr_later, tr_plural
from bhclp.model.arrays import Floats
from bhclp.reading import progress
from bhclp.reading.columns.table import Table
from bhclp.reading.formats.signatures import Format, format_of
from bhclp.reading.source import Source
from bhclp.reading.travel.roads.surroundings import SETTLEMENTS, Outline, Settlement
from bhclp.reading.travel.roads.tags import FERRY, ROADS
from bhclp.reading.travel.roads.ways import Ways, check_vertices

CREDIT = tr_later("Roads © OpenStreetMap contributors (ODbL)")
_ACCESS_KEYS = frozenset[str]().union(*ROADS.access_keys.values())
_KEYS = _ACCESS_KEYS.union(ROADS.other_keys)
_OBJECTS_A_STEP = 1000
_UNITS_A_DEGREE = 1e7


class Extract:
    def __init__(self, data: bytes, source: Source) -> None:
        self.source = source
        self.settlements: list[Settlement] = []
        self._file = osmium.io.FileBuffer(data, "pbf" if format_of(data) == Format.OSM_PBF else "osm")
        self._locations = osmium.index.create_map("flex_mem")
        self._located = osmium.NodeLocationsForWays(self._locations)
        self._located.ignore_errors()
        self._closed_outlines: list[Outline] = []
        self._tags: list[dict[str, str]] = []
        self._barriers: dict[int, dict[str, str]] = {}
        self._vertices, self._counts = array("q"), array("q")  # an id, x and y for each vertex
        with source.opening(tr("an OpenStreetMap extract")):
            self._read()
        self.ways = self._ways()

    def outlines(self) -> list[Outline]:
        """The named administrative areas, as the lines around each."""
        with self.source.opening(tr("an OpenStreetMap extract")):
            relations = [
                (about, {member.ref: member.role for member in relation.members if member.type == "w"})
                for relation in self._objects(osmium.osm.RELATION, TagFilter(("boundary", "administrative")))
                if (about := _name_and_level(relation.tags))
            ]
            wanted = {way for _, ways in relations for way in ways}
            only = [IdFilter(wanted)] if min(wanted, default=0) > 0 else []
            members = self._objects(osmium.osm.WAY, *only, *self._locating) if wanted else ()
            lines = {way.id: self._points(way) for way in members if way.id in wanted}
        found = []
        for about, roles in relations:
            outer, inner = (
                [lines[way] for way in roles if way in lines and (roles[way] == "inner") == is_hole]
                for is_hole in (False, True)
            )
            found.append(Outline(*about, outer, inner))
        # A closed way may be no more than an islet of an area that a relation describes.
        levels = {outline.level for outline in found}
        return found + [outline for outline in self._closed_outlines if outline.level not in levels]

    def _objects(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._file, kinds) as reader:
            for count, item in enumerate(osmium.OsmFileIterator(reader, *filters)):
                if count % _OBJECTS_A_STEP == 0:
                    progress.step(
                        tr("Reading the extract: {count:,} roads", count=len(self._counts))
                        if self._counts
                        else tr("Reading the extract")
                    )
                yield item

    def _read(self) -> None:
        """The nodes have a pass of their own, since Overpass lists them after the ways."""
        for node in self._objects(
            osmium.osm.NODE, self._located, KeyFilter("place", "barrier", *_ACCESS_KEYS)
        ):
            self._add_settlement(node)
            if "place" not in node.tags:
                self._barriers[node.id] = dict(node.tags)
        wanted = KeyFilter("highway", "route", "place", "boundary")
        for way in self._objects(osmium.osm.WAY, wanted, *self._locating):
            tags = way.tags
            if "highway" in tags or tags.get("route") == FERRY:
                self._add_road(way)
                continue
            self._add_settlement(way)
            if (
                tags.get("boundary") == "administrative"
                and way.is_closed()
                and (named := _name_and_level(tags))
            ):
                self._closed_outlines.append(Outline(*named, [self._points(way)]))

    @cached_property
    def _locating(self) -> list[Any]:
        """Nothing where ways carry their nodes' positions, as after Overpass's `out geom`."""
        for way in self._objects(osmium.osm.WAY):
            return [] if any(node.location.valid() for node in way.nodes) else [self._located]
        return []

    @cached_property
    def _new_nodes(self) -> dict[int, Any]:
        """What an editor has drawn and not uploaded has negative ids, which osmium's index leaves out."""
        nodes = (node for node in self._objects(osmium.osm.NODE) if node.id < 0 and node.location.valid())
        return {node.id: osmium.osm.Location(node.lon, node.lat) for node in nodes}

    def _location(self, node: Any) -> Any:
        return node.location if node.ref > 0 else self._new_nodes.get(node.ref, node.location)

    def _points(self, item: Any) -> Floats:
        locations = map(self._location, item.nodes) if item.is_way() else [item.location]
        return np.array([(spot.lon, spot.lat) for spot in locations if spot.valid()]).reshape(-1, 2)

    def _add_settlement(self, item: Any) -> None:
        tags = item.tags
        if tags.get("place") in SETTLEMENTS and "name" in tags and len(points := self._points(item)):
            about = tags["name"], tags["place"], tags.get("population", ""), item.is_way()
            self.settlements.append(Settlement(*about, *points.mean(axis=0)))

    def _add_road(self, way: Any) -> None:
        before = len(self._vertices)
        for node in way.nodes:
            location = node.location if (ref := node.ref) > 0 else self._location(node)
            self._vertices.extend((ref, location.x, location.y))
        self._counts.append((len(self._vertices) - before) // 3)
        self._tags.append({key: value for key, value in way.tags if key in _KEYS})
        check_vertices(len(self._vertices) // 3, self.source)

    def _ways(self) -> Ways:
        ids, x, y = np.frombuffer(self._vertices, np.int64).reshape(-1, 3).T
        row = np.repeat(np.arange(len(self._counts)), self._counts)
        present = (np.abs(x) <= 180 * _UNITS_A_DEGREE) & (np.abs(y) <= 90 * _UNITS_A_DEGREE)
        if not (present[1:] & present[:-1] & (row[1:] == row[:-1])).any():
            raise self.source.fault(
                tr("The extract holds no roads, or lacks the nodes that they run through.")
            )
        if cut := len(np.unique(row[~present])):
            self.source.warn(
                tr_plural(
                    "The extract lacks nodes of {count:,} road, so those stretches were left out.",
                    "The extract lacks nodes of {count:,} roads, so those stretches were left out.",
                    cut,
                )
            )
        begins = (np.diff(row, prepend=-1) != 0) | np.append(True, ~present[:-1])
        cells = pd.DataFrame(self._tags, pd.RangeIndex(1, len(self._tags) + 1), dtype="str").fillna("")
        cells["highway"] = cells.get("highway", "")
        points = np.column_stack([x[present], y[present]]) / _UNITS_A_DEGREE
        line, ids = begins[present].cumsum() - 1, ids[present]
        self._tags, self._vertices = [], array("q")
        return Ways(Table(self.source, cells), points, line, row[begins & present], ids, self._barriers)


def _name_and_level(tags: Any) -> tuple[str, int] | None:
    level = tags.get("admin_level", "")
    return (tags["name"], int(level)) if "name" in tags and level.isdecimal() and int(level) > 2 else None
