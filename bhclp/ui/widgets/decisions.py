"""Widgets for what the reader decided or asks: a select box, a row of buttons, or a small table."""

from dataclasses import replace
from functools import partial
from itertools import groupby

import streamlit as st

from bhclp.language import capital, labelled, language, sentences, tr
from bhclp.output import words
from bhclp.reading import Decision
from bhclp.reading.choices import LEAVE_OUT, METADATA, NONE, STOP, entries_text, parse_entries
from bhclp.reading.choices.titles import option_title, value_title
from bhclp.reading.columns.kept_rows import RowFilter, conditions_text
from bhclp.reading.report import KEPT, ROW, Entry, shortened
from bhclp.ui.state.document import Document
from bhclp.ui.widgets.binding import Field, bound, button, newest
from bhclp.ui.widgets.common import menu
from bhclp.ui.widgets.text import md

_MOST_BUTTONS, _MOST_CANDIDATES = 4, 6
_MOST_ENTRIES = 120
_ENTRIES_IN_VIEW = 8
_HELP_ICON = ":orange[:material/help:]"


def ask(document: Document, decision: Decision) -> None:
    """One click, where there are few answers."""
    options = [option for option in decision.options if option != STOP]
    if decision.entries:
        entries_table(document, decision)
    elif decision.candidates:
        st.markdown(f"**{md(decision.label)}**")
        _candidates(document, decision)
    elif decision.open_ended or not 0 < len(options) <= _MOST_BUTTONS:
        select_box(document, decision, None, "answer")
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            if len(options) > 1:
                st.markdown(md(labelled(decision.label, "")), width="content")
            for option in options:
                title = (
                    capital(str(option_title(option)).replace("-", " "))
                    if _is_ours(decision, option)
                    else option
                )
                button(
                    md(tr("Leave them out") if option == LEAVE_OUT else title),
                    f"answer_{decision.field}_{option}",
                    partial(_decide, document, decision, option),
                    type="primary" if len(options) == 1 else "secondary",
                )


def confirm(document: Document, decision: Decision) -> None:
    """A column that the reader is not sure of. Using the data as it stands confirms it too."""
    with st.container(border=True, gap="xsmall"):
        question = tr("Which column is it?") if decision.value == NONE else tr("Is this the right column?")
        st.markdown(
            sentences(
                _HELP_ICON,
                tr("**{column}** in {file}.", column=md(decision.label), file=md(decision.file)),
                question,
            )
        )
        if decision.why:
            st.caption(md(decision.why))
        _candidates(document, decision)


def _candidates(document: Document, decision: Decision) -> None:
    for candidate in decision.candidates[:_MOST_CANDIDATES]:
        taken = candidate.option == decision.value
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            key = f"candidate_{decision.field}_{candidate.option}"
            action = partial(_decide, document, decision, candidate.option)
            button(
                tr("Yes") if taken else tr("Use"),
                key,
                action,
                icon=":material/check:" if taken else None,
                width=80,
            )
            st.markdown(
                f"**{md(shortened(value_title(candidate.option)))}** :gray[{md(candidate.evidence)}]",
                width="stretch",
            )
    select_box(document, replace(decision, label=tr("Or another")), None, "answer")


def _is_ours(decision: Decision, option: str) -> bool:
    """Any others are the file's own words."""
    about = METADATA.get(decision.field)
    return decision.field in ("unit", "modes") or option in (about["options"] if about else ())


def _decide(document: Document, decision: Decision, value: str | None) -> None:
    document.edit_files(lambda intake: intake.decide(decision, value))


def select_box(document: Document, decision: Decision, value: str | None, kind: str) -> None:
    options = [*decision.options, *([value] if value is not None else [])]
    menu(
        decision.label,
        {
            option: option_title(option) if _is_ours(decision, option) else value_title(option)
            for option in options
        },
        Field(f"{kind}_{decision.field}", value, partial(_decide, document, decision)),
        accept_new_options=decision.open_ended,
        placeholder=tr("Choose or type") if decision.open_ended else tr("Choose"),
        width=240,
    )


