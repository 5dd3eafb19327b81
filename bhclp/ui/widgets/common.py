"""Pieces that several pages use."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bhclp.language import ENGLISH, capital, current_locale, figure, tr
from bhclp.language.locales import local_date, locale_named, separators
from bhclp.language.records import english
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import Places
from bhclp.output import words
from bhclp.ui.state.view import View
from bhclp.ui.widgets.binding import Field, bound, page_input
from bhclp.ui.widgets.text import md

Choice = TypeVar("Choice")

_MOST_STYLED = 50_000  # cells
_CHART_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "resetScale2d", "toImage"]],
    "toImageButtonOptions": {"filename": "chart", "scale": 2},
    "showTips": False,
}


def menu(label: str, titles: Mapping[Choice, str], field: Field, **options: Any) -> Choice:
    """A select box."""
    distinct = _distinct({choice: str(title) for choice, title in titles.items()})
    options |= bound(*field, list(distinct.items()))
    index = next((k for k, choice in enumerate(titles) if choice == field.value), None)
    del options["value"]
    return st.selectbox(
        md(label), list(titles), index, lambda option: distinct.get(option, str(option)), **options
    )


def pills(label: str, titles: Mapping[Choice, str], field: Field, **options: Any) -> Choice:
    """A row of choices."""
    distinct = _distinct({choice: md(title) for choice, title in titles.items()})
    options = {"required": True, "wrap": True, **options, **bound(*field, list(distinct.items()))}
    return st.pills(
        str(label), list(titles), default=options.pop("value"), format_func=distinct.__getitem__, **options
    )


def _distinct(titles: Mapping[Choice, str]) -> dict[Choice, str]:
    """Streamlit tells choices apart by their titles, and users may give both levels one name."""
    seen: Counter[str] = Counter()
    distinct = {}
    for option, title in titles.items():
        seen[title] += 1
        distinct[option] = title if seen[title] == 1 else f"{title} ({seen[title]})"
    return distinct


def as_titles(options: Iterable[str]) -> dict[str, str]:
    return {option: option for option in options}


def local_time(seconds: float) -> str:
    """By the browser's clock."""
    zone = timezone(-timedelta(minutes=st.context.timezone_offset or 0))
    return local_date(datetime.fromtimestamp(seconds, zone))


def level_choice(view: View, label: str, key: str) -> int:
    titles = {level: capital(view.names.services(level)) for level in (1, 2)}
    return pills(label, titles, page_input(view, key, 1, titles))


def show_chart(chart: go.Figure, alt: str, tools: bool = False) -> None:
    """With `tools`, zoom and download are in sight before the pointer is over it."""
    buttons = {english(text): text for text in (tr("Zoom"), tr("Reset axes"), tr("Download plot as a PNG"))}
    texts = {"locale": "ours", "locales": {"ours": {"dictionary": buttons}}}
    st.plotly_chart(chart, config=_CHART_CONFIG | texts | {"displayModeBar": tools or "hover"}, alt=alt)


def show_figures(
    places: Places, plan: Plan, names: Names, versus: Plan | None = None, note: str = "", border: bool = True
) -> None:
    """The plan's three headline figures, each with its change from another plan if one is given."""
    before = list(words.headline_figures(versus or plan, names).values())
    with st.container(horizontal=True):
        for (label, people), earlier in zip(words.headline_figures(plan, names).items(), before, strict=True):
            change = places.difference(people, earlier)
            with st.container(border=border, gap=None):
                st.metric(
                    md(label),
                    words.percent(people, places.total),
                    f"{'+' if change > 0 else '-'}{words.count(abs(change), places)}" if change else None,
                    delta_description=note if change else None,
                )
                st.caption(words.people(people, places))


def show_table(table: pd.DataFrame, titles: Mapping[str, str], **options: Any) -> Any:
    """These columns under these titles; those named `..share` as percentages."""
    config, shown = {}, table[list(titles)]
    # Streamlit writes numbers as the browser's language does, and the user may have chosen another.
    decimal, group = separators(current_locale())
    restyle = (decimal, group) != separators(locale_named(st.context.locale or "") or ENGLISH)
    restyle &= shown.size <= _MOST_STYLED
    numbers = []
    for column, title in titles.items():
        if column.endswith("share"):
            config[column] = st.column_config.ProgressColumn(
                title, format="percent", min_value=0, max_value=1
            )
        elif pd.api.types.is_numeric_dtype(table[column]) and not pd.api.types.is_bool_dtype(table[column]):
            config[column] = st.column_config.NumberColumn(title, format=None if restyle else "localized")
            numbers.append(column)
        else:
            config[column] = st.column_config.Column(title)
    data: Any = shown
    if restyle:
        data = shown.reset_index(drop=True).style.format(
            lambda value: figure(f"{value:,.15g}"), numbers, na_rep=""
        )
    return st.dataframe(data, column_config=config, hide_index=True, placeholder="", **options)


def lasting_tabs(titles: list[str], key: str, inputs: dict[str, Any]) -> Sequence[Any]:
    """The tab that the user opened comes back after a run without them, as while files are read again."""

    def remember() -> None:
        inputs[key] = st.session_state[key]

    return st.tabs(
        titles, default=inputs.get(key) if inputs.get(key) in titles else None, key=key, on_change=remember
    )
