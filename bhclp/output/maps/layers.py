"""Our folium layers. Each renders as the Leaflet layer of the same name in assets/, with two sets of data.

Its *base* is large, and the same for every plan. Its `state` is small, and can be replaced in a drawn map.
"""

from collections.abc import Sequence
from typing import Any

from branca.element import Element
from folium.map import Layer

from bhclp.analysis.spatial.grid import is_surface
from bhclp.language import tr, tr_context
from bhclp.model.arrays import Ints
from bhclp.model.names import Names
from bhclp.model.naming import short_name
from bhclp.model.study import LEVELS, Study
from bhclp.output.maps.base import as_json, base_of, packed, sites_on_screen, spots_of

Legend = Sequence[tuple[str, str]]  # a text, and the name of a colour in assets/map.css


class Verbatim(Element):
    """Branca would read the text, and so users' names, as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class StudyLayer(Layer):
    def __init__(self, study: Study, title: str, **state: Any) -> None:
        super().__init__(title, overlay=True)
        self.kind = self._name = type(self).__name__
        self.study, self.state = study, state

    def render(self, **options: Any) -> Any:
        """With the option `blank`, it waits for its state."""
        page: Any = self.get_root()
        assert self._parent is not None
        base, state = (
            base_of(self.study).layers.get(self.kind, "{}"),
            None if options.get("blank") else self.state,
        )
        layer = f"new {self.kind}({self._parent.get_name()}.study, {base}, {as_json(state)})"
        page.script.add_child(Verbatim(f"var {self.get_name()} = {layer};"), name=self.get_name())
        super().render(**options)


class Land(StudyLayer):
    """Coasts and borders, for where there are no tiles."""

    def __init__(self, study: Study) -> None:
        super().__init__(study, tr("Land"))


class Regions(StudyLayer):
    def __init__(self, study: Study) -> None:
        super().__init__(study, tr("Regions"), shaded=[])

    def shade(self, region: str, band: int | str, text: str) -> None:
        self.state["shaded"].append([region, band, text])


class People(StudyLayer):
    """The places, as dots or as a surface."""

    def __init__(self, study: Study) -> None:
        super().__init__(study, tr("People"), views=[], notes=[])

    def colour(self, codes: Ints) -> None:
        """A small number for each place, which the views turn into colours."""
        self.state["codes"] = packed(codes[spots_of(self.study).places])
        self.note(
            tr("Stronger colour, more people.") if is_surface(self.study) else tr("Larger dots, more people.")
        )

    def view(self, title: str, legend: Legend, entries: Sequence[int] | None = None) -> None:
        """One way to colour the places: `entries` holds each code's entry in the legend."""
        self.state["views"].append([title, legend, list(entries or range(len(legend)))])

    def note(self, text: str) -> None:
        self.state["notes"].append(text)


class Reaches(StudyLayer):
    def __init__(self, study: Study) -> None:
        super().__init__(study, tr_context("layer", "Reach"), shapes=[])

    def add(self, shape: dict[str, Any]) -> None:
        """It has a facility's `id`, a `service`, and either `at` and `radius` or an `outline`'s fields.

        Service 0 is for an excluded area, which shows in every view.
        """
        self.state["shapes"].append(shape)


class Facilities(StudyLayer):
    def __init__(self, study: Study, names: Names) -> None:
        super().__init__(study, tr("Facilities"), marks=[], existing=None)
        self._names = names

    def show_existing(self) -> None:
        """Each existing facility that has no marker of its own."""
        self.state["existing"] = [
            [self._initial(k), tr("Existing {kind}", kind=self._names.one(k))] for k in LEVELS
        ]

    def add(self, sites: Ints, marks: Sequence[dict[str, Any]], first: bool = False) -> None:
        """Markers, the most telling first, since names are written for as long as there is room.

        Each has a `level`, a `kind` from assets/map.css and a `legend`. It may have `lines` for its
        tooltip, a `letter` in place of its level's, a `number` in place of that, a `size`, and `named`.
        """
        known, added = self.study.sites, []
        where, titles = sites_on_screen(self.study, sites), self.study.site_names(sites)
        for site, at, title, mark in zip(sites.tolist(), where, titles, marks, strict=True):
            marker = {"at": at, "id": known.ids[site], "name": title, "letter": self._initial(mark["level"])}
            if mark.get("named"):
                marker["label"] = title if title == known.names[site] else short_name(title)
            added.append(marker | mark)
        self.state["marks"] = added + self.state["marks"] if first else self.state["marks"] + added

    def _initial(self, level: int) -> str:
        letters = [self._names.typed(k)[0].upper() for k in LEVELS]
        distinct = letters[0] != letters[1] and all(map(str.isalpha, letters))
        return letters[level - 1] if distinct else str(level)


class Labels(StudyLayer):
    """The names of facilities, and of towns or, if its state has `areas`, of those."""

    def __init__(self, study: Study) -> None:
        super().__init__(study, tr("Names"))
