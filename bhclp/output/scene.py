"""A folium map made of dots, facility badges and circles, which draws with no internet.

Leaflet goes into the page itself, and the data as plain lists for assets/map.js: one folium object for
each point would take seconds to render.
"""

import json
import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import folium
import numpy as np
from branca.element import Element, MacroElement
from jinja2 import Template
from xstatic.pkg import leaflet

from bhclp.model.arrays import Floats, Ints
from bhclp.model.study import Study
from bhclp.output import words

ASSETS = Path(__file__).with_name("assets")
MOST_DOTS = 8000  # more places than this are added up on a grid
_GRID = 80
_NAMED_PLACES = 300
_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


class Scene:
    def __init__(self, study: Study, note: str = "") -> None:
        assert study.places.coordinates is not None
        self._study, self._notes = study, [note] if note else []
        lon = study.places.coordinates[:, 0]
        # A country on the date line is drawn in one piece, with longitudes from 0 to 360.
        self._wrap = study.geographic and np.ptp(lon % 360) < np.ptp(lon) - 90
        self._places = self._on_screen(study.places.coordinates)
        self._named_sites: list[list[Any]] = []
        self._data: dict[str, Any] = {key: [] for key in ("colours", "badges", "dots", "markers", "circles")}

    def colour(self, text: str, colour: str) -> int:
        """Add a category of dots to the legend, and return its number."""
        self._data["colours"].append((text, colour))
        return len(self._data["colours"]) - 1

    def places(self, category: Ints, faint: bool = False) -> None:
        """Every place, by category and population; `faint` ones are all small, as a backdrop."""
        places, points = self._study.places, self._places
        if len(places) <= MOST_DOTS:
            people, titles = places.population, places.names
        else:
            points, people, category, counts = _added_up(points, places.population, category)
            titles = np.array([f"{count:,} nearby places" if count > 1 else "1 place" for count in counts])
            self._notes.append("Nearby places are added up.")
        least, most = (2.5, 13) if len(people) < 1000 else (1.5, 11 if len(places) <= MOST_DOTS else 6)
        sizes = least + (most - least) * np.sqrt(people / (people.max() or 1)) * (not faint)
        for row in np.argsort(-people, kind="stable").tolist():
            lines = [titles[row], f"{words.number(people[row])} people"]
            self._data["dots"].append(
                [*points[row].tolist(), round(sizes[row], 1), int(category[row]), lines]
            )
        self._notes += [] if faint else ["Larger dots have more people."]

    def site_dot(self, site: int, size: float, category: int, *lines: str) -> None:
        """Such sites are named on the map, the earliest first, instead of the largest places."""
        name = self._study.sites.names[site]
        self._data["dots"].append([*self._site(site), size, category, [name, *lines]])
        self._named_sites.append([*self._site(site), name[:30]])

    def marker(self, site: int, kind: str, letter: str, legend: str, *lines: str) -> None:
        """`kind` holds class names from assets/map.css."""
        if (badge := (legend, kind, letter)) not in self._data["badges"]:
            self._data["badges"].append(badge)
        title = self._study.sites.names[site]
        self._data["markers"].append([*self._site(site), kind, letter, [title, legend, *lines]])

    def circle(self, site: int, radius: float, colour: str, dashed: bool) -> None:
        size = radius * 1000 if self._study.geographic else radius  # Leaflet counts in metres
        self._data["circles"].append([*self._site(site), size, colour, dashed])

    def finished(self, tiles: bool = True) -> folium.Map:
        """`BHCLP_TILES` names another tile server, or is "off"."""
        geographic, places = self._study.geographic, self._study.places
        chart = _SelfContainedMap(
            tiles=None,
            crs="EPSG3857" if geographic else "Simple",
            prefer_canvas=True,
            zoom_snap=0.1,
        )
        chart.options.update(min_zoom=0 if geographic else -30, max_zoom=18 if geographic else 30)
        address = os.environ.get("BHCLP_TILES") or _OPENSTREETMAP
        if tiles and geographic and address.lower() != "off":
            credit = _OPENSTREETMAP_CREDIT if address == _OPENSTREETMAP else "Background map"
            folium.TileLayer(address, attr=os.environ.get("BHCLP_TILES_CREDIT") or credit).add_to(chart)
        largest = np.argsort(-places.population, kind="stable")[:_NAMED_PLACES]
        labels = [
            [*self._places[k].tolist(), places.names[k][:30]]
            for k in largest
            if places.names[k] != places.ids[k]
        ]
        data = {
            **self._data,
            "labels": self._named_sites[:_NAMED_PLACES] or labels,
            "bounds": self._bounds(),
            "geographic": geographic,
            "note": " ".join(self._notes),
        }
        chart.add_child(_Drawing(data))
        return chart

    def _bounds(self) -> Sequence[Sequence[float]]:
        """Empty places are left out, since a stray one at 0, 0 is common."""
        inhabited = self._study.places.population > 0
        points = self._places[inhabited] if inhabited.any() else self._places
        points = np.vstack([points, *([marker[:2]] for marker in self._data["markers"])])
        margin = 0 if np.ptp(points, axis=0).any() else 0.05 if self._study.geographic else 1
        return [(points.min(axis=0) - margin).tolist(), (points.max(axis=0) + margin).tolist()]

    def _site(self, site: int) -> list[float]:
        assert self._study.sites.coordinates is not None
        return self._on_screen(self._study.sites.coordinates[[site]])[0].tolist()

    def _on_screen(self, coordinates: Floats) -> Floats:
        x, y = coordinates.T
        points = np.column_stack([y, x % 360 if self._wrap else x])
        return points.round(6) if self._study.geographic else points


def _added_up(points: Floats, people: Floats, category: Ints) -> tuple[Floats, Floats, Ints, Ints]:
    """A dot for each grid cell and category, so that every colour stays true."""
    cell_size = np.ptp(np.quantile(points, (0.001, 0.999), axis=0), axis=0).max() / _GRID or 1
    row, column = ((points - points.min(axis=0)) // cell_size).astype(np.int64).T
    cell = (row * (column.max() + 1) + column) * (category.max() + 1) + category
    _, first, group, counts = np.unique(cell, return_index=True, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(group, axis) / counts for axis in points.T])
    return centres, np.bincount(group, people) * 1.0, category[first], counts


class _Verbatim(Element):
    """Branca would read the text as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


@cache
def _libraries() -> str:
    folder = Path(leaflet.BASE_DIR)
    styles, scripts = (
        "\n".join(path.read_text("utf-8") for path in (folder / f"leaflet.{kind}", ASSETS / f"map.{kind}"))
        for kind in ("css", "js")
    )
    return f"<style>{styles}</style><script>{re.sub('//# sourceMappingURL=.*', '', scripts)}</script>"


class _SelfContainedMap(folium.Map):
    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""


class _Drawing(MacroElement):
    _template = Template("")

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()
        self._json = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")

    def render(self, **_: Any) -> Any:
        page: Any = self.get_root()
        assert self._parent is not None
        page.header.add_child(_Verbatim(_libraries()), name="libraries")
        page.script.add_child(_Verbatim(f"drawScene({self._parent.get_name()}, {self._json});"), name="scene")
