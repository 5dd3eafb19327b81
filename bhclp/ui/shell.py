"""What surrounds every page: navigation, title, settings, and what came of the last action."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import streamlit as st

from bhclp.language import language, sentences, tr, tr_later
from bhclp.model.errors import InputError
from bhclp.paths import APP_FOLDER
from bhclp.ui import languages, session
from bhclp.ui.launch import PAGE_DRAWN
from bhclp.ui.sidebar import show_settings
from bhclp.ui.state.document import Document
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import button
from bhclp.ui.widgets.components import component
from bhclp.ui.widgets.text import md

FAILED = tr_later(
    "This part of the page could not be drawn. Your work is safe, and the server's log has the details."
)

_STYLE = Path(__file__).with_name("style.css").read_text("utf-8")
_HEARTBEAT_SECONDS = 15

# Each script's name is also its address, which released links rely on.
# They have no icons, since Streamlit would fetch each from a CDN to use it as the tab's.
_PAGES = {
    "": {"explore": tr_later("Explore"), "data": tr_later("Data"), "share": tr_later("Share")},
    tr_later("Decide"): {
        "what_if": tr_later("What-if"),
        "who_is_left_out": tr_later("Who is left out"),
        "safe_bets": tr_later("Safe bets"),
        "your_own_plan": tr_later("Your own plan"),
        "compare": tr_later("Compare"),
    },
    tr_later("Verify"): {"efficiency": tr_later("Efficiency"), "exact_check": tr_later("Exact check")},
}


def run() -> None:
    languages.settle()
    page = _navigation()
    try:
        with guarded():
            st.session_state.surrounded = _surround()
            page.run()
    finally:
        PAGE_DRAWN.set()


@contextmanager
def guarded() -> Iterator[None]:
    """No page shows a traceback. Streamlit's reruns and stops are no `Exception`, and pass through."""
    try:
        yield
    except InputError as error:
        st.error(md(error), icon=":material/error:")
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        st.error(str(FAILED), icon=":material/error:")


def _surround() -> tuple[View, PlanningQuestion]:
    """The settings are drawn here and not by the pages, so that they stay the same widgets on all."""
    if session.awaits_cookie():
        _talk_to_browser()
        st.stop()
    view = session.current()
    revision, question = view.document.revision, view.question
    with st.sidebar:
        show_settings(view, question)
        languages.show_switch()
        _stay_in_touch(revision, language())
    return view, question


@st.fragment(run_every=_HEARTBEAT_SECONDS)
def _stay_in_touch(revision: int, drawn_in: str) -> None:
    """Draws the page again once another tab has changed the document, or its owner has withdrawn it.

    Its timer also makes a page run again by itself when its connection comes back, as after a sleep. Any
    other would wait, and its first click would go to a session that no longer exists.
    """
    _talk_to_browser()
    view = st.session_state.get("view")  # no argument, or Streamlit would keep it once it is forgotten
    if (
        view is None
        or not view.document.is_open()
        or (view.document.revision, language()) != (revision, drawn_in)
    ):
        st.rerun()


def _talk_to_browser() -> None:
    component("page", '<button type="button"></button>')(
        key="page",
        data={
            "cookie": session.cookie(),
            "waiting": session.awaits_cookie(),
            "language": languages.for_the_browser(),
            "texts": {
                "button": tr("Show the page"),
                "upload": tr("Choose files"),
                "drop": tr("or drop them here"),
            },
        },
        on_language_change=lambda: languages.choose(st.session_state.page.language),
        on_seen_change=lambda: None,
        on_secret_change=lambda: session.adopt(st.session_state.page.secret),
    )


def _navigation() -> st.Page:
    sections = {
        str(section): [
            st.Page(_script(script), title=str(title), default=script == "explore")
            for script, title in pages.items()
        ]
        for section, pages in _PAGES.items()
    }
    return st.navigation(sections, position="top")


def open_page(title: str, lead: str = "") -> tuple[View, PlanningQuestion]:
    """Every page's first call. The page draws the answers to this question, and to no other."""
    view, question = enter_page(title)
    show_title(title, lead)
    return view, question


def enter_page(title: str) -> tuple[View, PlanningQuestion]:
    """In place of `open_page`, for a page that calls `show_title` itself."""
    if (shown := st.session_state.pop("surrounded", None)) is None:
        run()  # on a fresh server, a link straight to a page skips app.py
        st.stop()
    st.set_page_config(" · ".join([title, "bhclp"]), "🏥", layout="wide")
    st.html(f"<style>{_STYLE}</style>")
    with st.container(key="notice"):
        _show_notice(shown[0], shown[1], title)
        _show_save_fault(shown[0].document)
    return shown


def _show_save_fault(document: Document) -> None:
    if document.save_fault:
        told = sentences(
            tr("This study is not saved.")
            if document.saved_state is None
            else tr("Your latest changes are not saved."),
            document.save_fault,
            tr("What was saved before is safe."),
            tr("Make room, as by deleting a study on the Data page, or download the scenario file on Share."),
        )
        st.warning(md(told), icon=":material/save:")


def _show_notice(view: View, question: PlanningQuestion, page: str) -> None:
    notice = view.notice
    if notice is None or notice.question != question or notice.page not in (None, page):
        view.notice = None
        return
    view.notice = notice._replace(page=page)

    def close(undo: bool) -> None:
        view.notice = None
        if undo and notice.undo is not None:
            notice.undo()

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        getattr(st, notice.kind)(md(notice.text))
        if notice.undo is not None:
            button(tr("Undo"), "undo_notice", close, True, icon=":material/undo:")
        if notice.retry is not None:
            button(tr("Try again"), "retry_notice", notice.retry, icon=":material/refresh:")
        button(tr("Dismiss"), "dismiss", close, False, type="tertiary")


def show_title(title: str, lead: str) -> None:
    with st.container(gap=None):
        st.title(md(title), anchor=False)
        if lead:
            st.caption(lead)


def go_to(script: str) -> NoReturn:
    view = session.current()
    st.switch_page(_script(script), query_params=session.address_of(view, view.question))


def _script(name: str) -> Path:
    return APP_FOLDER / "pages" / f"{name}.py"
