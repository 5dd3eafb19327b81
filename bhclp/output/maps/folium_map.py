"""A scene as a folium map, for notebooks and for programs that add layers of their own."""

from typing import Any

import folium
from branca.element import Element, MacroElement
from jinja2 import Template

from bhclp.output.maps.page import libraries, script
from bhclp.output.maps.scene import Scene


def folium_map(scene: Scene, tiles: bool) -> folium.Map:
    chart = _SelfContainedMap(tiles=None, crs="EPSG3857" if scene.study.geographic else "Simple")
    chart.add_child(_Drawing(script(scene.study, chart.get_name(), scene, tiles)))
    return chart


class _Verbatim(Element):
    """Branca would read the text as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class _SelfContainedMap(folium.Map):
    default_js: list[tuple[str, str]] = []  # noqa: RUF012
    default_css: list[tuple[str, str]] = []  # noqa: RUF012
    glyphicons_css = ""


class _Drawing(MacroElement):
    _template = Template("")

    def __init__(self, code: str) -> None:
        super().__init__()
        self._code = code

    def render(self, **_: Any) -> Any:
        page: Any = self.get_root()
        page.header.add_child(_Verbatim(libraries()), name="libraries")
        page.script.add_child(_Verbatim(self._code), name="scene")
