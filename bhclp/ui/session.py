"""Finding this tab's view, among its browser's or from its address, and keeping the address up to date."""

import re
import secrets
from dataclasses import replace

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.model.errors import InputError
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui import samples
from bhclp.ui.state.document import Document
from bhclp.ui.state.question import Question
from bhclp.ui.state.view import View
from bhclp.ui.state.visitors import VISITORS, Visitor
from bhclp.ui.widgets.binding import forget_widgets

_COOKIE_DAYS = 7  # longer than a browser's work is kept


def current() -> View:
    view: View | None = st.session_state.get("view")
    if view is None:
        view = _arrive(st.query_params.to_dict())
    elif not view.document.is_open():
        reason, view = view.document.closed, _latest()
        view.tell(f"{reason} “{view.document.title}” is shown instead.", "warning")
    elif view.session not in (None, _session_id()):  # a new tab took it over while this one slept
        view = view.fork()
    _show(view)
    return view


def visitor() -> Visitor:
    return VISITORS.of(_secret())


def switch_to(view: View) -> None:
    """Show another document in this tab. The browser keeps the one that it showed."""
    if view is not (old := st.session_state.view):
        old.session = None
        _show(_resumed(view))


def forget() -> None:
    VISITORS.forget(_secret())


def link_to(view: View, question: Question) -> Link:
    """Data of the user's own has a link for as long as any copy of it is stored."""
    copies = visitor().copies(view.document) if view.document.is_private else []
    return view.link(question, copies[0].stored if copies else None)


def address_of(view: View, question: Question) -> dict[str, str]:
    """The ids of a document and a view mean nothing in any other browser."""
    ids = {"study": view.document.id, "tab": view.id} if view.document.is_private else {}
    return link_to(view, question).to_query() | ids


def update_address(view: View, question: Question) -> None:
    if st.query_params.to_dict() != (query := address_of(view, question)):
        st.query_params.from_dict(query)


def cookie() -> str:
    """Streamlit can read a cookie but not set one, so the page does."""
    path = "/" + st.get_option("server.baseUrlPath").strip("/")
    return f"{_cookie_name()}={_secret()}; Path={path}; Max-Age={_COOKIE_DAYS * 86_400}; SameSite=Strict"


def _cookie_name() -> str:
    return f"bhclp_{st.get_option('server.port')}"  # a host's ports share their cookies


def _secret() -> str:
    if "secret" not in st.session_state:
        sent = st.context.cookies.get(_cookie_name())
        valid = isinstance(sent, str) and re.fullmatch("[0-9a-f]{32}", sent)
        st.session_state.secret = sent if valid else secrets.token_hex(16)
    return st.session_state.secret


def _session_id() -> str | None:
    context = get_script_run_ctx()
    return context.session_id if context else None


def _show(view: View) -> None:
    if st.session_state.pop("view", None) is not view:  # merely replaced, it would be kept for one more run
        forget_widgets()
    st.session_state.view, view.session = view, _session_id()
    VISITORS.keep(_secret(), view)


def _latest() -> View:
    view = next((view for view in visitor().views() if view.document.is_open()), None)
    return samples.opened(samples.DEFAULT_SAMPLE) if view is None else _resumed(view)


def _resumed(view: View) -> View:
    """After a reload that is the tab's own view. One that another tab shows is copied."""
    return view.fork() if view.attended else view


def _arrive(query: dict[str, str]) -> View:
    try:
        link = Link.from_query(query)
        if link.private or "study" in query:
            return _own(link, query.get("study"), query.get("tab")) or _public(link)
        return _latest() if link == Link() else _public(link)
    except InputError as error:
        instead = "Your last study" if visitor().views() else "A sample"
        view = _latest()
        view.tell(f"This link cannot be opened. {error} {instead} is shown instead.", "warning")
        return view


def _own(link: Link, document: str | None, tab: str | None) -> View | None:
    """An address from before or after the user pressed Share is still theirs."""
    views = [
        view
        for view in visitor().views()
        if view.document.is_private and document in (None, view.document.id)
    ]
    if not views:
        return None
    view = next((view for view in views if view.id == tab), views[0])
    now = link_to(view, view.question)
    if link.settings is None or now.private or now.to_query() == link.to_query():
        return _resumed(view)
    view = view.fork()
    same_marks = (link.shared, link.marks) == (now.shared, now.marks)
    view.follow(link if same_marks else replace(link, plan=None))
    return view


def _public(link: Link) -> View:
    """A link opens exactly as it says, and changes nothing that the browser already has."""
    if link.private:
        raise InputError(
            "It is for uploaded data, which is kept for a working day and only for its owner's browser, "
            "until they press Share."
        )
    link = replace(link, sample=None if link.shared is not None else link.sample or samples.DEFAULT_SAMPLE)
    views = [
        view for view in visitor().views() if _is_source(link, view.document) and view.document.is_open()
    ]
    first = views[0] if views else _opened(link)
    if link == Link(link.sample, link.shared, search=link.search):  # it only names the data
        return _resumed(first)
    if reloaded := [view for view in views if view.link(view.question).to_query() == link.to_query()]:
        return _resumed(min(reloaded, key=lambda view: view.attended))
    document = first.document
    marks = document.data.marks({**dict(document.origin.marks if document.origin else ()), **link.marks})
    if not views:
        document.replace_marks(marks)
    alike = next((view for view in views or [first] if view.document.marks == marks), None)
    view = first.fork(document.with_marks(marks)) if alike is None else alike.fork()
    view.follow(link)
    return view


def _opened(link: Link) -> View:
    if link.shared is None:
        return samples.opened(link.sample or "")
    return View.of_scenario(Scenario.from_bytes(store.get(link.shared)), link.shared, link.search)


def _is_source(link: Link, document: Document) -> bool:
    return (link.sample, link.shared) == (document.data.sample, document.origin and document.origin.id)
