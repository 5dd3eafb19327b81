"""Pieces that several pages use."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import Places
from bhclp.output import words
from bhclp.ui.jobs import Job
from bhclp.ui.widgets.binding import kept, newest
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

Choice = TypeVar("Choice")

_CHART_CONFIG = {"displaylogo": False, "modeBarButtons": [["zoom2d", "resetScale2d", "toImage"]]}


def menu(label: str, titles: Mapping[Choice, str], value: Choice | None, **options: Any) -> Choice:
    """A select box, for the arguments of `bound` or `kept`."""
    index = next((k for k, own in enumerate(titles) if own == value), None)
    distinct = _distinct(titles)
    return st.selectbox(md(label), list(titles), index, lambda own: distinct.get(own, str(own)), **options)


def pills(label: str, titles: Mapping[Choice, str], value: Choice | None, **options: Any) -> Choice:
    """A row of choices, for the arguments of `bound` or `kept`."""
    distinct = _distinct({own: md(title) for own, title in titles.items()})
    options = {"required": True, "wrap": True, **options}
    return st.pills(label, list(titles), default=value, format_func=distinct.__getitem__, **options)


def _distinct(titles: Mapping[Choice, str]) -> dict[Choice, str]:
    """Streamlit tells choices apart by their titles, and users may give both levels one name."""
    seen: Counter[str] = Counter()
    distinct = {}
    for own, title in titles.items():
        seen[title] += 1
        distinct[own] = title if seen[title] == 1 else f"{title} ({seen[title]})"
    return distinct


def as_titles(options: Iterable[str]) -> dict[str, str]:
    return {option: option for option in options}


def level_choice(workspace: Workspace, label: str, key: str) -> int:
    titles = {level: words.capital(words.service(workspace.names, level)) for level in (1, 2)}
    return pills(label, titles, **kept(workspace, key, 1, titles))


def show_chart(figure: go.Figure, alt: str, key: str | None = None) -> None:
    st.plotly_chart(figure, config=_CHART_CONFIG, alt=alt, key=key)


def pick_from_chart(figure: go.Figure, key: str, plans: Sequence[Plan], pick: Callable[[Plan], None]) -> None:
    """A `PlanChart` whose plans can be clicked."""

    def clicked() -> None:
        for point in st.session_state[key].selection.points[-1:]:
            data = point.get("customdata") or ()
            covered = tuple(data.values() if isinstance(data, Mapping) else data)[:2]
            if (plan := next((plan for plan in plans if plan.point == covered), None)) is not None:
                pick(plan)

    alt = "Plans by their coverage at the two levels"
    st.plotly_chart(
        figure,
        key=key,
        on_select=newest(key, clicked),
        selection_mode="points",
        config=_CHART_CONFIG,
        alt=alt,
    )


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
    config = {}
    for column, title in titles.items():
        if column.endswith("share"):
            config[column] = st.column_config.ProgressColumn(
                title, format="percent", min_value=0, max_value=1
            )
        elif pd.api.types.is_numeric_dtype(table[column]) and not pd.api.types.is_bool_dtype(table[column]):
            config[column] = st.column_config.NumberColumn(title, format="localized")
        else:
            config[column] = st.column_config.Column(title)
    return st.dataframe(table[list(titles)], column_config=config, hide_index=True, placeholder="", **options)


@st.fragment(run_every=0.6)
def show_progress(job: Job[Any], key: str, shown: object) -> None:
    """A bar and a stop button. The page is drawn again when the job ends, or has more than `shown`."""
    if job.done.is_set() or job.result is not shown:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, "Stopping…" if job.stop.is_set() else f"{job.stage}…")
        st.button("Stop", key=f"stop_{key}", icon=":material/stop_circle:", on_click=job.stop.set)


@st.fragment(run_every=0.5)
def await_quietly(job: Job[Any]) -> None:
    """Draws the page again when the job ends, and nothing until then."""
    if job.done.is_set():
        st.rerun()


def follow(job: Job[Any] | None, key: str) -> Any:
    """Show a job's progress or its error, and return what it has so far."""
    if job is None:
        return None
    done, result = job.done.is_set(), job.result
    if not done:
        show_progress(job, key, result)
    elif job.error is not None:
        st.error(md(job.error), icon=":material/error:")
    return result
