"""A browser's studies: going from one to another, and forgetting them."""

import streamlit as st

from bhclp.model.errors import InputError
from bhclp.output import words
from bhclp.reading import SCENARIO
from bhclp.reading.samples import SAMPLES
from bhclp.sharing import store
from bhclp.ui import samples, session
from bhclp.ui.state.document import Document
from bhclp.ui.state.intake import UNUSED
from bhclp.ui.state.view import View
from bhclp.ui.state.visitors import KEPT_HOURS
from bhclp.ui.widgets.binding import Field, button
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
    views = sorted(session.visitor().latest_views(), key=lambda other: other.document.created)
    known = {other.document.id: other for other in views}
    titles = {key: _title(other.document) for key, other in known.items() if not other.document.data.sample}
    for key, sample in SAMPLES.items():
        opened = {other: one.document for other, one in known.items() if one.document.data.sample == key}
        title = f"Sample: {sample.title}, {sample.size}"
        titles |= {other: title + ", with marks" * bool(one.marks) for other, one in opened.items()} or {
            key: title
        }

    def change(key: str) -> None:
        session.switch_to(known.get(key) or samples.opened(key))

    menu("Study in use", titles, Field("study", view.document.id, change))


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
                visitor.drop_key(copy)
        except InputError as error:
            view.tell(f"Nothing is forgotten, since a link could not be withdrawn. {error}", "error")
            return
        session.forget()

    with st.popover("Forget my work", icon=":material/delete:", key=f"forget_{view.id}"):
        st.markdown(
            f"Uploads, marks, pins and proofs are kept for this browser alone, for {KEPT_HOURS} hours after "
            "you leave. Forgetting removes them all at once, and cannot be undone."
        )
        if copies := visitor.copies():
            shared = ", ".join(dict.fromkeys(copy.title for copy in copies))
            st.radio(
                md(f"You have shared links to {shared}."), list(_LINKS), 0, _LINKS.__getitem__, "forget_links"
            )
        button("Forget it all", "forget", forget, type="primary")
