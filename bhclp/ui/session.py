"""Finding this tab's workspace, on its browser's desk or from its address, and updating the address."""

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
from bhclp.ui.desks import DESKS, Desk
from bhclp.ui.workspace import Workspace

_TAG = "study"  # in the address of unshared data; it means nothing in any other browser
_COOKIE_DAYS = 7  # longer than a desk lasts


def current() -> Workspace:
    state = st.session_state
    if "workspace" in state and state.workspace.forgotten:
        _start_afresh()
    if "workspace" not in state:
        _take(_arrive(st.query_params.to_dict()))
    elif state.workspace.tab not in (None, _tab()):  # a new tab took it over while this one slept
        _take(state.workspace.fork())
    else:
        _take(state.workspace)
    return state.workspace


def desk() -> Desk:
    return DESKS.of(_secret())


def switch_to(workspace: Workspace) -> None:
    """Show other data in this tab. What it showed stays on the desk."""
    old = current()
    if workspace is not old:
        old.abandon(*old.jobs)
        old.tab = None
        st.session_state.pop("link_fault", None)
        _take(workspace.fork() if workspace.attended else workspace)


def of_sample(key: str) -> Workspace:
    """As this browser left it, if it has been open here."""
    return next((own for own in desk().recent() if own.source.sample == key), None) or samples.opened(key)


def forget() -> None:
    DESKS.forget(_secret())
    _start_afresh()


def update_address(workspace: Workspace) -> None:
    query = workspace.link().to_query() | ({_TAG: workspace.work.tag} if workspace.source.private else {})
    if st.query_params.to_dict() != query:
        st.query_params.from_dict(query)


def cookie_script() -> str:
    """Streamlit can read a cookie but not set one, so the page does."""
    path = "/" + st.get_option("server.baseUrlPath").strip("/")
    cookie = f"{_cookie_name()}={_secret()}; Path={path}; Max-Age={_COOKIE_DAYS * 86_400}; SameSite=Strict"
    return (
        f"<script>document.cookie = {cookie!r} + (location.protocol == 'https:' ? '; Secure' : '')</script>"
    )


def _cookie_name() -> str:
    return f"bhclp_{st.get_option('server.port')}"  # a host's ports share their cookies


def _secret() -> str:
    if "secret" not in st.session_state:
        sent = st.context.cookies.get(_cookie_name())
        valid = isinstance(sent, str) and re.fullmatch("[0-9a-f]{32}", sent)
        st.session_state.secret = sent if valid else secrets.token_hex(16)
    return st.session_state.secret


def _tab() -> str | None:
    context = get_script_run_ctx()
    return context.session_id if context else None


def _take(workspace: Workspace) -> None:
    st.session_state.workspace, workspace.tab = workspace, _tab()
    DESKS.keep(_secret(), workspace)


def _start_afresh() -> None:
    for key in ("workspace", "link_fault", "widgets", "callbacks"):
        st.session_state.pop(key, None)
    st.query_params.clear()


def _arrive(query: dict[str, str]) -> Workspace:
    try:
        link = Link.from_query(query)
        if link != Link():
            return _opened(link, query.get(_TAG))
    except InputError as error:
        instead = "Your last study" if desk().workspaces else "A sample"
        st.session_state.link_fault = f"This link cannot be opened. {error} {instead} is shown instead."
    return _resumed(desk().recent()[:1]) or samples.opened(samples.DEFAULT_SAMPLE)


def _opened(link: Link, tag: str | None) -> Workspace:
    if link.private:
        # By its tag alone, since an address from before the user pressed Share is still theirs.
        own = [w for w in desk().recent() if (w.work.tag == tag if tag else w.source.private)]
        if (workspace := _resumed(own)) is None:
            raise InputError(
                "It is for uploaded data, which is kept for a working day and only for its owner's browser, "
                "until they press Share."
            )
        return workspace
    source = Link(shared=link.shared) if link.shared is not None else Link(link.sample)
    source = Link(samples.DEFAULT_SAMPLE) if source == Link() else source
    own = [workspace for workspace in desk().recent() if workspace.source == source]
    stored = None if link.shared is None else store.get(link.shared)  # raises if it has been withdrawn
    link = replace(link, sample=source.sample)
    if workspace := _resumed([w for w in own if w.link().to_query() == link.to_query()]):  # a reload
        return workspace
    if own:
        workspace = own[0].fork()
    elif stored is not None:
        workspace = Workspace.of_scenario(Scenario.from_bytes(stored), source, link.search)
    else:
        workspace = samples.opened(source.sample or "")
    workspace.follow(link)
    return workspace


def _resumed(views: list[Workspace]) -> Workspace | None:
    """The latest that no tab shows, which after a reload is this tab's own; or else a fork of the latest."""
    return next((view for view in views if not view.attended), views[0].fork() if views else None)