def entries_table(document: Document, decision: Decision) -> None:
    """A row for each value found. It is a form, since each change would read the files again."""
    if decision.entries[0].column:
        _ticks(document, decision)
        return
    entries = sorted(decision.entries, key=lambda entry: entry.taken_as != "")  # open questions first
    # A browser holds a choice by its title, so another language needs other widgets.
    form = f"entries_{decision.field}_{hash(decision.entries)}_{language()}"
    unanswered = [entry for entry in entries if not entry.taken_as]
    rest = Entry(tr("All that I leave blank"), sum(entry.count for entry in unanswered), "")

    def apply() -> None:
        earlier = document.files_on_show().replies.get(decision.field)
        taken = parse_entries(earlier.value) if earlier else {}
        for row, entry in enumerate(entries):
            given = st.session_state.get(f"{form}_{row}")
            given = st.session_state.get(f"{form}_rest") if given is None and not entry.taken_as else given
            if given is not None and given != _shown(decision, entry):
                taken[entry.value] = f"{given:g}" if decision.open_ended else given
        _decide(document, decision, entries_text(taken) or None)

    with st.form(form, border=False, width=720):
        height = 380 if len(entries) > _ENTRIES_IN_VIEW else "content"
        with st.container(height=height, border=True, gap="xsmall"):  # type: ignore[arg-type]
            for row, entry in enumerate(entries[:_MOST_ENTRIES]):
                _entry_row(decision, entry, f"{form}_{row}")
            if len(entries) > _MOST_ENTRIES:
                st.caption(
                    tr("The first {count} of {total:,} are shown.", count=_MOST_ENTRIES, total=len(entries))
                )
        if len(unanswered) > 1:
            _entry_row(decision, rest, f"{form}_rest")
        st.form_submit_button(
            tr("Go on") if unanswered else tr("Apply changes"),
            type="primary" if unanswered else "secondary",
            on_click=newest(decision.field, apply),
        )


def _ticks(document: Document, decision: Decision) -> None:
    """Each counts at once, since ticks that waited for a button could be lost to Use this data."""

    def tick(entry: Entry, ticked: bool) -> None:
        unticked = (
            other for other in decision.entries if (not ticked if other is entry else other.taken_as != KEPT)
        )
        _decide(
            document,
            decision,
            conditions_text(RowFilter(other.column, other.value, False) for other in unticked) or None,
        )

    st.caption(md(tr("Untick what should not count in {file}.", file=decision.file)))
    for column, entries in groupby(decision.entries[:_MOST_ENTRIES], lambda entry: entry.column):
        title = tr("Rows in doubt") if column == ROW else shortened(column)
        st.markdown(f"**{md(title)}**")
        with st.container(horizontal=column != ROW, gap="xsmall" if column == ROW else "small"):
            for entry in entries:
                key = f"tick_{decision.field}_{hash((column, entry.value))}"
                st.checkbox(_tick_label(entry), **bound(key, entry.taken_as == KEPT, partial(tick, entry)))
    if len(decision.entries) > _MOST_ENTRIES:
        st.caption(
            tr("The first {count} of {total:,} are shown.", count=_MOST_ENTRIES, total=len(decision.entries))
        )


def _tick_label(entry: Entry) -> str:
    if entry.column == ROW:
        return md(tr("Row {row}: {doubt}", row=entry.value, doubt=shortened(str(entry.doubt), 120)))
    return f"{_value_of(entry)} :gray[· {words.number(entry.count)}]"


def _value_of(entry: Entry) -> str:
    return md(shortened(value_title(entry.value or "(blank)")))


def _entry_row(decision: Decision, entry: Entry, key: str) -> None:
    value, shown = _value_of(entry), _shown(decision, entry)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"{value} :gray[· {words.number(entry.count)}]", width="stretch")
        if decision.open_ended:
            st.number_input(
                value, 0.0, None, shown, 1.0, "%g", key=key, label_visibility="collapsed", width=150
            )  # type: ignore[call-overload]
        else:
            st.segmented_control(
                value,
                list(dict.fromkeys([*_offered(decision), *filter(None, [entry.taken_as])])),
                default=shown,
                format_func=lambda option: md(option_title(option)),
                required=shown is not None,
                key=key,
                label_visibility="collapsed",
            )


def _offered(decision: Decision) -> list[str]:
    return [option for option in decision.options if "=" not in option]  # not the decision's own value


def _shown(decision: Decision, entry: Entry) -> str | float | None:
    if not entry.taken_as:
        return None
    return float(entry.taken_as) if decision.open_ended else entry.taken_as
