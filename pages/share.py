import re
from dataclasses import replace
from functools import partial
from typing import Literal
from urllib.parse import urlencode, urlsplit

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.output.exports import EXPORTS
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import EXTENSION, Scenario
from bhclp.ui import session
from bhclp.ui.launch import is_this_computer
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

_MAIN_DOWNLOADS = {
    "briefing.html": "One page with summary, map, chart, sites and assumptions. It opens offline and prints.",
    "plan.xlsx": "Settings, the frontier, facilities, every place and the regions.",
}


def show_link(workspace: Workspace, scenario: Scenario) -> None:
    source, home = workspace.source, (st.context.url or "").rstrip("/").removesuffix("share")
    only_here = is_this_computer(urlsplit(home).hostname)
    if only_here:
        st.info(
            "A link to this address works only on this computer. For a colleague, send the briefing, "
            "or the scenario file, which opens in their own bhclp.",
            icon=":material/computer:",
        )
        scenario_button(scenario, "Download the file to send", "primary")
    if not source.private:
        st.markdown("This link opens the same data, settings and plan. So does the address of any page.")
        st.code(f"{home}?{urlencode(workspace.link().to_query())}", language=None, wrap_lines=True)

    opening = (
        "Your data has no link yet." if source.private else "To pass on pins and proofs too, store a copy."
    )
    st.markdown(
        f"{opening} **Share** stores the whole study on this server, with every place and population, the "
        "frontier, its proofs and your pinned plans. Anyone who has the link can see and download it, until "
        "you withdraw it. They cannot change it."
    )
    st.button(
        "Share a new copy" if source.shared else "Share",
        type="primary" if source.private and not only_here else "secondary",
        icon=":material/link:",
        on_click=_share,
        args=(workspace, scenario),
    )


def show_copies(workspace: Workspace) -> None:
    """Those that this browser has stored, each with its key."""
    if outcome := workspace.kept.pop("share_outcome", None):
        (st.success if outcome[0] else st.error)(md(outcome[1]))
    for number, receipt in enumerate(session.desk().receipts.values(), 1):
        st.markdown(
            f"Copy {number} is stored, and its link has the id {receipt.id}. "
            "This browser remembers its key for a working day. Keep the key, to withdraw it later:"
        )
        st.code(receipt.key, language=None)
        st.button("Withdraw this copy", key=receipt.id, on_click=_withdraw, args=(workspace, *receipt))


def show_withdrawal(workspace: Workspace) -> None:
    def submit() -> None:
        found = re.search(r"[0-9a-f]{32}", st.session_state.withdraw_link)
        _withdraw(workspace, found[0] if found else "", st.session_state.withdraw_key.strip())

    with st.expander("Withdraw a link shared earlier"), st.form("withdraw", border=False):
        st.text_input("The link", key="withdraw_link")
        st.text_input("Its withdrawal key", key="withdraw_key")
        st.form_submit_button("Withdraw", on_click=submit)


def show_downloads(scenario: Scenario) -> None:
    study, prefix = scenario.frontier.study, _file_prefix(scenario)

    def button(file: str) -> None:
        export, fault = EXPORTS[file], None
        try:
            export.check(study)
        except InputError as error:
            fault = md(error)
        st.download_button(
            export.title,
            partial(export.write, scenario.frontier, scenario.plan, scenario.names),
            f"{prefix}-{file}",
            icon=":material/download:",
            on_click="ignore",
            disabled=fault is not None,
            help=fault,
        )

    for file, summary in _MAIN_DOWNLOADS.items():
        with st.container(gap="xsmall"):
            button(file)
            st.caption(summary)
    with st.container(gap="xsmall"):
        scenario_button(scenario, "Scenario file", "secondary")
        st.caption(
            "Everything, to open again on the Data page of any bhclp. Nothing is stored on the server."
        )
    with st.expander("CSV and GIS files"), st.container(horizontal=True):
        for file in EXPORTS:
            if file not in _MAIN_DOWNLOADS:
                button(file)


def scenario_button(scenario: Scenario, label: str, kind: Literal["primary", "secondary"]) -> None:
    name = _file_prefix(scenario) + EXTENSION
    st.download_button(
        label, scenario.to_bytes, name, type=kind, icon=":material/download:", on_click="ignore"
    )


def _file_prefix(scenario: Scenario) -> str:
    return re.sub(r"\W+", "-", scenario.frontier.study.name.lower()).strip("-")[:40] or "study"


def _share(workspace: Workspace, scenario: Scenario) -> None:
    try:
        receipt = store.put(scenario.to_bytes())
    except InputError as error:
        workspace.kept["share_outcome"] = False, str(error)
        return
    before = workspace.source if workspace.source.sample else Link(private=True)
    workspace.unshared = workspace.unshared or (before, workspace.original)
    workspace.source, workspace.original = Link(shared=receipt.id), workspace.study
    session.desk().receipts[receipt.id] = receipt


def _withdraw(workspace: Workspace, shared: str, key: str) -> None:
    try:
        store.withdraw(shared, key)
    except InputError as error:
        workspace.kept["share_outcome"] = False, str(error)
        return
    workspace.kept["share_outcome"] = True, "Withdrawn: the copy is erased and its link no longer opens."
    session.desk().receipts.pop(shared, None)
    for own in session.desk().recent():
        if own.source.shared == shared:
            own.source, own.original = own.unshared or (Link(private=True), own.original)


workspace = open_page("Share", "Send the chosen plan to a colleague, or take it to a meeting.")
status = st.container()
left, right = st.columns(2, border=True)
left.header("A link", anchor=False)
right.header("Files", anchor=False)
link = left.container()
# Drawn first, since withdrawing must work while there is no plan to share.
with left.container():
    show_copies(workspace)
with left:
    show_withdrawal(workspace)

with status:
    frontier, plan = frontier_and_plan(workspace)
named = replace(frontier, study=frontier.study.named(workspace.title))
scenario = Scenario(named, plan, workspace.names, tuple(workspace.pins))
with link:
    show_link(workspace, scenario)
with right:
    show_downloads(scenario)
