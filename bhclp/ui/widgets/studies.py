"""A browser's studies: going from one to another, renaming, deleting and forgetting them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from bhclp.language import sentences, tr, tr_later, tr_plural
from bhclp.model.errors import InputError
from bhclp.model.machine import MEGABYTE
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
    "demand": tr_later("People"),
    "existing": tr_later("Existing facilities"),
    "sites": tr_later("Possible sites"),
    "regions": tr_later("Regions"),
    "network": tr_later("Roads"),
    "matrix": tr_later("Travel table"),
    "friction": tr_later("Friction"),
    "friction2": tr_later("Friction, large facility"),
    "landcover": tr_later("Land cover"),
    "speeds": tr_later("Speeds by land cover"),
    "elevation": tr_later("Elevation"),
    "barriers": tr_later("Barriers"),
    "exclude": tr_later("Areas where nothing is built"),
    SCENARIO: tr_later("Saved scenario"),
    UNUSED: tr_later("Not used"),
}
_LINKS = {
    "keep": tr_later("Leave them open, and keep their keys here"),
    "withdraw": tr_later("Withdraw them"),
    "abandon": tr_later("Leave them open for good, and forget their keys"),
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
            tr("Sample: {title}, {size}", title=sample.title, size=sample.size),
            [document for document in documents if document.data.sample == key],
        )
        titles |= {
            document.id: tr("{title}, with marks", title=title) if document.marks else title
            for document in opened
        } or {key: title}
    menu(tr("Study in use"), titles, Field("study", view.document.id, partial(_open, view)))


def _open(view: View, key: str) -> None:
    try:
        if (other := samples.opened(key) if key in SAMPLES else session.visitor().view_of(key)) is not None:
            session.switch_to(other)
    except InputError as error:
        view.tell(str(error), "error")


def _about(study: Summary) -> str:
    time = local_time(study.created or study.time)
    return (
        time
        if study.people is None
        else tr("{count} people, {time}", count=words.about(study.people), time=time)
    )


def how_work_is_kept(document: Document) -> str:
    if (policy := saving.policy()) is None:
        return tr(
            "Nothing is saved to this server's disk. Your work is kept for this browser for {kept_hours} "
            "hours after you leave, or until the server stops. To keep it, download the scenario file on "
            "Share.",
            kept_hours=KEPT_HOURS,
        )
    lines = [
        tr("Your work is saved on the computer that runs bhclp as it changes, for this browser alone.")
        if saving.is_own_computer()
        else tr("Your work is saved on the server as it changes, for this browser alone.")
    ]
    if policy.days is not None:
        lines.append(
            tr_plural(
                "It is deleted {count:,} day after your last visit.",
                "It is deleted {count:,} days after your last visit.",
                policy.days,
            )
        )
    if policy.most_bytes is not None:
        lines.append(
            tr(
                "There is room for {megabytes:,g} MB, for all users together.",
                megabytes=policy.most_bytes / MEGABYTE,
            )
        )
    if not disk_lasts():
        lines.append(tr("This server's disk may be wiped when it restarts."))
    if document.origin is not None:
        lines.append(tr("A study that somebody has shared is never saved."))
    if document.data.sample is not None:
        lines.append(tr("A sample is saved once it has a pin, a mark or a proof."))
    return " ".join(lines)


def list_studies(view: View) -> None:
    """The newest first, so that no row moves when another is opened or renamed."""
    visitor = session.visitor()
    if not (studies := visitor.studies()):
        return
    documents = {other.document.id: other.document for other in visitor.latest_views()}
    with st.expander(tr("Your studies"), key="studies", on_change="rerun"):
        st.caption(tr("To rename one, type over its name."))
        for study in sorted(studies, key=lambda study: (-study.created, study.id)):
            with st.container(gap="xsmall"):
                _show_study(view, study, documents.get(study.id))


def _show_study(view: View, study: Summary, document: Document | None) -> None:
    visitor, damaged, in_use = session.visitor(), study.people is None, document is view.document

    def attempt(action: Callable[..., object], *arguments: object) -> None:
        try:
            action(study.id, *arguments)
        except InputError as error:
            view.tell(str(error), "error")

    name = bound(f"name_{study.id}", study.title, partial(attempt, visitor.rename))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.text_input(tr("Name"), max_chars=80, label_visibility="collapsed", disabled=damaged, **name)
        button(tr("Open"), f"open_{study.id}", _open, view, study.id, disabled=damaged or in_use)
        with st.popover(tr("Delete"), key=f"delete_{study.id}"):
            st.markdown(
                md(tr("“{title}” goes for good, but links that you shared stay open.", title=study.title))
            )
            button(tr("Delete it"), f"delete_it_{study.id}", attempt, visitor.delete, type="primary")
    notes = [_about(study), tr("In use") * in_use]
    if document is not None and visitor.work is not None and (document.origin or document.save_fault):
        unsaved = tr("A shared copy, not saved") if document.origin else tr("Not saved")
        notes.append(f"**{unsaved}**")
    st.caption(" · ".join(filter(None, notes)))


def _title(document: Document) -> str:
    """With what tells an update from the study that it updates."""
    if document.files is None:
        parts = [tr("a shared copy") if document.origin else tr("from a scenario file")]
    else:
        roles = {*document.files.outcome.roles.values()} - {UNUSED, "demand"}
        parts = [str(title).lower() for role, title in PARTS.items() if role in roles]
    places = document.data.study.places
    return ", ".join(
        [document.title, words.people(places.total, places), local_time(document.created), *parts]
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
            view.tell(
                sentences(tr("Nothing is forgotten, since a link could not be withdrawn."), error), "error"
            )
            return
        try:
            session.forget()
        except InputError as error:
            view.tell(sentences(tr("Some of your saved work is not forgotten."), error), "error")

    with st.popover(tr("Forget my work"), icon=":material/delete:", key=f"forget_{view.id}"):
        st.markdown(
            tr("Forgetting removes all this browser's uploads, marks, pins and proofs, and cannot be undone.")
        )
        if copies := visitor.copies():
            shared = ", ".join(dict.fromkeys(copy.title for copy in copies))
            st.radio(
                md(tr("You have shared links to {shared}.", shared=shared)),
                list(_LINKS),
                0,
                lambda way: str(_LINKS[way]),
                "forget_links",
            )
        button(tr("Forget it all"), "forget", forget, type="primary")
