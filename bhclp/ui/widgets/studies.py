"""A browser's studies: going from one to another, renaming, deleting and forgetting them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE
from bhclp.model.names import Names
from bhclp.output import words
from bhclp.reading import SCENARIO
from bhclp.reading.samples import SAMPLES
from bhclp.sharing import store
from bhclp.sharing.folders import disk_lasts
from bhclp.sharing.saved_work import Summary
from bhclp.ui import samples, session
from bhclp.ui.state import saving
from bhclp.ui.state.document import Document
from bhclp.ui.state.intake import UNUSED
from bhclp.ui.state.view import View
from bhclp.ui.state.visitors import KEPT_HOURS
from bhclp.ui.widgets.binding import Field, bound, button
from bhclp.ui.widgets.common import local_time, menu
from bhclp.ui.widgets.text import md

PARTS = {
    "demand": "People",
    "existing": "Existing facilities",
    "sites": "Possible sites",
    "regions": "Regions",
    "network": "Roads",
    "matrix": "Travel table",
    "friction": "Friction",
    "friction2": "Friction, large facility",
    "landcover": "Land cover",
    "speeds": "Speeds by land cover",
    "elevation": "Elevation",
    "barriers": "Barriers",
    "exclude": "Areas where nothing is built",
    SCENARIO: "Saved scenario",
    UNUSED: "Not used",
}
_LINKS = {
    "keep": "Leave them open, and keep their keys here",
    "withdraw": "Withdraw them",
    "abandon": "Leave them open for good, and forget their keys",
}


def choose_study(view: View) -> None:
    """In the order in which they came, so that two with one title never change places."""
    visitor = session.visitor()
    documents = sorted(
        (other.document for other in visitor.latest_views()), key=lambda document: document.created
    )
    titles = {document.id: _title(document) for document in documents if not document.data.sample}
    saved = [study for study in visitor.studies() if study.id not in (one.id for one in documents)]
    titles |= {study.id: f"{study.title}, {_about(study)}" for study in saved if study.people is not None}
    for key, sample in SAMPLES.items():
        title, opened = (
            f"Sample: {sample.title}, {sample.size}",
            [document for document in documents if document.data.sample == key],
        )
        titles |= {document.id: title + ", with marks" * bool(document.marks) for document in opened} or {
            key: title
        }
    menu("Study in use", titles, Field("study", view.document.id, partial(_open, view)))


def _open(view: View, key: str) -> None:
    try:
        if (other := samples.opened(key) if key in SAMPLES else session.visitor().view_of(key)) is not None:
            session.switch_to(other)
    except InputError as error:
        view.tell(str(error), "error")


def _about(study: Summary) -> str:
    people = "" if study.people is None else f"{words.about(study.people)} people, "
    return people + local_time(study.time)


def how_work_is_kept() -> str:
    if (policy := saving.policy()) is None:
        return (
            f"Nothing is saved to this server's disk. Your work is kept for this browser for {KEPT_HOURS} "
            "hours after you leave, or until the server stops. "
            "To keep it, download the scenario file on Share."
        )
    where = "the computer that runs bhclp" if saving.is_own_computer() else "the server"
    lines = [f"Your work is saved on {where} as it changes, for this browser alone."]
    if policy.days is not None:
        lines.append(f"It is deleted {Names('day').counted(policy.days, 1)} after your last visit.")
    if policy.most_bytes is not None:
        lines.append(f"There is room for {policy.most_bytes / MEGABYTE:,g} MB, for all users together.")
    if where == "the server" and not disk_lasts():
        lines.append("This server's disk may be wiped when it restarts.")
    return " ".join(lines)


def list_studies(view: View) -> None:
    visitor = session.visitor()

    def attempt(action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except InputError as error:
            view.tell(str(error), "error")

    if not (studies := visitor.studies()):
        return
    with st.expander("Your studies", key="studies", on_change="rerun"):
        for study in sorted(studies, key=lambda study: (study.title.casefold(), study.id)):
            with st.container(border=True, gap="xsmall"):
                name = bound(f"name_{study.id}", study.title, partial(attempt, visitor.rename, study.id))
                damaged, in_use = study.people is None, study.id == view.document.id
                st.text_input("Name", max_chars=80, label_visibility="collapsed", disabled=damaged, **name)
                with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                    st.caption(_about(study) + ". In use" * in_use, width="stretch")
                    button("Open", f"open_{study.id}", _open, view, study.id, disabled=damaged or in_use)
                    with st.popover("Delete", key=f"delete_{study.id}"):
                        st.markdown("It goes for good, but links that you shared stay open.")
                        button(
                            "Delete it",
                            f"delete_it_{study.id}",
                            attempt,
                            visitor.delete,
                            study.id,
                            type="primary",
                        )


def _title(document: Document) -> str:
    if document.files is None:
        source = "a shared copy" if document.origin else "from a scenario file"
    else:
        roles = {*document.files.outcome.roles.values()} - {UNUSED}
        source = ", ".join(title.lower() for role, title in PARTS.items() if role in roles)
    places = document.data.study.places
    return (
        f"{document.title}, {words.people(places.total, places)}: {source} ({local_time(document.created)})"
    )


def offer_to_forget(view: View) -> None:
    visitor = session.visitor()

    def forget() -> None:
        links = st.session_state.get("forget_links", "keep")
        try:
            for copy in visitor.copies() if links != "keep" else ():
                if links == "withdraw":
                    store.withdraw(copy.stored.id, copy.key)
                visitor.drop_key(copy.stored.id)
        except InputError as error:
            view.tell(f"Nothing is forgotten, since a link could not be withdrawn. {error}", "error")
            return
        try:
            session.forget()
        except InputError as error:
            view.tell(f"Some of your saved work is not forgotten. {error}", "error")

    with st.popover("Forget my work", icon=":material/delete:", key=f"forget_{view.id}"):
        st.markdown(
            "Forgetting removes all this browser's uploads, marks, pins and proofs, and cannot be undone."
        )
        if copies := visitor.copies():
            shared = ", ".join(dict.fromkeys(copy.title for copy in copies))
            st.radio(
                md(f"You have shared links to {shared}."), list(_LINKS), 0, _LINKS.__getitem__, "forget_links"
            )
        button("Forget it all", "forget", forget, type="primary")
