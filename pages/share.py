import re
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal
from urllib.parse import urlencode, urlsplit

import streamlit as st

from bhclp.language import current_locale, in_language, sentences, tr, tr_context
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE
from bhclp.output.exports import EXPORTS
from bhclp.output.exports.extras import LONGEST_TITLE, Extras
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import EXTENSION, Scenario
from bhclp.ui import session
from bhclp.ui.launch import is_this_computer
from bhclp.ui.shell import open_page
from bhclp.ui.state.document import Stored
from bhclp.ui.state.visitor import SharedCopy
from bhclp.ui.widgets.binding import bound, button, newest, page_input
from bhclp.ui.widgets.common import local_time
from bhclp.ui.widgets.progress import frontier_and_plan, unweighted
from bhclp.ui.widgets.text import md

_MAIN_DOWNLOADS = {
    "briefing.html": tr("Several pages, of which the first stands alone. It opens offline, and prints."),
    "briefing.docx": tr("The same, to edit before it is signed."),
    "plan.xlsx": tr("Settings, the frontier, the facilities and the regions."),
}
_MANY_PLACES = 50_000
_BYTES_A_PLACE = 140  # in the workbook


def address(link: Link) -> str:
    return f"{home}?{urlencode(link.to_query())}"


def show_link(scenario: Scenario) -> None:
    link, only_here = session.link_to(view, question), is_this_computer(urlsplit(home).hostname)
    if only_here:
        st.info(
            tr(
                "A link to this address works only on this computer. For a colleague, send the briefing, or "
                "the scenario file, which opens in their own bhclp."
            ),
            icon=":material/computer:",
        )
        scenario_button(scenario, tr("Download the scenario to send"), "primary")
    if link.private:
        opening = (
            tr("The links below are to other studies, or to earlier data.")
            if copies
            else tr("Your data has no link yet.")
        )
    else:
        opening = (
            tr("To pass on the latest pins and proofs too, store a copy.")
            if link.shared is None
            else tr("Pins and proofs made since it was shared need a new copy.")
        )
        st.markdown(tr("This link opens the same data, settings and plan. So does the address of any page."))
        st.code(address(link), language=None, wrap_lines=True)
    terms = tr(
        "**Share** stores the whole study on this server, with every place and population, the frontier, "
        "its proofs and your pinned plans. Anyone who has the link can see and download it, until you "
        "withdraw it. They cannot change it."
    )
    st.markdown(f"{opening} {terms}")
    if not only_here and not store.lasts():
        st.warning(
            tr(
                "This server's disk does not last, so a stored copy and its link are lost when it restarts "
                "or sleeps. The scenario file lasts. Whoever runs the server can give it a database."
            ),
            icon=":material/hourglass_bottom:",
        )
    again = link.shared is not None or any(copy.document == document.id for copy in copies)
    kind = "primary" if link.private and not only_here else "secondary"
    button(
        tr("Share a new copy") if again else tr_context("button", "Share"),
        "share",
        _share,
        scenario,
        type=kind,
        icon=":material/link:",
    )


def show_copies() -> None:
    """Those that this browser has stored, each with its key."""
    for copy in copies:
        with st.container(border=True, gap="xsmall"):
            title, time_stored = md(copy.title), local_time(copy.time)
            st.markdown(
                tr("**{title}**, stored {time} (this study)", title=title, time=time_stored)
                if copy.document == document.id
                else tr("**{title}**, stored {time} (not the study in use)", title=title, time=time_stored)
            )
            if copy.link != session.link_to(view, question):
                st.code(address(copy.link), language=None)
            st.caption(
                tr("This browser remembers its key for a working day. Keep the key, to withdraw it later:")
                if session.visitor().work is None
                else tr(
                    "Its key is saved for this browser. From any other, you need it to withdraw the copy:"
                )
            )
            st.code(copy.key, language=None)
            button(
                tr("Withdraw this copy"), f"withdraw_{copy.stored.id}", _withdraw, copy.stored.id, copy.key
            )


def show_withdrawal() -> None:
    def submit() -> None:
        found = re.search(r"[0-9a-f]{32}", st.session_state.withdraw_link)
        _withdraw(found[0] if found else "", st.session_state.withdraw_key.strip())

    with st.expander(tr("Withdraw a link shared earlier")), st.form("withdraw", border=False):
        st.text_input(tr("The link"), key="withdraw_link")
        st.text_input(tr("Its withdrawal key"), key="withdraw_key")
        st.form_submit_button(tr("Withdraw"), on_click=newest("withdraw", submit))


