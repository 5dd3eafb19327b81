"""Roads and the study's points, as a measure of travel for each service."""

import numpy as np
import pandas as pd

from bhclp.language import capital, sentences, tr, tr_later, tr_plural
from bhclp.model.arrays import Floats, Ints
from bhclp.model.names import unit_name
from bhclp.model.travel import Roads, Stops
from bhclp.model.travel.straight import KM_PER
from bhclp.reading import progress
from bhclp.reading.columns.units import settle_unit
from bhclp.reading.travel.joining import JoinedTravel, Points
from bhclp.reading.travel.roads.junctions import Segments, join_ways
from bhclp.reading.travel.roads.linking import Linked, landings
from bhclp.reading.travel.roads.plane import Plane
from bhclp.reading.travel.roads.speeds import MANNER, Speeds, settle_modes
from bhclp.reading.travel.roads.tags import FERRY, Tags, stops
from bhclp.reading.travel.roads.ways import Ways

FAR_KM = 2.0
_MEET_KM, _DIRECT_KM, _LANDING_KM, _STRAY_KM = 0.001, 1.0, 1.0, 5.0
_ISLAND_SHARE = 0.01  # a separate network with fewer of the people is more likely a gap in the map
_FIT_FOR = {
    "walk": tr_later("road or path"),
    "cycle": tr_later("road or path fit to cycle"),
    "drive": tr_later("road fit to drive"),
    "": tr_later("road"),
}


def read_roads(ways: Ways, points: Points) -> JoinedTravel:
    layout = _Layout(ways, points)
    speeds = layout.speeds
    if not speeds.modes and not speeds.stated():
        if layout.tags.class_column:
            layout.source.note(tr("Travel is measured by distance. Choose a way of travel to get minutes."))
        pace = np.where(speeds.built, 1.0, np.inf)[:, None].repeat(2, axis=1)
        return JoinedTravel(layout.measure("", pace, 1.0), layout.unit)
    if layout.unit not in KM_PER:
        raise layout.source.ask("unit", tr("To apply speeds, which unit are x and y in?"), KM_PER)
    off_road = speeds.off_road()
    measures = [
        layout.measure(mode, layout.paces(mode), 60 * KM_PER[layout.unit] / off_road)
        for mode in speeds.modes or ("drive",)
    ]
    walk = tr(
        "People walk at {off_road:g} km/h straight to the nearest road, and from the road to the facility.",
        off_road=off_road,
    )
    if layout.direct_km:
        walk = sentences(
            walk,
            tr(
                "Where it is quicker, they walk straight to a facility within {direct_km:g} km, or no "
                "further off than their road and back.",
                direct_km=layout.direct_km,
            ),
        )
    for sentence in (assumptions := (*speeds.assumptions(), walk)):
        layout.source.note(sentence)
    return JoinedTravel(measures[0], "minutes", measures[1] if len(measures) > 1 else None, assumptions)


