"""Tying widgets to values that live in the workspace, so that a value has one home."""

import secrets
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from bhclp.ui.workspace import Workspace


@dataclass
class _Shown:
    """One widget, and the value that the browser has for it."""

    value: Any
    # Never the same twice, since a browser keeps its widgets' values when it has to start a new session.
    edition: str = field(default_factory=lambda: secrets.token_hex(4))


def bound(key: str, value: Any, change: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and reports the user's edits.

    A value that the user did not enter gets a new widget. A lagging browser still sends the old value,
    and on the same widget that could not be told from an edit.
    """
    widgets: dict[str, _Shown] = st.session_state.setdefault("widgets", {})
    shown = widgets.setdefault(key, _Shown(value))
    if shown.value != value:
        shown = widgets[key] = _Shown(value)
    own_key, report = f"{key}#{shown.edition}", newest(key, change)

    def edited() -> None:
        if (entered := st.session_state.get(own_key, shown.value)) != shown.value:
            shown.value = entered
            report(entered)

    return {"key": own_key, "value": value, "on_change": edited}


def kept(
    workspace: Workspace, key: str, default: Any, options: Container[Any] | None = None
) -> dict[str, Any]:
    """Arguments for a widget whose value survives a change of page, but not of data."""
    value = workspace.kept.get(key, default)
    value = value if options is None or value in options else default
    return bound(key, value, lambda new: workspace.kept.update({key: new}))


def newest(key: str, callback: Callable[..., None]) -> Callable[..., None]:
    """Calls whichever callback was last given for the key.

    Streamlit keeps the callback of every widget that a tab ever had, and so any frontier that it refers to.
    """
    callbacks: dict[str, Callable[..., None]] = st.session_state.setdefault("callbacks", {})
    callbacks[key] = callback
    return lambda *arguments: callbacks[key](*arguments)
