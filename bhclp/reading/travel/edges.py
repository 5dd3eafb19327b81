"""A network given as a list of edges between named nodes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.model.arrays import Ints, Texts
from bhclp.model.study import Places, Sites
from bhclp.model.travel import Network, StraightLine
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.coordinates import PlaceCoordinates
from bhclp.reading.columns.ids import distinct, loose, positions, texts
from bhclp.reading.columns.numbers import read_distances
from bhclp.reading.columns.rows import drop_last_total, drop_notes
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.units import settle_unit
from bhclp.reading.report import first_few
from bhclp.reading.travel.matrix.no_route import large_codes
from bhclp.reading.travel.plausibility import Trips, crow_between, warn_if_implausible


class EdgeList:
    def __init__(self, table: Table) -> None:
        self.source = table.source
        if table.shapes is not None and not (table.like("from") or self.source.chosen("from")):
            raise self.source.fault(
                tr("A road layer must hold lines, but this one holds points or polygons.")
            )
        length = table.chosen_column("length")
        by_order = table.columns if table.nameless_triple else []
        starts = table.like("from", [length]) or by_order
        tail = table.required_column("from", starts[:1], tr("the node an edge starts at"))
        ends = table.like("to", [length, tail]) or [name for name in by_order if name != tail]
        head = table.required_column("to", ends[:1], tr("the node an edge ends at"))
        others = [column for column in table.columns if column not in (tail, head)]
        guesses = table.like("distance", [tail, head]) or (others if len(others) == 1 else [])
        length = table.required_column(
            "length", guesses, tr("the length or time of an edge"), "" if by_order else "distance"
        )

        sieve, (lengths, heading) = Sieve(table), read_distances(table, length)
        blank = {column: (table.text(column) == "").to_numpy() for column in (tail, head)}
        nameless = blank[tail] | blank[head] | (table.text(tail) == tail).to_numpy()
        drop_notes(sieve, np.isnan(lengths) & nameless, [length])
        drop_last_total(sieve)
        for column, rows in blank.items():
            sieve.reject(rows, column, tr("the node is missing"))
        sieve.reject(is_missing(table.text(length)).to_numpy(), length, tr("the length is missing"))
        sieve.reject(np.isnan(lengths), length, tr("not a number"))
        sieve.reject(lengths < 0, length, tr("a length cannot be negative"))
        closed = [code for code in large_codes(lengths[sieve.kept]) if code > 9999]
        sieve.drop(np.isin(lengths, closed), tr("its length is a code for no route"))
        table = sieve.rest()
        codes, nodes = pd.concat([table.text(tail), table.text(head)]).factorize()
        self.nodes, self.ends, self.lengths = texts(nodes), codes.reshape(2, -1).T, lengths[sieve.kept]
        self.unit = settle_unit(self.source, heading, tr("the network"))
        edges = pd.DataFrame(np.sort(self.ends)).assign(length=self.lengths).drop_duplicates()
        if differing := int(edges.duplicated([0, 1]).sum()):
            self.source.warn(
                tr(
                    "Edges are two-way, and the shortest between two nodes counts: {differing:,} longer "
                    "unused.",
                    differing=differing,
                )
            )

    def join(
        self,
        places: Places,
        sites: Sites,
        area: PlaceCoordinates | None = None,
        stands_at: Mapping[str, str] | None = None,
    ) -> Network:
        """A place or site that no edge names gets the node of the site it `stands_at`, or one of its own."""
        site_ids = sites.ids.copy()
        if stands_at:
            guests = texts(list(stands_at))
            guests = guests[~loose(guests).isin(distinct(self.nodes))]
            site_ids[sites.rows(guests)] = [stands_at[guest] for guest in guests]
        codes, ids = texts(np.append(places.ids, site_ids)).factorize()
        at = positions(ids, self.nodes, self.source)
        for kind, kind_codes in (("place", codes[: len(places)]), ("site", codes[len(places) :])):
            absent = ids[kind_codes[at[kind_codes] < 0]]
            if len(absent) == len(kind_codes):
                nodes, names = first_few(self.nodes, 3), first_few(absent, 3)
                raise self.source.fault(
                    tr("Its nodes ({nodes}) match none of the place ids ({names}).", nodes=nodes, names=names)
                    if kind == "place"
                    else tr(
                        "Its nodes ({nodes}) match none of the site ids ({names}).", nodes=nodes, names=names
                    )
                )
            if len(absent):
                self.source.warn(
                    tr("On no edge of the network: the places {names}.", names=first_few(absent))
                    if kind == "place"
                    else tr("On no edge of the network: the sites {names}.", names=first_few(absent))
                )
        nodes = np.where(at < 0, len(self.nodes) + np.arange(len(ids)), at)[codes]
        if (crow := crow_between(places, sites, area)) is not None:
            self._hold_against(crow, nodes, np.append(places.names, sites.names))
        return Network(self.ends, self.lengths, nodes[: len(places)], nodes[len(places) :])

    def _hold_against(self, crow: StraightLine, nodes: Ints, names: Texts) -> None:
        """Only an edge between two places or sites can be checked, since junctions have no coordinates."""
        point = np.full(max(len(self.nodes), nodes.max() + 1), -1)
        point[nodes] = np.arange(len(nodes))
        (tail, head), points = point[self.ends].T, np.concatenate([crow.places, crow.sites])
        crow = StraightLine(points, points, crow.geographic)
        legs = Trips(tail, head, self.lengths, tail == head, self.unit, (names, names), crow)
        warn_if_implausible(legs.only((tail >= 0) & (head >= 0)), self.source)