class _Layout:
    """What the modes share: where the roads and the points lie. Lengths are in `unit`."""

    def __init__(self, ways: Ways, points: Points) -> None:
        self.source, self.points, self.plane = ways.table.source, points, Plane(points.area)
        modes = settle_modes(self.source, is_extract=ways.node_ids is not None)
        self.tags = Tags(ways.table)
        self.speeds = Speeds(self.tags, modes)
        self.unit = "km" if points.area.system.crs else settle_unit(self.source, "", tr("x and y"))
        flat, self.flat_points = self.plane.flat(ways.points), self.plane.flat(points.coordinates)
        self.extent = max(float(np.ptp(flat, axis=0).max()), 1e-9)
        self.km = 1 / KM_PER[self.unit] if self.unit in KM_PER else 0
        self.tolerance, self.far = (
            _MEET_KM * self.km or self.extent / 1e5,
            FAR_KM * self.km or self.extent / 20,
        )
        outside = np.maximum(flat.min(axis=0) - self.flat_points, self.flat_points - flat.max(axis=0))
        if outside.max(axis=1).min() > max(self.extent, 10 * self.far):
            raise self.source.fault(
                tr("The roads lie nowhere near the places. Check both files' coordinate systems.")
            )
        self.segments = join_ways(ways, flat, self.tags, self.speeds.built, self.tolerance)
        ids = pd.unique(ways.node_ids) if ways.barriers and ways.node_ids is not None else np.empty(0, int)
        on_roads = np.flatnonzero(np.isin(ids, list(ways.barriers)))  # numbered as the segments' ends are
        self._barriers = {node: ways.barriers[ids[node]] for node in on_roads}
        chosen = self.source.chosen_number("direct_walk", 0)
        self.direct_km = _DIRECT_KM if chosen is None else chosen
        if self.km:
            self.source.decide("direct_walk", f"{self.direct_km:g}", ("0", "0.5", "1", "2", "5"))
        self._described = bool(modes or self.tags.class_column)

    def paces(self, mode: str) -> Floats:
        """Minutes for a unit of length of each road, along it and back."""
        speeds, minutes = self.speeds.of(mode), self.tags.crossing_minutes
        pace = np.divide(60 / self.km, speeds, out=np.full(len(speeds), np.inf), where=speeds > 0)
        if (timed := (minutes > 0) & (speeds > 0)).any():
            _, starts, ends, row = self.segments.take(timed[self.segments.row])
            lengths = np.bincount(row, self.plane.lengths(starts, ends), len(pace))
            pace[timed] = minutes[timed] / np.maximum(lengths[timed], self.tolerance)
        barred = self.tags.against_traffic & (mode == "drive")
        if count := int((barred.any(axis=1) & (speeds > 0)).sum()):
            say = self.source.note if self.speeds.modes else self.source.warn
            say(
                tr_plural(
                    "On the way to a facility, vehicles obey {count:,} one-way road.",
                    "On the way to a facility, vehicles obey {count:,} one-way roads.",
                    count,
                )
            )
        return np.where(barred, np.inf, pace[:, None])

    def measure(self, mode: str, road_pace: Floats, walk_pace: float) -> Roads:
        progress.step(tr("Building the road network"))
        segments, row = self._cut_at_barriers(mode), self.segments.row
        pace, sealed, ferry = road_pace[row], self.tags.sealed[row], self.tags.of_class(FERRY)[row]
        if ferry.any():
            usable = np.isfinite(pace).any(axis=1)
            walks = landings(segments, ferry & usable, ~ferry & usable, _LANDING_KM * self.km)
            segments = Segments._make(map(np.concatenate, zip(segments, walks, strict=True)))
            pace = np.concatenate([pace, np.full((len(walks.row), 2), walk_pace)])
            sealed = np.append(sealed, np.ones(len(walks.row), bool))
        linked = Linked(segments, pace, sealed, self.plane)
        stray_below = _STRAY_KM * self.km * self._described
        link, share, gap = linked.join(self.flat_points, stray_below, self.far, self.tolerance)
        self._report(linked, link, gap, _FIT_FOR[mode if self._described else ""])
        points, joined = self.points, Stops(link.astype(np.int32), share, gap, self.points.coordinates)
        stops = joined.take(points.place_rows), joined.take(points.site_rows)
        return Roads(linked.links, *stops, bool(points.area.system.crs), walk_pace, self.direct_km * self.km)

    def _cut_at_barriers(self, mode: str) -> Segments:
        """Each road at a barrier gets an end of its own there, so that it leads up to it and no further."""
        closed = [node for node, tags in self._barriers.items() if mode and stops(tags, mode)]
        if not (cut := np.isin(self.segments.ends, closed)).any():
            return self.segments
        ends = self.segments.ends.copy()
        count = tr_plural("{count:,} point", "{count:,} points", len(np.unique(ends[cut])))
        self.source.note(
            tr(
                "Closed gates and other barriers stop travel {manner} at {points}.",
                manner=MANNER[mode],
                points=count,
            )
        )
        ends[cut] = ends.max() + 1 + np.arange(cut.sum())
        return self.segments._replace(ends=ends)

    def _report(self, linked: Linked, link: Ints, gap: Floats, road: str) -> None:
        source, points = self.source, self.points
        if not len(linked.links.ends):
            source.warn(
                tr(
                    "There is no {road}, so people reach only a facility that they can walk straight to.",
                    road=road,
                )
            )
            return
        summary = tr(
            "Over {distance:,.4g} {unit} from any {road}",
            distance=self.far,
            unit=unit_name(self.unit),
            road=road,
        )
        usual = bool(self.speeds.modes)
        points.report(
            source,
            gap > self.far,
            summary,
            lambda point: tr(
                "{distance:,.1f} {unit} from the nearest {road}",
                distance=gap[point],
                unit=unit_name(self.unit),
                road=road,
            ),
            usual,
        )
        piece = linked.pieces[link]
        people = np.bincount(piece[points.place_rows], points.places.population + 1e-9, piece.max() + 1)
        proper = (people == people.max()) & (people.argmax() == np.arange(len(people)))
        if self._described:
            proper |= people >= _ISLAND_SHARE * people.sum()
        if proper.sum() > 1:
            source.note(
                tr(
                    "People live on {count} networks that no {road} joins, as on islands.",
                    count=proper.sum(),
                    road=road,
                )
            )
        problem = tr("on a piece of {road} cut off from the rest", road=road)
        points.report(source, ~proper[piece], capital(problem), problem, usual=usual)
