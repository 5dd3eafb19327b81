from collections.abc import Callable, Sequence
from dataclasses import replace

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
from bhclp.ui import searches, session
from bhclp.ui.shell import go_to, open_page
from bhclp.ui.sidebar import count_label
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.sweeps import Sweep, typed_grid
from bhclp.ui.widgets.binding import Field, bound, button, page_input
from bhclp.ui.widgets.common import as_titles, level_choice, menu, pills, show_chart, show_figures
from bhclp.ui.widgets.plan_chart import pick_from_chart
from bhclp.ui.widgets.progress import show_progress
from bhclp.ui.widgets.text import md

MOST_RUNS_UNASKED = 30


def counts() -> None:
    typed, around = {}, {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for level, name in zip(LEVELS, "pq", strict=True):
            least = max(len(study.having(Status.MUST_BUILD, level)), settings.count(level) - 2)
            key = f"values_{name}" + "_kept" * (question.rules.where[level - 1] == KEEP)
            around[key] = _listed(range(least, least + 5))
            typed[name] = _values_box(f"{count_label(study, names, level)} to try", key, around[key])
        _offer_to_centre(around)
    if not (frontiers := _results(lambda: typed_grid(settings, typed))):
        return
    level = level_choice(view, "Most people that can be given", "heat_level")
    show_chart(heat_map(frontiers, level, names), "Best coverage for each pair of counts")
    titles = {k: f"One more {names.one(k)}" for k in LEVELS}
    varied = pills("What does it buy?", titles, page_input(view, "varied", 2))
    other = 3 - varied
    held = min((f.settings.count(other) for f in frontiers), key=lambda n: abs(n - settings.count(other)))
    line: dict[float, Frontier] = {
        f.settings.count(varied): f for f in frontiers if f.settings.count(other) == held
    }
    axis = f"{count_label(study, names, varied)}, with {names.counted(held, other)}"
    _show_step(
        line,
        settings.count(varied),
        varied,
        lambda n: names.counted(int(n), varied),
        names.counted(held, other),
    )
    _show_line(line, axis, lambda n: names.counted(int(n), varied))
    _open_one(frontiers, level)


def reach() -> None:
    labels = words.radius_labels(names)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = menu("Travel", labels, page_input(view, "reach", "r2"))
        around = _listed([getattr(settings, name) * step for step in (0.6, 0.8, 1, 1.2, 1.4)])
        text = _values_box(f"Limits to try ({study.unit})", f"values_{name}", around)
        _offer_to_centre({f"values_{name}": around})
    if frontiers := _results(lambda: typed_grid(settings, {name: text})):
        line, level = {getattr(f.settings, name): f for f in frontiers}, 2 if name == "r2" else 1

        def title(value: float) -> str:
            return f"{value:,.10g} {study.unit}"

        _show_step(line, getattr(settings, name), level, title, words.mix(names, settings.p, settings.q))
        _show_line(line, f"{labels[name]} ({study.unit})", title)
        _open_one(frontiers, level)


def budget() -> None:
    fields = {
        f"Cost of {names.a(1)}": 1.0,
        f"Cost of {names.a(2)} ": 5.0,
        "Budget": settings.p + 5.0 * settings.q,
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        amounts = [
            st.number_input(
                md(label), 0.0, step=1.0, format="%g", **bound(*_fixed_input(f"money{k}", default))
            )
            for k, (label, default) in enumerate(fields.items())
        ]
    existing = (
        "Each one that is kept costs this" if KEEP in study.rules.where else "Existing ones cost nothing"
    )
    st.caption(f"The cost of one facility, in any one currency, such as millions. {existing}.")
    if not (frontiers := _results(lambda: Budget(*amounts).mixes(study, settings))):
        return
    buys = Budget(*amounts).best_buys(frontiers)
    plans = [buy.plan for buy in buys]
    titles = {
        buy.plan: f"Plan {number}: {words.plan_mix(names, buy.plan)}, cost {words.number(buy.cost)}; "
        + " and ".join(words.percent(people, study.places.total) for people in buy.plan.point)
        for number, buy in enumerate(buys, 1)
    }
    field = page_input(view, "bought", Frontier(study, settings, "", tuple(plans)).most_served, plans)
    plan, buy = field.value, buys[plans.index(field.value)]
    st.markdown(md(f"The ringed plan costs {words.number(buy.cost)}. {words.actions(study, plan, names)}."))
    show_figures(study.places, plan, names)
    pick_from_chart(budget_chart(study.places, buys, names, plan), "budget_chart", plans, field.change)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        menu("Plan", titles, field)
        _open_button(buy.settings, plan)


def _listed(values: Sequence[float]) -> str:
    return " ".join(dict.fromkeys(f"{value:.10g}" for value in values))


def _fixed_input(key: str, default: object) -> Field:
    """Its first value comes from the sidebar. After that only the user changes it."""
    return page_input(view, key, view.inputs.setdefault(key, default))


def _values_box(label: str, key: str, default: str) -> str:
    hint = "Numbers with spaces between them, and a point for decimals"
    return st.text_input(md(label), help=hint, **bound(*_fixed_input(key, default))) or ""


def _offer_to_centre(around: dict[str, str]) -> None:
    centred = all(view.inputs[key] == text for key, text in around.items())
    button("Around the sidebar's", "centre", view.inputs.update, around, disabled=centred)


def _results(plan_runs: Callable[[], list[Settings]]) -> list[Frontier]:
    """The answers for these very inputs. Where solves are quick they come unasked."""
    with st.container():
        try:
            sweep = Sweep.of(question, plan_runs(), names)
        except InputError as error:
            st.error(md(error), icon=":material/error:")
            return []
        job, (swept, error_text) = ANSWERS.running(sweep.task), ANSWERS.get(question).swept or ((), None)
        missing, ended = len(sweep.runs) - len(sweep.frontiers()), swept == sweep.runs
        unasked = missing <= MOST_RUNS_UNASKED * searches.is_quick(question)
        if job is None and unasked and not ended:
            job = sweep.start()
        if job is not None and not view.wait_for("sweep", question, job).done.wait(0.2):
            show_progress(job, "sweep", job.result)
        elif job is not None:
            st.rerun()
        elif missing:
            if ended and error_text:
                st.error(md(error_text), icon=":material/error:")
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(f"{missing} of these {len(sweep.runs)} runs are not done yet.")
                button(
                    "Run",
                    "run",
                    lambda: view.wait_for("sweep", question, sweep.start()),
                    type="primary",
                    icon=":material/play_arrow:",
                )
        if sweep.impossible:
            total = sweep.impossible + len(sweep.runs)
            st.caption(f"Left out: {sweep.impossible} of the {total}, with too few for the rules or marks.")
    return sweep.frontiers()


def _show_step(
    line: dict[float, Frontier], now: float, level: int, title: Callable[[float], str], held: str
) -> None:
    """From the sidebar's value to the next one tried."""
    further = min((value for value in line if value > now), default=None)
    if now not in line or further is None:
        st.caption(md(f"To see what the next step from {title(now)} buys, try that and a larger value."))
        return
    gain, service = best_gain(line[now], line[further], level), words.service(names, level)
    people, step = words.count(abs(gain), study.places), f"from {title(now)} to {title(further)}"
    effect = f"gives {people} {'fewer' if gain < 0 else 'more'} people {service}"
    st.markdown(md(f"With {held}, going {step} {effect}, comparing the best plans found for that."))


def _show_line(line: dict[float, Frontier], axis: str, title: Callable[[float], str]) -> None:
    left, right = st.columns(2)
    with left:
        show_chart(overlay_chart({title(k): f for k, f in line.items()}, names), "A frontier for each value")
    with right:
        steps = {f"{value:,.10g}": frontier for value, frontier in line.items()}
        show_chart(returns_chart(steps, names, axis), "People added by each step")


def _open_one(frontiers: list[Frontier], level: int) -> None:
    """The very plan whose figure the page has shown."""
    best, service = {f.settings: f.best(level) for f in frontiers}, words.service(names, level)
    titles = {
        run: f"{words.capital(words.settings_line(study, run, names))}: "
        f"{words.percent(plan.covered(level), study.places.total)} with {service}"
        for run, plan in best.items()
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field = page_input(view, "opened_run", settings if settings in best else next(iter(best)), best)
        run = menu("Look closer at", titles, field)
        _open_button(run, best[run])


def _open_button(run: Settings, plan: Plan) -> None:
    if st.button("Open on Explore", icon=":material/explore:"):
        view.open(replace(question, settings=run), plan)
        go_to("explore")


TOPICS = {"More facilities": counts, "A longer reach": reach, "A budget": budget}

view, question = open_page("What if…", "Try many settings at once. All else is as in the sidebar.")
study, settings, names = question.study, question.settings, view.names
session.update_address(view, question)
topic = page_input(view, "topic", "More facilities")
TOPICS[pills("Question", as_titles(TOPICS), topic, label_visibility="collapsed")]()
