"""A folium map on a page: served with the page itself, so it needs no CDN and no path of its own."""

import re
from collections.abc import Callable
from pathlib import Path

import folium
import streamlit as st

from bhclp.model.study import Study

_SCRIPT = Path(__file__).with_name("map_frame.js").read_text("utf-8")
_STYLE = """
.holder { position: relative; overflow: hidden; color: var(--st-text-color);
  border: 1px solid var(--st-border-color); border-radius: var(--st-base-radius); }
iframe { position: absolute; width: 100%; height: 100%; border: 0; opacity: 0; }
iframe.ready { opacity: 1; }
"""


def show_map(
    study: Study,
    chart: folium.Map,
    key: str,
    height: int = 440,
    on_click: Callable[[tuple[float, float]], None] | None = None,
) -> None:
    """`on_click` gets (lon, lat) or (x, y). Zoom and position are kept while the data stays the same."""

    def clicked() -> None:
        if on_click is not None and (point := st.session_state[key].click):
            on_click((float(point[0]), float(point[1])))

    # folium names things at random; with steady names, an unchanged map is not loaded again.
    names: dict[str, str] = {}
    page = re.sub(
        r"\b(map|tile_layer)_[0-9a-f]{32}\b",
        lambda match: names.setdefault(match[0], f"{match[1]}_{len(names)}"),
        chart.get_root().render(),
    )
    frame = st.components.v2.component("bhclp_map", html='<div class="holder"></div>', css=_STYLE, js=_SCRIPT)
    area = str(id(study.places))
    data = {"page": page, "height": height, "area": area, "title": "Map", "clickable": on_click is not None}
    frame(key=key, data=data, on_click_change=clicked)
