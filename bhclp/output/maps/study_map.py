"""The folium map behind every map that we show. It draws with no internet, since Leaflet is in its page."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import folium
import xyzservices
from branca.element import MacroElement
from xstatic.pkg import leaflet

from bhclp.language import language, tr
from bhclp.model.cache import CachePerOwner
from bhclp.model.errors import InputError
from bhclp.model.names import Names
from bhclp.model.study import Study
from bhclp.output.maps.base import as_json, base_of
from bhclp.output.maps.layers import Facilities, Labels, Land, People, Reaches, Regions, StudyLayer, Verbatim
from bhclp.output.style import ASSETS

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
_SCRIPTS = ("map_canvas.js", "map_marks.js", "map_land.js", "map.js")
_blank_pages = CachePerOwner[str](3)


class StudyMap(folium.Map):
    """Other folium layers and controls can be added to it, as to any folium map."""

    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""

    def __init__(self, study: Study, names: Names, tiles: bool = True) -> None:
        if not study.drawable:
            raise InputError(tr("This study has no coordinates, so it cannot be drawn on a map."))
        super().__init__(tiles=None, crs="EPSG3857" if study.geographic else "Simple")
        self.study, self.names, self.base = study, names, base_of(study)
        self.focus: list[list[float]] | None = None  # points to close in on, in place of the whole study
        _Setup().add_to(self)
        self.tiles = _tile_layer() if tiles and study.geographic else None
        self.regions, self.people, self.reaches = Regions(study), People(study), Reaches(study)
        self.facilities, self.labels = Facilities(study, names), Labels(study)
        layers = (
            self.tiles,
            Land(study),
            self.regions,
            self.reaches,
            self.people,
            self.facilities,
            self.labels,
        )
        for layer in filter(None, layers):
            layer.add_to(self)

    def state(self) -> dict[str, Any]:
        """What `show` in assets/map.js needs to turn any map on the same base into this one."""
        layers = {
            layer.kind: layer.state for layer in self._children.values() if isinstance(layer, StudyLayer)
        }
        return {"layers": layers, "focus": self.focus}

    def page(self) -> str:
        return self.get_root().render()

    def blank_page(self) -> str:
        """The page without any state. It is the same text for each plan, so a browser is sent it once."""
        key = self.base.key, self.tiles and self.tiles.tiles, language()
        return _blank_pages.get(self.study.places, key, lambda: self.get_root().render(blank=True))

    def render(self, **options: Any) -> Any:
        page: Any = self.get_root()
        page.title = page.title or tr("Map")
        super().render(**options)
        blank = bool(options.get("blank"))
        start = f"{self.tiles.get_name() if self.tiles else 'null'}, {as_json(self.focus)}, {as_json(blank)}"
        page.script.add_child(
            Verbatim(f"{self.get_name()}.study.start({start});"), f"{self.get_name()}_start"
        )

    def _get_self_bounds(self) -> list[list[Any]]:
        return self.base.bounds


class _Setup(MacroElement):
    """Our libraries, and the object through which the layers of one map work together."""

    def render(self, **_: Any) -> Any:
        page: Any = self.get_root()
        chart: Any = self._parent
        page.header.add_child(Verbatim(_libraries()), name="bhclp_libraries")
        texts = {
            "about": tr("Map. Arrow keys move it, and plus and minus zoom."),
            "zoomIn": tr("Zoom in"),
            "zoomOut": tr("Zoom out"),
            "full": tr("Full"),
            "border": tr("Border"),
            "moved": tr("A moved marker points to its site."),
        }
        name = chart.get_name()
        code = f"{name}.study = new StudyMap({name}, {chart.base.extent}, {as_json(texts)});"
        page.script.add_child(Verbatim(code), name=self.get_name())


def _tile_layer() -> folium.TileLayer | None:
    """`BHCLP_TILES` names another tile server, or is "off". The page decides whether it can show them."""
    address = os.environ.get("BHCLP_TILES") or _OPENSTREETMAP
    if address.lower() == "off":
        return None
    public = address == _OPENSTREETMAP
    credit = os.environ.get("BHCLP_TILES_CREDIT") or (
        _OPENSTREETMAP_CREDIT if public else tr("Background map")
    )
    # Given an address, folium would first look for it among a thousand providers' names.
    provider = xyzservices.TileProvider(name="tiles", url="", attribution=credit)
    layer = folium.TileLayer(
        provider,
        name=tr("Background map"),
        overlay=True,
        show=False,
        referrer_policy="origin",
        needs_referer=public,
    )
    layer.tiles = address
    return layer


@cache
def _libraries() -> str:
    folder = Path(leaflet.BASE_DIR)
    styles = "\n".join(path.read_text("utf-8") for path in (folder / "leaflet.css", ASSETS / "map.css"))
    scripts = "\n".join(
        path.read_text("utf-8").partition("//# sourceMappingURL=")[0]
        for path in (folder / "leaflet.js", *(ASSETS / name for name in _SCRIPTS))
    )
    return f"<style>{styles}</style><script>{scripts}</script>"