def show_downloads(scenario: Scenario) -> None:
    study, prefix = scenario.frontier.study, _file_prefix(scenario)

    many = len(study.places) > _MANY_PLACES
    with_places = page_input(view, "with_places", not many)
    extras = Extras(scenario.title, scenario.conditions, unweighted(view, question), with_places.value)
    title = bound("briefing_title", document.briefing_title, document.entitle_briefing)
    st.text_input(
        tr("Title of the briefing"),
        max_chars=LONGEST_TITLE,
        placeholder=tr("Siting plan: {name}", name=study.name),
        **title,
    )

    def download(file: str) -> None:
        export, fault = EXPORTS[file], None
        try:
            export.check(study)
        except InputError as error:
            fault = md(error)
        st.download_button(
            str(export.title),
            _while_open(
                partial(export.made, scenario.frontier, scenario.plan, scenario.names, scenario.years, extras)
            ),
            f"{prefix}-{file}",
            icon=":material/download:",
            on_click="ignore",
            disabled=fault is not None,
            help=fault,
        )

    for file, summary in _MAIN_DOWNLOADS.items():
        with st.container(gap="xsmall"):
            download(file)
            st.caption(summary)
    count = len(study.places)
    label = (
        tr("With a sheet of all {count:,} cells", count=count)
        if study.places.are_cells
        else tr("With a sheet of all {count:,} places", count=count)
    )
    megabytes = count * _BYTES_A_PLACE / MEGABYTE
    st.checkbox(
        tr("{label}, about {megabytes:,.0f} MB", label=label, megabytes=megabytes) if many else label,
        **bound(*with_places),
    )
    with st.container(gap="xsmall"):
        scenario_button(scenario, tr("Scenario file"), "secondary")
        st.caption(
            tr("Everything, to open again on the Data page of any bhclp. Nothing is stored on the server.")
        )
    with st.expander(tr("CSV and GIS files")), st.container(horizontal=True):
        for file in EXPORTS:
            if file not in _MAIN_DOWNLOADS:
                download(file)


def scenario_button(scenario: Scenario, label: str, kind: Literal["primary", "secondary"]) -> None:
    name = _file_prefix(scenario) + EXTENSION
    st.download_button(
        label, _while_open(scenario.to_bytes), name, type=kind, icon=":material/download:", on_click="ignore"
    )


def _file_prefix(scenario: Scenario) -> str:
    return re.sub(r"\W+", "-", scenario.frontier.study.name.lower()).strip("-")[:40] or "study"


def _while_open(write: Callable[[], bytes]) -> Callable[[], bytes]:
    """A file is made when its button is pressed, and the study may have been withdrawn by then."""
    locale = current_locale()  # it is made on a thread that belongs to no tab

    def written() -> bytes:
        document.require_open()
        with in_language(locale):
            return write()

    return written


def _share(scenario: Scenario) -> None:
    try:
        receipt = store.put(_while_open(scenario.to_bytes)())
    except InputError as error:
        view.tell(str(error), "error")
        return
    stored = Stored(receipt.id, question.marks, scenario.conditions)
    link = view.link(question, stored)
    view.notice = None
    try:
        session.visitor().keep_key(
            SharedCopy(stored, receipt.key, link, document.id, document.title, time.time())
        )
    except InputError as error:
        view.tell(
            sentences(tr("It is shared, but its withdrawal key is not saved, so copy the key now."), error),
            "warning",
        )


def _withdraw(shared: str, key: str) -> None:
    try:
        store.withdraw(shared, key)
        session.visitor().drop_key(shared)
    except InputError as error:
        view.tell(str(error), "error")
    else:
        view.tell(tr("Withdrawn: the copy is erased and its link no longer opens."), "success")


view, question = open_page(tr("Share"), tr("Send the chosen plan to a colleague, or take it to a meeting."))
document, copies = view.document, session.visitor().copies()
home = (st.context.url or "").rstrip("/").removesuffix("share")
status = st.container()
left, right = st.columns(2, border=True)
left.header(tr("A link"), anchor=False)
right.header(tr("Files"), anchor=False)
link_slot = left.container()
# Drawn first, since withdrawing must work while there is no plan to share.
with left.container():
    show_copies()
with left:
    show_withdrawal()

with status:
    frontier, plan = frontier_and_plan(view, question, hclp=True)
named = replace(frontier, study=frontier.study.named(document.title))
years = view.years if question.settings.costs else ()
pins = tuple(pin.as_pin() for pin in document.pins)
scenario = Scenario(
    named, plan, view.names, pins, years, view.conditions_with(question), document.briefing_title
)
with link_slot:
    show_link(scenario)
with right:
    show_downloads(scenario)
