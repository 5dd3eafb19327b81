"""What one map shows on its study's ground, as plain data for assets/map.js."""

import re
from collections.abc import Sequence
from typing import Any

from bhclp.analysis.spatial.grid import is_surface
from bhclp.model.arrays import Ints
from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.study import LEVELS, Study
from bhclp.output.maps.ground import packed, sites_on_screen, spots_of

Legend = Sequence[tuple[str, str]]  # a text, and the name of a colour in assets/map.css


class Scene:
    def __init__(self, study: Study, names: Names) -> None:
        if not study.drawable:
            raise InputError("This study has no coordinates, so it cannot be drawn on a map.")
        self.study, self.names = study, names
        self.data: dict[str, Any] = {"views": [], "marks": [], "reaches": [], "notes": [], "existing": None}

    def places(self, codes: Ints) -> None:
        """A small number for each place, which the views turn into colours."""
        self.data["codes"] = packed(codes[spots_of(self.study).places])
        surface = is_surface(self.study)
        self.note("Stronger colour, more people." if surface else "Larger dots, more people.")

    def view(self, title: str, legend: Legend, entries: Sequence[int] | None = None) -> None:
        """One way to colour the places: `entries` holds each code's entry in the legend."""
        self.data["views"].append([title, legend, list(entries or range(len(legend)))])

    def note(self, text: str) -> None:
        self.data["notes"].append(text)

    def show_existing(self) -> None:
        """Each existing facility that the scene has no mark of its own for."""
        self.data["existing"] = [[self.initial(k), f"Existing {self.names.one(k)}"] for k in LEVELS]

    def marks(self, sites: Ints, marks: Sequence[dict[str, Any]], first: bool = False) -> None:
        """Facilities, the most telling first, since names are written for as long as there is room.

        A mark has a `level`, a `kind` from assets/map.css and a `legend`. It may have `lines` for its
        tooltip, a `letter` in place of its level's, a `number` in place of that, a `size`, and `named`.
        """
        known, added = self.study.sites, []
        where, titles = sites_on_screen(self.study, sites), self.study.site_names(sites)
        for site, at, title, mark in zip(sites.tolist(), where, titles, marks, strict=True):
            own = {"at": at, "id": known.ids[site], "name": title, "letter": self.initial(mark["level"])}
            if mark.get("named"):
                own["label"] = title if title == known.names[site] else _shortened(title)
            added.append(own | mark)
        self.data["marks"] = added + self.data["marks"] if first else self.data["marks"] + added

    def initial(self, level: int) -> str:
        letters = [self.names.one(own)[0].upper() for own in LEVELS]
        distinct = letters[0] != letters[1] and all(map(str.isalpha, letters))
        return letters[level - 1] if distinct else str(level)


def _shortened(description: str) -> str:
    """The map itself shows the distance and the region of "2 km NE of Mitsamiouli, Ngazidja"."""
    return re.sub(r"^[\d,.]+ \S+ (?=[NESW]{1,2} of )", "", description).rsplit(", ", 1)[0]
