"""Finding this tab's view, among its browser's or from its address, and keeping the address up to date."""

import re
import secrets
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from bhclp.language import sentences, tr
from bhclp.model.errors import InputError
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui import samples
from bhclp.ui.state.document import Document
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.state.view import Notice, View
from bhclp.ui.state.visitor import Visitor
from bhclp.ui.state.visitors import VISITORS
from bhclp.ui.widgets.binding import forget_widgets

_COOKIE, _COOKIE_DAYS = "bhclp", 400  # the longest that browsers allow


def current() -> View:
    view: View | None = st.session_state.get("view")
    if view is None:
        view = _arrive(st.session_state.setdefault("arrival", st.query_params.to_dict()))
    elif not view.document.is_open():
        reason, view = view.document.closed, _latest()
        view.tell(sentences(reason, tr("“{title}” is shown instead.", title=view.document.title)), "warning")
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


def link_to(view: View, question: PlanningQuestion) -> Link:
    """Data of the user's own has a link for as long as any copy of it is stored."""
    copies = visitor().copies(view.document) if view.document.is_private else []
    return view.link(question, copies[0].stored if copies else None)


def address_of(view: View, question: PlanningQuestion) -> dict[str, str]:
    """The ids of a document and a view mean nothing in any other browser."""
    ids = {"study": view.document.id, "tab": view.id} if view.document.is_private else {}
    return link_to(view, question).to_query() | ids


def update_address(view: View, question: PlanningQuestion) -> None:
    if st.query_params.to_dict() != (query := address_of(view, question)):
        st.query_params.from_dict(query)


def cookie() -> dict[str, Any]:
    """Streamlit can read a cookie but not set one, so the page does. Behind a proxy that strips it, the page
    also reads it, and answers with `adopt`.
    """
    path = "/" + st.get_option("server.baseUrlPath").strip("/")
    terms = f"Path={path}; Max-Age={_COOKIE_DAYS * 86_400}; SameSite=Strict"
    return {"name": _COOKIE, "value": _secret(), "terms": terms, "provisional": _is_provisional()}


def awaits_cookie() -> bool:
    """Whether the address is of somebody's own data, and it is not yet known whose browser this is."""
    return _is_provisional() and "view" not in st.session_state and "study" in st.query_params


def adopt(secret: object) -> None:
    """A browser that turns out to have been here before arrives again, as itself."""
    if _is_provisional() and _is_secret(secret):
        provisional, st.session_state.provisional = _secret(), False
        if secret != provisional:
            st.session_state.secret = secret
            st.session_state.pop("view", None)


def _secret() -> str:
    if "secret" not in st.session_state:
        sent = st.context.cookies.get(_COOKIE)
        st.session_state.provisional = not _is_secret(sent)
        st.session_state.secret = sent if _is_secret(sent) else secrets.token_hex(16)
    return st.session_state.secret


def _is_provisional() -> bool:
    _secret()
    return st.session_state.get("provisional", False)


def _is_secret(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch("[0-9a-f]{32}", text) is not None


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
    for saved in [study for study in visitor().studies() if study.people is not None][: view is None]:
        try:
            view = visitor().view_of(saved.id)
        except InputError as error:
            view = samples.opened(samples.DEFAULT_SAMPLE)
            view.tell(sentences(tr("“{title}” cannot be opened.", title=saved.title), error), "warning")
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
        view = _latest()
        instead = tr("“{title}” is shown instead.", title=view.document.title)
        text = sentences(tr("This link cannot be opened."), error, instead)
        may_open_later = "shared" in query and not store.is_withdrawn(query["shared"])
        retry = partial(st.session_state.pop, "view", None) if may_open_later else None
        view.notice = Notice(text, "warning", view.question, retry=retry)
        return view


def _own(link: Link, document: str | None, tab: str | None) -> View | None:
    """An address from before or after the user pressed Share is still theirs."""
    if document is not None:
        visitor().view_of(document)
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
            tr(
                "It is for uploaded data that has not been shared, or is no longer kept. Ask its owner to "
                "press Share, and to send that link."
            )
        )
    link = replace(link, sample=None if link.shared is not None else link.sample or samples.DEFAULT_SAMPLE)
    for saved in visitor().studies() if link.sample else ():
        if saved.sample == link.sample:
            with suppress(InputError):  # the list of studies says what is wrong with it
                visitor().view_of(saved.id)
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
    if link.shared is not None and visitor().work is not None:
        view.tell(
            tr("This is a shared copy, so changes to it are not saved. Share has a scenario file for that.")
        )
    return view


def _opened(link: Link) -> View:
    if link.shared is None:
        return samples.opened(link.sample or "")
    return View.of_scenario(Scenario.from_bytes(store.get(link.shared)), link.shared, link.search)


def _is_source(link: Link, document: Document) -> bool:
    return (link.sample, link.shared) == (document.data.sample, document.origin and document.origin.id)
