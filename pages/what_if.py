from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from bhclp.analysis.budget import Budget
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status
from bhclp.output import words
from bhclp.output.charts import best_gain, heat_map, returns_chart
from bhclp.output.frontier_chart import budget_chart, overlay_chart
from bhclp.ui import session
from bhclp.ui.jobs import Queue
from bhclp.ui.shell import go_to_explore, open_page
from bhclp.ui.sidebar import count_label
from bhclp.ui.solving import queue_for
from bhclp.ui.sweeps import start_sweep, typed_grid
from bhclp.ui.widgets.binding import bound, kept
from bhclp.ui.widgets.common import (
    as_titles,
    follow,
    level_choice,
    menu,
    pick_from_chart,
    pills,
    show_chart,
    show_figures,
)
from bhclp.ui.widgets.text import md
from bhclp.ui.workspace import Workspace

MOST_RUNS_UNASKED = 30


def counts(workspace: Workspace) -> None:
    settings, names, axes = workspace.settings, workspace.names, {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for level, name in zip(LEVELS, "pq", strict=True):
            least = max(len(workspace.study.having(Status.MUST_BUILD, level)), settings.count(level) - 2)
            axes[name] = _values_box(
                workspace,
                f"{count_label(workspace.study, names, level)} to try",
                name,
                range(least, least + 5),
            )
        _run_button(workspace, "counts", ("p", "q"), None, lambda: typed_grid(settings, axes))
    if not (frontiers := _results(workspace, "counts")):
        return
    level = level_choice(workspace, "Most people that can be given", "heat_level")
    show_chart(heat_map(frontiers, level, names), "Best coverage for each pair of counts")
    titles = {k: f"One more {names.one(k)}" for k in LEVELS}
    varied = pills("What does it buy?", titles, **kept(workspace, "varied", 2, titles))
    other = 3 - varied
    held = min((f.settings.count(other) for f in frontiers), key=lambda n: abs(n - settings.count(other)))
    line = {str(f.settings.count(varied)): f for f in frontiers if f.settings.count(other) == held}
    axis = f"{count_label(workspace.study, names, varied)}, with {names.counted(held, other)}"
    _show_line(workspace, line, axis, varied, lambda value: names.counted(int(value), varied))
    _open_one(workspace, frontiers)


def reach(workspace: Workspace) -> None:
    settings, unit, labels = workspace.settings, workspace.study.unit, words.radius_labels(workspace.names)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = menu("Travel", labels, **kept(workspace, "reach", "r2"))
        around = [getattr(settings, name) * step for step in (0.6, 0.8, 1, 1.2, 1.4)]
        text = _values_box(workspace, f"Limits to try ({unit})", name, around)
        _run_button(workspace, "reach", (name,), None, lambda: typed_grid(settings, {name: text}))
    if frontiers := _results(workspace, "reach"):
        [name] = workspace.work.sweeps["reach"].varied
        line = {f"{getattr(f.settings, name):,.10g}": f for f in frontiers}
        _show_line(
            workspace, line, f"{labels[name]} ({unit})", 2 if name == "r2" else 1, lambda v: f"{v} {unit}"
        )
        _open_one(workspace, frontiers)


def budget(workspace: Workspace) -> None:
    settings, names, study = workspace.settings, workspace.names, workspace.study
    fields = {
        f"Cost of {names.a(1)}": 1.0,
        f"Cost of {names.a(2)} ": 5.0,
        "Budget": settings.p + 5.0 * settings.q,
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        amounts = [
            st.number_input(md(label), 0.0, step=1.0, format="%g", **kept(workspace, f"money{k}", default))
            for k, (label, default) in enumerate(fields.items())
        ]
        _run_button(workspace, "budget", ("p", "q"), amounts, lambda: Budget(*amounts).mixes(study, settings))
    existing = (
        "Each one that is kept costs this" if KEEP in study.rules.where else "Existing ones cost nothing"
    )
    st.caption(f"The cost of one facility, in any one currency, such as millions. {existing}.")
    if not (frontiers := _results(workspace, "budget")):
        return
    buys = Budget(*workspace.work.sweeps["budget"].asked).best_buys(frontiers)
    plans = [buy.plan for buy in buys]
    middle = Frontier(study, settings, "", tuple(plans)).balanced
    pick = partial(workspace.kept.__setitem__, "bought")

    titles = {
        buy.plan: f"Plan {number}: {words.plan_mix(names, buy.plan)}, cost {words.number(buy.cost)}; "
        + " and ".join(words.percent(people, study.places.total) for people in buy.plan.point)
        for number, buy in enumerate(buys, 1)
    }
    plan = workspace.kept["bought"] if workspace.kept.get("bought") in plans else middle
    buy = buys[plans.index(plan)]
    st.markdown(md(f"The ringed plan costs {words.number(buy.cost)}. {words.actions(study, plan, names)}."))
    show_figures(study.places, plan, names)
    pick_from_chart(budget_chart(study.places, buys, names, plan), "budget_chart", plans, pick)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        menu("Plan", titles, **bound("bought", plan, pick))
        if st.button("Open on Explore", icon=":material/explore:"):
            _open(workspace, next(f for f in frontiers if f.settings == buy.settings), plan)


def _values_box(workspace: Workspace, label: str, name: str, defaults: Sequence[float]) -> str:
    default = " ".join(dict.fromkeys(f"{value:.6g}" for value in defaults))
    hint = "Numbers with spaces between them, and a point for decimals"
    return st.text_input(md(label), help=hint, **kept(workspace, f"values_{name}", default)) or ""


def _run_button(
    workspace: Workspace,
    kind: str,
    varied: tuple[str, ...],
    asked: object,
    plan_runs: Callable[[], list[Settings]],
) -> None:
    """Where solves are quick, the first answer comes unasked, and so does one for new settings."""
    sweep = workspace.work.sweeps.get(kind)
    due = sweep is None or sweep.varied != varied or not sweep.is_current(workspace.key)
    pressed = st.button("Run", type="primary", icon=":material/play_arrow:")
    if pressed or (due and _is_quick(workspace)):
        try:
            runs = plan_runs()
            if pressed or len(runs) <= MOST_RUNS_UNASKED:
                start_sweep(workspace, kind, varied, runs, asked)
        except InputError as error:
            workspace.kept["sweep_fault"] = str(error)


def _is_quick(workspace: Workspace) -> bool:
    return queue_for(workspace.study, workspace.search) is Queue.QUICK


def _results(workspace: Workspace, kind: str) -> list[Frontier]:
    if fault := workspace.kept.pop("sweep_fault", None):
        st.error(md(fault), icon=":material/error:")
    sweep = workspace.work.sweeps.get(kind)
    if sweep is None or not sweep.fits(workspace.key):
        if not fault:
            st.info(
                "This takes a while. Press Run, and results fill in as they come.",
                icon=":material/lightbulb:",
            )
        return []
    finished = sweep.job.done.is_set()
    frontiers = follow(sweep.job, "sweep") or []
    if finished and sweep.job.error is None and len(frontiers) < len(sweep.runs):
        st.warning(
            f"Stopped after {len(frontiers)} of {len(sweep.runs)} runs.", icon=":material/pause_circle:"
        )
    if sweep.impossible:
        total = sweep.impossible + len(sweep.runs)
        st.caption(
            f"Left out: {sweep.impossible} of the {total}, with too few facilities for the rules or marks."
        )
    if not sweep.is_current(workspace.key):
        st.info(
            "These results are for earlier settings. Press Run to bring them up to date.",
            icon=":material/history:",
        )
    return frontiers


def _show_line(
    workspace: Workspace, line: dict[str, Frontier], axis: str, level: int, title: Callable[[str], str]
) -> None:
    names, places, values = workspace.names, workspace.study.places, list(line)
    if len(line) > 1:
        first, last = (best_gain(line[values[k]], line[values[k + 1]], level) for k in (0, len(line) - 2))
        sentence = (
            f"Going from {title(values[0])} to {title(values[1])} gives {words.count(first, places)} "
            f"more people {words.service(names, level)}, comparing the best plans found for that"
        )
        ending = (
            f"; from {title(values[-2])} to {title(values[-1])}, {words.count(last, places)} more."
            if len(line) > 2
            else "."
        )
        st.markdown(md(sentence + ending))
    left, right = st.columns(2)
    with left:
        show_chart(
            overlay_chart({title(value): f for value, f in line.items()}, names), "A frontier for each value"
        )
    with right:
        show_chart(returns_chart(line, names, axis), "People added by each step")


def _open_one(workspace: Workspace, frontiers: list[Frontier]) -> None:
    runs = {words.capital(words.settings_line(f.study, f.settings, workspace.names)): f for f in frontiers}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = menu(
            "Look closer at", as_titles(runs), **kept(workspace, "opened_run", next(iter(runs)), runs)
        )
        if st.button("Open on Explore", icon=":material/explore:"):
            _open(workspace, runs[title])


def _open(workspace: Workspace, frontier: Frontier, plan: Plan | None = None) -> None:
    workspace.settings = frontier.settings
    for name, (_, job) in workspace.jobs.items():
        if name.startswith("sweep") and _is_quick(workspace):
            workspace.jobs[name] = workspace.key, job  # it goes on, since it holds up no quick solve
    workspace.offer(list(frontier))
    if plan is not None:
        workspace.choose(plan)
    go_to_explore()


QUESTIONS = {"More facilities": counts, "A longer reach": reach, "A budget": budget}

workspace = open_page("What if…", "Try many settings at once. All else is as in the sidebar.")
session.update_address(workspace)
question = pills(
    "Question",
    as_titles(QUESTIONS),
    label_visibility="collapsed",
    **kept(workspace, "question", "More facilities", QUESTIONS),
)
QUESTIONS[question](workspace)
