"""Finding this tab's workspace, and keeping the address bar in step with it."""

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.reading.samples import DEFAULT_SAMPLE, load_sample
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import Scenario
from bhclp.ui.workspace import Workspace


def current() -> Workspace:
    if "workspace" not in st.session_state:
        try:
            st.session_state.workspace = _opened(Link.from_query(st.query_params.to_dict()))
        except InputError as error:
            st.session_state.link_fault = f"This link cannot be opened. {error} A sample is shown instead."
            st.session_state.workspace = of_sample(DEFAULT_SAMPLE)
    return st.session_state.workspace


def replace_workspace(workspace: Workspace) -> None:
    old = current()
    old.abandon(*old.jobs)
    st.session_state.pop("link_fault", None)
    st.session_state.workspace = workspace


def of_sample(key: str) -> Workspace:
    return Workspace(*load_sample(key), Link(sample=key))


def update_address(workspace: Workspace) -> None:
    if st.query_params.to_dict() != (query := workspace.link().to_query()):
        st.query_params.from_dict(query)


def _opened(link: Link) -> Workspace:
    if link.private:
        raise InputError(
            "It is for uploaded data, which stays in its owner's browser tab until they press Share."
        )
    if link.shared is None:
        workspace = of_sample(DEFAULT_SAMPLE if link.sample is None else link.sample)
    else:
        scenario = Scenario.from_bytes(store.get(link.shared))
        workspace = Workspace.of_scenario(scenario, Link(shared=link.shared), link.search)
    workspace.follow(link)
    return workspace
