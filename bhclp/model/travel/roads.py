"""Travel by road, with a walk at each end."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats, Ints
from bhclp.model.travel.graphs import Graph, Legs, Links
from bhclp.model.travel.measure import Nearest, Pairs
from bhclp.model.travel.routing import Routed
from bhclp.model.travel.straight import StraightLine


class Stops(NamedTuple):
    """Where points join the roads. They are no nodes, so a search passes only junctions."""

    link: Ints  # -1 for a point that joins none
    share: Floats  # how far along the link, from 0 to 1
    gap: Floats  # the straight distance to it
    coordinates: Floats

    def take(self, rows: Ints) -> "Stops":
        return Stops._make(part[rows] for part in self)


@dataclass(frozen=True, eq=False)
class Roads(Routed):
    """People walk to the road, follow it, and walk from it to the site.

    Where it is quicker they walk straight there, if it is within `near`, or no further than to their road and
    back. With a `near` of 0 nobody does. Distances are in km if `geographic`, and a unit costs `walk_pace`.
    """

    links: Links
    places: Stops
    sites: Stops
    geographic: bool
    walk_pace: float
    near: float
    to_sites: bool = True

    def towards(self, places: Ints) -> "Roads":
        return replace(self, places=self.places.take(places))

    def turned(self) -> "Roads":
        return replace(self, places=self.sites, sites=self.places, to_sites=not self.to_sites)

    def nearest(self, sites: Ints) -> Nearest:
        best = super().nearest(sites)
        if len(sites):
            for site, place, cost in (*self._nearest_on_link(sites), self._nearest_walk(sites)):
                better = cost < best.distance[place]
                best.site[place[better]], best.distance[place[better]] = sites[site[better]], cost[better]
        return best

    @property
    def _route(self) -> tuple[Graph, bool]:
        return self.links, self.to_sites

    def _site_legs(self, sites: Ints) -> Legs:
        return self._legs_of(self.sites.take(sites), leaving=not self.to_sites)

    def _place_legs(self) -> Legs:
        return self._legs_of(self.places, leaving=self.to_sites)

    def _legs_of(self, stops: Stops, leaving: bool) -> Legs:
        on_road = stops.link >= 0
        link, share, gap = stops.link[on_road], stops.share[on_road], stops.gap[on_road]
        legs = Legs(np.zeros((len(on_road), 2), np.int32), np.full((len(on_road), 2), np.inf))
        legs.nodes[on_road] = self.links.ends[link]
        for end in (0, 1):
            moved = end - share if leaving else share - end
            legs.costs[on_road, end] = gap * self.walk_pace + self._along(link, moved)
        return legs

    def _along(self, link: Ints, moved: Floats) -> Floats:
        """The cost of moving by this share of each link, backwards if it is negative."""
        return np.abs(moved) * np.where(moved == 0, 0, self.links.costs[link, (moved < 0).astype(int)])

    def _direct(self, sites: Ints, radius: float) -> Pairs:
        site, place = self._places_on(self.sites.link[sites])
        parts = [Pairs(site, place, self._on_one_link(sites[site], place)), *self._walks(sites, radius)]
        return Pairs(*map(np.concatenate, zip(*parts, strict=True)))

    def _direct_to_any(self, sites: Ints, sizes: Ints, radius: float) -> Pairs:
        assert self.to_sites
        parts = [self._on_links_of_groups(sites, sizes), *self._walks_to_groups(sites, sizes, radius)]
        return Pairs(*map(np.concatenate, zip(*parts, strict=True)))

    def _on_links_of_groups(self, sites: Ints, sizes: Ints) -> Pairs:
        """A group's sites on one link count as the stretch between them, as near the road as the nearest."""
        group = np.repeat(np.arange(len(sizes)), sizes)
        order = np.lexsort((self.sites.link[sites], group))
        link, share, gap, _ = self.sites.take(sites[order])
        starts = np.flatnonzero(np.diff(group, prepend=-1) | np.diff(link, prepend=-2))
        span, place = self._places_on(link[starts])
        low, high = (extreme.reduceat(share, starts)[span] for extreme in (np.minimum, np.maximum))
        moved = self.places.share[place].clip(low, high) - self.places.share[place]
        walked = np.minimum.reduceat(gap, starts)[span] + self.places.gap[place]
        cost = walked * self.walk_pace + self._along(link[starts][span], moved)
        return Pairs(group[starts][span], place, cost)

    def _walks_to_groups(self, sites: Ints, sizes: Ints, radius: float) -> list[Pairs]:
        """To the edge of a circle around each group. Wide circles are kept apart from narrow ones."""
        centres, spreads = self._whole_line.circles(sites, sizes)
        found, furthest, widths = (
            [],
            radius / self.walk_pace * (1 + 1e-9),
            np.frexp(spreads)[1] * (spreads > 0),
        )
        for groups in (np.flatnonzero(widths == width) for width in np.unique(widths)):
            for rows, longest, line in self._place_bands:
                reach = min(longest.max(), furthest) + spreads[groups].max()
                group, place, apart = line.around(centres[groups], reach)
                apart = np.maximum(apart - spreads[groups[group]], 0)
                fit = apart <= longest[place]
                found.append(Pairs(groups[group[fit]], rows[place[fit]], apart[fit] * self.walk_pace))
        return found

    def _places_on(self, wanted: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position among these links and a place that joins the roads there."""
        links, places = self._places_by_link
        first = links.searchsorted(wanted)
        counts = np.where(wanted < 0, 0, links.searchsorted(wanted, "right") - first)
        position = np.repeat(np.arange(len(wanted)), counts)
        return position, places[np.arange(len(position)) + (first - counts.cumsum() + counts)[position]]

    def _on_one_link(self, sites: Ints, places: Ints) -> Floats:
        moved = (self.sites.share[sites] - self.places.share[places]) * (1 if self.to_sites else -1)
        walked = self.sites.gap[sites] + self.places.gap[places]
        return walked * self.walk_pace + self._along(self.sites.link[sites], moved)

    def _nearest_on_link(self, sites: Ints) -> list[Pairs]:
        """For each place, the best site before it on its link, and the best after it."""
        rows, found = np.flatnonzero(self.sites.link[sites] >= 0), []
        link, share, gap, _ = self.sites.take(sites[rows])
        for side in (1, -1) if len(rows) else ():
            rate = self.links.costs[link, int((side == 1) == self.to_sites)]
            # Complex numbers order by their real part first, which keeps each link to itself.
            # Against a one-way only a site at the very same spot will do, so there each spot is apart.
            spots = link + 1j * side * share
            order = np.argsort(spots, kind="stable")
            spots, barred = spots[order], np.isinf(rate)
            runs = np.append(0, (np.diff(spots.real) != 0) | (barred[order][1:] & (np.diff(spots) != 0)))
            worth = (gap * self.walk_pace - side * share * np.where(barred, 0, rate))[order]
            ranked = 1j * worth - runs.cumsum()
            leads = np.where(ranked == np.minimum.accumulate(ranked), np.arange(len(order)), 0)
            last = spots.searchsorted(self.places.link + 1j * side * self.places.share, "right") - 1
            place = np.flatnonzero((last >= 0) & (spots.real[last] == self.places.link))
            site = rows[order[np.maximum.accumulate(leads)[last[place]]]]
            found.append(Pairs(site, place, self._on_one_link(sites[site], place)))
        return found

    def _nearest_walk(self, sites: Ints) -> Pairs:
        if self.to_sites:
            position, apart = self._line(self.places.coordinates, sites).nearest(np.arange(len(sites)))
            place = np.flatnonzero(apart <= self._longest_walk(self.places.gap))
            return Pairs(position[place], place, apart[place] * self.walk_pace)
        pairs = self._direct(sites, np.inf)
        order = np.lexsort([pairs.distance, pairs.place])
        first = order[np.diff(pairs.place[order], prepend=-1) != 0]
        return Pairs._make(part[first] for part in pairs)

    def _walks(self, sites: Ints, radius: float) -> list[Pairs]:
        """Walkers are looked for in bands, so that a few who live far from a road do not widen every look."""
        found, furthest = [], radius / self.walk_pace * (1 + 1e-9)
        if self.to_sites:
            for rows, longest, line in self._place_bands:
                site, place, apart = line.within(sites, min(longest.max(), furthest))
                fit = apart <= longest[place]
                found.append(Pairs(site[fit], rows[place[fit]], apart[fit] * self.walk_pace))
        else:
            for rows, longest in self._bands(self.sites.gap[sites]):
                site, place, apart = self._whole_line.within(sites[rows], min(longest.max(), furthest))
                fit = apart <= longest[site]
                found.append(Pairs(rows[site[fit]], place[fit], apart[fit] * self.walk_pace))
        return found

    def _longest_walk(self, gaps: Floats) -> Floats:
        return np.maximum(self.near, 2 * gaps) if self.near else np.zeros(len(gaps))

    def _bands(self, gaps: Floats) -> list[tuple[Ints, Floats]]:
        longest = self._longest_walk(gaps)
        band = np.ceil(np.log2(longest / self.near)) if self.near else longest
        return [(np.flatnonzero(band == each), longest[band == each]) for each in np.unique(band)]

    def _line(self, points: Floats, sites: Ints | slice = slice(None)) -> StraightLine:
        return StraightLine(points, self.sites.coordinates[sites], self.geographic)

    @cached_property
    def _whole_line(self) -> StraightLine:
        return self._line(self.places.coordinates)

    @cached_property
    def _place_bands(self) -> list[tuple[Ints, Floats, StraightLine]]:
        bands = self._bands(self.places.gap)
        return [(rows, longest, self._line(self.places.coordinates[rows])) for rows, longest in bands]

    @cached_property
    def _places_by_link(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.places.link, kind="stable")
        return self.places.link[order], order
