"""A map as a web page that draws with no internet: Leaflet and the data are in the page itself."""

import json
import os
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from xstatic.pkg import leaflet

from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.memo import WeakMemo
from bhclp.model.study import Study
from bhclp.output.maps.ground import ground
from bhclp.output.maps.scene import Scene

ASSETS = Path(__file__).parents[1] / "assets"
_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


class Ground(NamedTuple):
    json: str
    key: str  # differs where the ground does
    area: str  # the same for as long as a view of the map still makes sense


_grounds = WeakMemo[Ground](3)


def ground_of(study: Study) -> Ground:
    def made() -> Ground:
        text = as_json(data := ground(study))
        return Ground(text, sha256(text.encode()).hexdigest()[:16], str(data["bounds"]))

    existing = (sites.tobytes() for sites in reach.existing_today(study))
    key: Any = study.geographic, study.distances, study.landmarks, study.boundaries, *existing
    return _grounds.get(study.places, key, made)


def as_json(data: Any) -> str:
    """Safe inside a script element."""
    return json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")


def tile_server() -> dict[str, Any] | None:
    """`BHCLP_TILES` names another tile server, or is "off"."""
    address = os.environ.get("BHCLP_TILES") or _OPENSTREETMAP
    public = address == _OPENSTREETMAP
    credit = os.environ.get("BHCLP_TILES_CREDIT") or (_OPENSTREETMAP_CREDIT if public else "Background map")
    return (
        None if address.lower() == "off" else {"address": address, "credit": credit, "needsReferer": public}
    )


@cache
def libraries() -> str:
    folder = Path(leaflet.BASE_DIR)
    styles = "\n".join(path.read_text("utf-8") for path in (folder / "leaflet.css", ASSETS / "map.css"))
    scripts = "\n".join(
        path.read_text("utf-8").partition("//# sourceMappingURL=")[0]
        for path in (
            folder / "leaflet.js",
            ASSETS / "map_paint.js",
            ASSETS / "map_marks.js",
            ASSETS / "map.js",
        )
    )
    return f"<style>{styles}</style><script>{scripts}</script>"


def script(study: Study, chart: str, scene: Scene | None, tiles: bool) -> str:
    """`chart` is JavaScript for a Leaflet map. Without a scene, the page waits for `showScene`."""
    server, first = as_json(tile_server() if tiles else None), as_json(scene and scene.data)
    return f"openMap({chart}, {ground_of(study).json}, {server}, {first});"


def page(study: Study, scene: Scene | None = None, tiles: bool = True) -> str:
    chart = f'L.map("map", {{crs: L.CRS.{"EPSG3857" if study.geographic else "Simple"}}})'
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>Map</title>{libraries()}</head>'
        f'<body><div id="map" class="folium-map"></div><script>{script(study, chart, scene, tiles)}</script>'
        "</body></html>"
    )
