"""A map on a page: served with the page itself, so it needs no CDN and no path of its own."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from bhclp.output.maps import Scene
from bhclp.output.maps.page import ground_of, page

_SCRIPT = Path(__file__).with_name("map_frame.js").read_text("utf-8")
_STYLE = """
.holder { position: relative; overflow: hidden; box-sizing: border-box; color: var(--st-text-color); }
.holder.framed { border: 1px solid var(--st-border-color); border-radius: var(--st-base-radius); }
iframe { position: absolute; width: 100%; height: 100%; border: 0; opacity: 0; }
iframe.ready { opacity: 1; }
"""


def show_map(
    scene: Scene,
    key: str,
    height: int | str = 440,
    on_click: Callable[[tuple[float, float]], None] | None = None,
    pointed: str | None = None,
) -> None:
    """Zoom and position are kept while the places stay the same.

    height: pixels, or a CSS length
    on_click: gets (lon, lat) or (x, y)
    pointed: the id of a site whose facility is set off and brought into view
    """

    def clicked() -> None:
        if on_click is not None and (point := st.session_state[key].click):
            x, y = map(float, point)
            on_click(((x + 180) % 360 - 180 if scene.study.geographic else x, y))

    part = st.components.v2.component("bhclp_map", html='<div class="holder"></div>', css=_STYLE, js=_SCRIPT)
    ground = ground_of(scene.study)
    both = {"map": key, "ground": ground.key}
    size = height if isinstance(height, str) else f"{height}px"
    # Two elements, because Streamlit does not send a large one again while it stays the same.
    with st.container(gap=None):
        part(
            key=f"{key}_ground", data=both | {"area": ground.area, "height": size, "page": page(scene.study)}
        )
        shown = {"scene": scene.data, "pointed": pointed, "clickable": on_click is not None}
        part(key=key, data=both | shown, on_click_change=clicked)
