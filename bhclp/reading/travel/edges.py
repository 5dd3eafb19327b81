"""A network given as a list of edges between named nodes."""

import numpy as np
import pandas as pd

from bhclp.model.study import Places, Sites
from bhclp.model.travel import Network
from bhclp.reading.columns.cells import is_missing
from bhclp.reading.columns.ids import positions, texts
from bhclp.reading.columns.numbers import read_distances
from bhclp.reading.columns.rows import drop_last_total, drop_notes
from bhclp.reading.columns.table import Sieve, Table
from bhclp.reading.columns.units import settle_unit
from bhclp.reading.report import listed


class EdgeList:
    def __init__(self, table: Table) -> None:
        self.source = table.source
        if table.shapes is not None and not (table.like("from") or self.source.chosen("from")):
            raise self.source.fault("A road layer must hold lines, but this one holds points or polygons.")
        length = table.chosen_column("length")
        by_order = table.columns if table.nameless_triple else []
        starts = table.like("from", [length]) or by_order
        tail = table.required_column("from", starts[:1], "the node an edge starts at")
        ends = table.like("to", [length, tail]) or [name for name in by_order if name != tail]
        head = table.required_column("to", ends[:1], "the node an edge ends at")
        others = [column for column in table.columns if column not in (tail, head)]
        guesses = table.like("distance", [tail, head]) or (others if len(others) == 1 else [])
        length = table.required_column("length", guesses, "the length or time of an edge")

        sieve, (lengths, heading) = Sieve(table), read_distances(table, length)
        blank = {column: (table.text(column) == "").to_numpy() for column in (tail, head)}
        nameless = blank[tail] | blank[head] | (table.text(tail) == tail).to_numpy()
        drop_notes(sieve, np.isnan(lengths) & nameless, [length])
        drop_last_total(sieve)
        for column, rows in blank.items():
            sieve.reject(rows, column, "the node is missing")
        sieve.reject(is_missing(table.text(length)).to_numpy(), length, "the length is missing")
        sieve.reject(np.isnan(lengths), length, "not a number")
        sieve.reject(lengths < 0, length, "a length cannot be negative")
        table = sieve.rest()
        codes, nodes = pd.concat([table.text(tail), table.text(head)]).factorize()
        self.nodes, self.ends, self.lengths = texts(nodes), codes.reshape(2, -1).T, lengths[sieve.kept]
        self.unit = settle_unit(self.source, heading, "the network")
        edges = pd.DataFrame(np.sort(self.ends)).assign(length=self.lengths).drop_duplicates()
        if differing := int(edges.duplicated([0, 1]).sum()):
            self.source.warn(
                f"Edges are two-way, and the shortest between two nodes counts: {differing:,} longer unused."
            )

    def join(self, places: Places, sites: Sites) -> Network:
        """A place or site that no edge names gets a node of its own."""
        codes, ids = texts(np.append(places.ids, sites.ids)).factorize()
        at = positions(ids, self.nodes, self.source)
        for kind, own in (("place", codes[: len(places)]), ("site", codes[len(places) :])):
            absent = ids[own[at[own] < 0]]
            if len(absent) == len(own):
                example = f"({listed(self.nodes, 3)}) match none of the {kind} ids ({listed(absent, 3)})"
                raise self.source.fault(f"Its nodes {example}.")
            if len(absent):
                self.source.warn(f"On no edge of the network: the {kind}s {listed(absent)}.")
        nodes = np.where(at < 0, len(self.nodes) + np.arange(len(ids)), at)[codes]
        return Network(self.ends, self.lengths, nodes[: len(places)], nodes[len(places) :])
