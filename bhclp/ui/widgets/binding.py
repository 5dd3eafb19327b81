"""Tying widgets to values that live in a view or a document, so that a value has one home."""

import secrets
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from bhclp.ui.state.view import View


class Field(NamedTuple):
    """A value for a widget to show, and what to call with the user's edits. That call draws nothing."""

    key: str
    value: Any
    change: Callable[[Any], object]


@dataclass
class _Shown:
    """One widget, and the value that the browser has for it."""

    value: Any
    options: object
    # Never the same twice, since a browser keeps its widgets' values when it has to start a new session.
    edition: str = field(default_factory=lambda: secrets.token_hex(4))


def bound(key: str, value: Any, change: Callable[[Any], object], options: object = None) -> dict[str, Any]:
    """Arguments for a widget that shows a `Field`.

    A value that the user did not enter gets a new widget. A lagging browser still sends the old value,
    and on the same widget that could not be told from an edit. So do other `options`, since a browser
    sends a choice by its title.
    """
    widgets: dict[str, _Shown] = widget_memory()
    shown = widgets.setdefault(key, _Shown(value, options))
    if (shown.value, shown.options) != (value, options):
        shown = widgets[key] = _Shown(value, options)
    widget, report = f"{key}#{shown.edition}", newest(key, change)

    def edited() -> None:
        if (
            widgets.get(key) is shown
            and (entered := st.session_state.get(widget, shown.value)) != shown.value
        ):
            shown.value = entered
            report(entered)

    return {"key": widget, "value": value, "on_change": edited}


def page_input(view: View, key: str, default: Any, options: Container[Any] | None = None) -> Field:
    """A page's own input, which survives a change of page."""
    value = view.inputs.get(key, default)
    value = value if options is None or value in options else default
    return Field(key, value, partial(view.inputs.__setitem__, key))


def button(label: str, key: str, action: Callable[..., object], *arguments: Any, **options: Any) -> bool:
    return st.button(label, key, on_click=newest(key, partial(action, *arguments)), **options)


def newest(key: str, callback: Callable[..., object]) -> Callable[..., None]:
    """Calls whichever callback was last given for the key.

    Streamlit keeps the callback of every widget that a tab ever had, and so any study that it refers to.
    """
    callbacks: dict[str, Callable[..., object]] = st.session_state.setdefault("callbacks", {})
    callbacks[key] = callback

    def call(*arguments: Any) -> None:
        if key in callbacks:
            callbacks[key](*arguments)

    return call


def widget_memory() -> dict[str, Any]:
    """What this tab's browser has been sent, by widget."""
    return st.session_state.setdefault("widgets", {})


def forget_widgets() -> None:
    """When a tab goes to another view. What its browser still sends for the old widgets then does nothing."""
    for name in ("widgets", "callbacks"):
        st.session_state.pop(name, {}).clear()
