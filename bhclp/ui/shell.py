"""What surrounds every page: navigation, title and settings."""

from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from bhclp.paths import APP_FOLDER
from bhclp.ui import session
from bhclp.ui.launch import PAGE_DRAWN
from bhclp.ui.sidebar import show_settings
from bhclp.ui.solving import collect
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

_STYLE = Path(__file__).with_name("style.css").read_text("utf-8")

# Each script's name is also its address, which released links rely on.
# They have no icons, since Streamlit would fetch each from a CDN to use it as the tab's.
_PAGES = {
    "": {"explore": "Explore", "data": "Data", "share": "Share"},
    "Decide": {
        "what_if": "What-if",
        "who_is_left_out": "Who is left out",
        "safe_bets": "Safe bets",
        "your_own_plan": "Your own plan",
        "compare": "Compare",
    },
    "Verify": {"efficiency": "Efficiency", "exact_check": "Exact check"},
}


def run() -> None:
    page = _surround()
    st.session_state.surrounded = True
    try:
        page.run()
    finally:
        PAGE_DRAWN.set()


def _surround() -> StreamlitPage:
    """The settings are drawn here and not by the pages, so that they stay the same widgets on all."""
    page, workspace = _navigation(), session.current()
    collect(workspace)
    with st.sidebar:
        show_settings(workspace)
        _stay_in_touch()
    return page


@st.fragment(run_every=300)
def _stay_in_touch() -> None:
    """Only a page with a timer runs again by itself when its connection comes back, as after a sleep.

    Any other would wait, and its first click would go to a session that no longer exists.
    """
    if st.session_state.workspace.forgotten:
        st.rerun()


def _navigation() -> StreamlitPage:
    sections = {
        section: [
            st.Page(
                APP_FOLDER / "pages" / f"{script}.py",
                title=title,
                default=script == "explore",
            )
            for script, title in pages.items()
        ]
        for section, pages in _PAGES.items()
    }
    return st.navigation(sections, position="top")


def open_page(title: str, lead: str = "") -> Workspace:
    """Every page's first call."""
    workspace = enter_page(title)
    show_title(title, lead)
    return workspace


def enter_page(title: str) -> Workspace:
    """In place of `open_page`, for a page that calls `show_title` itself."""
    if not st.session_state.pop("surrounded", False):
        _surround()  # on a fresh server, a link straight to a page skips app.py
    st.set_page_config(f"{title} · bhclp", "🏥", layout="wide")
    st.html(f"<style>{_STYLE}</style>")
    if fault := st.session_state.get("link_fault"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(md(fault), icon=":material/link_off:")
            st.button("Dismiss", on_click=st.session_state.pop, args=("link_fault", None))
    return session.current()


def show_title(title: str, lead: str) -> None:
    with st.container(gap=None):
        st.html(session.cookie_script(), unsafe_allow_javascript=True)  # here it takes no room
        st.title(md(title), anchor=False)
        if lead:
            st.caption(lead)


def go_to(script: str) -> None:
    st.switch_page(APP_FOLDER / "pages" / f"{script}.py")


def go_to_explore() -> None:
    go_to("explore")
