"""The Share page's three parts: a link, files for a meeting, and withdrawal."""

import re
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.output.exports import EXPORTS
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import EXTENSION, Scenario
from bhclp.ui.text import md
from bhclp.ui.workspace import Workspace

_MAIN_DOWNLOADS = {
    "briefing.html": "One page with summary, map, chart, sites and assumptions. It opens offline and prints.",
    "plan.xlsx": "Settings, the frontier, facilities, every place and the regions.",
}


def show_link(workspace: Workspace, scenario: Scenario) -> None:
    source = workspace.source
    if not source.private:
        st.markdown("This link opens the same data, settings and plan. So does the address of any page.")
        home = (st.context.url or "").rstrip("/").removesuffix("share")
        st.code(f"{home}?{urlencode(workspace.link().to_query())}", language=None, wrap_lines=True)

    opening = (
        "Your data has no link yet." if source.private else "To pass on pins and proofs too, store a copy."
    )
    st.markdown(
        f"{opening} **Share** stores the whole study on this server, with every place and population, the "
        "frontier, its proofs and your pinned plans. Anyone who has the link can see and download it, until "
        "you withdraw it. They cannot change it."
    )
    label = "Share a new copy" if source.shared else "Share"
    st.button(
        label,
        type="primary" if source.private else "secondary",
        icon=":material/link:",
        on_click=_share,
        args=(workspace, scenario),
    )


def show_copies(workspace: Workspace) -> None:
    """Those that this tab has stored, each with its key."""
    if outcome := workspace.kept.pop("share_outcome", None):
        (st.success if outcome[0] else st.error)(md(outcome[1]))
    for number, receipt in enumerate(_receipts().values(), 1):
        st.markdown(
            f"Copy {number} is stored, and its link has the id {receipt.id}. "
            "Keep this key, to withdraw it after you close the tab:"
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
    study = scenario.frontier.study
    prefix = re.sub(r"\W+", "-", study.name.lower()).strip("-")[:40] or "study"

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
        st.download_button(
            "Scenario file",
            scenario.to_bytes,
            prefix + EXTENSION,
            icon=":material/download:",
            on_click="ignore",
        )
        st.caption(
            "Everything, to open again on the Data page of any bhclp. Nothing is stored on the server."
        )
    with st.expander("CSV and GIS files"), st.container(horizontal=True):
        for file in EXPORTS:
            if file not in _MAIN_DOWNLOADS:
                button(file)


def _receipts() -> dict[str, store.Receipt]:
    """Kept by the tab, not the workspace, so that opening other data loses no key."""
    return st.session_state.setdefault("receipts", {})


def _share(workspace: Workspace, scenario: Scenario) -> None:
    try:
        receipt = store.put(scenario.to_bytes())
    except InputError as error:
        workspace.kept["share_outcome"] = False, str(error)
        return
    workspace.kept.setdefault(
        "unshared", (workspace.source if workspace.source.sample else Link(private=True), workspace.original)
    )
    workspace.source, workspace.original = Link(shared=receipt.id), workspace.study
    _receipts()[receipt.id] = receipt


def _withdraw(workspace: Workspace, shared: str, key: str) -> None:
    try:
        store.withdraw(shared, key)
    except InputError as error:
        workspace.kept["share_outcome"] = False, str(error)
        return
    workspace.kept["share_outcome"] = True, "Withdrawn: the copy is erased and its link no longer opens."
    _receipts().pop(shared, None)
    if workspace.source.shared == shared:
        workspace.source, workspace.original = workspace.kept.pop(
            "unshared", (Link(private=True), workspace.original)
        )
