"""A folium map on a page: served with the page itself, so it needs no CDN and no path of its own."""

from collections.abc import Callable

import streamlit as st

from bhclp.language import tr
from bhclp.model.status import Facility
from bhclp.output.maps import StudyMap
from bhclp.ui.widgets.binding import newest
from bhclp.ui.widgets.components import component

_HTML = '<div class="holder"></div>'
OnClick = Callable[[tuple[float, float], Facility | None], None]


def show_map(
    chart: StudyMap,
    key: str,
    height: int | str = 440,
    on_click: OnClick | None = None,
    pointed: str | None = None,
) -> None:
    """Zoom and position are kept while the places stay the same.

    height: pixels, or a CSS length
    on_click: gets (lon, lat) or (x, y), and the plan's facility there if it has one
    pointed: the id of a site whose facility is set off and brought into view
    """
    # Two elements, because Streamlit does not send a large one again while it stays the same.
    with st.container(gap=None):
        show_base(chart, key, height)
        show_state(chart, key, on_click, pointed)


def show_base(chart: StudyMap, key: str, height: int | str) -> None:
    """The large half, which is the same for every plan."""
    size = height if isinstance(height, str) else f"{height}px"
    page = {"extent": chart.base.extent, "height": size, "page": chart.blank_page(), "title": tr("Map")}
    component("map_view", _HTML)(key=f"{key}_base", data={"map": key, "base": chart.base.key} | page)


def show_state(
    chart: StudyMap, key: str, on_click: OnClick | None = None, pointed: str | None = None
) -> None:
    """The small half, which turns the base with this key into this map."""

    def clicked() -> None:
        if on_click is not None and (click := st.session_state[key].click):
            (x, y), near = map(float, click[0]), click[1] and (str(click[1][0]), int(click[1][1]))
            on_click(((x + 180) % 360 - 180 if chart.study.geographic else x, y), near)

    shown = {"state": chart.state(), "pointed": pointed, "clickable": on_click is not None}
    data = {"map": key, "base": chart.base.key} | shown
    component("map_view", _HTML)(key=key, data=data, on_click_change=newest(key, clicked))
