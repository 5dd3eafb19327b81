from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import streamlit as st

from bhclp.language import capital, figure, labelled, listed, sentences, tr
from bhclp.model.costs import MOST_MONEY
from bhclp.model.errors import InputError
from bhclp.model.frontier import Frontier
from bhclp.model.names import unit_name
from bhclp.model.plan import Plan
from bhclp.model.rules import KEEP
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Status
from bhclp.model.target import wanted
from bhclp.output import money, terms, words
from bhclp.output.charts import best_gain, heat_map, returns_chart
from bhclp.output.frontier_chart import overlay_chart
from bhclp.output.money_charts import spending_chart, target_cost_chart
from bhclp.ui import searches, session
from bhclp.ui.shell import go_to, open_page
from bhclp.ui.sidebar_limits import count_label
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.sweeps import Sweep, budgets_up_to, typed_grid, well_past
from bhclp.ui.widgets.amounts import money_box
from bhclp.ui.widgets.binding import Field, bound, button, page_input
from bhclp.ui.widgets.common import level_choice, menu, pills, show_chart
from bhclp.ui.widgets.conditions import show_conditions
from bhclp.ui.widgets.plan_chart import pick_from_chart
from bhclp.ui.widgets.progress import frontier_and_plan, show_progress
from bhclp.ui.widgets.text import md

MOST_RUNS_UNASKED = 30


def counts() -> None:
    typed, around = {}, {}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for level, name in zip(LEVELS, "pq", strict=True):
            least = max(len(study.having(Status.MUST_BUILD, level)), settings.count(level) - 2)
            key = f"values_{name}" + "_kept" * (question.rules.where[level - 1] == KEEP)
            around[key] = _listed(range(least, least + 5))
            typed[name] = _values_box(
                tr("{label} to try", label=count_label(study, names, level)), key, around[key]
            )
        _offer_to_centre(around)
    if not (frontiers := _results(lambda: typed_grid(settings, typed))):
        return
    level = level_choice(
        view,
        tr("The plan that the priorities rank best for") if weighted else tr("Most people that can be given"),
        "heat_level",
    )
    show_chart(
        heat_map(typed_grid(settings, typed), frontiers, level, names),
        tr("Best coverage for each pair of counts"),
    )
    titles = {k: tr("One more {kind}", kind=names.one(k)) for k in LEVELS}
    varied = pills(tr("What does it buy?"), titles, page_input(view, "varied", 2))
    other = 3 - varied
    held = min((f.settings.count(other) for f in frontiers), key=lambda n: abs(n - settings.count(other)))
    line: dict[float, Frontier] = {
        f.settings.count(varied): f for f in frontiers if f.settings.count(other) == held
    }
    axis = tr(
        "{label}, with {facilities}",
        label=count_label(study, names, varied),
        facilities=names.counted(held, other),
    )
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
        name = menu(tr("Travel"), labels, page_input(view, "reach", "r2"))
        around = _listed([getattr(settings, name) * step for step in (0.6, 0.8, 1, 1.2, 1.4)])
        text = _values_box(tr("Limits to try ({unit})", unit=unit_name(study.unit)), f"values_{name}", around)
        _offer_to_centre({f"values_{name}": around})
    if frontiers := _results(lambda: typed_grid(settings, {name: text})):
        line, level = {getattr(f.settings, name): f for f in frontiers}, 2 if name == "r2" else 1

        def title(value: float) -> str:
            return sentences(figure(f"{value:,.10g}"), unit_name(study.unit))

        if settings.target is not None:
            costs = target_cost_chart({title(value): answer for value, answer in line.items()}, labels[name])
            show_chart(costs, tr("The cost of the target for each reach"))
            if any(frontier.goal != wanted(study, settings) for frontier in frontiers):
                st.caption(
                    tr("Where the target is out of reach, the cost is that of coming as close as can be.")
                )
            _open_one(frontiers, None)
            return
        held = (
            tr("this budget") if settings.in_money else words.mix(names, settings.count(1), settings.count(2))
        )
        _show_step(line, getattr(settings, name), level, title, held)
        _show_line(line, f"{labels[name]} ({unit_name(study.unit)})", title)
        _open_one(frontiers, level)


def spending() -> None:
    if settings.costs is None:
        st.info(tr("Choose *Budget* at the top of the sidebar, or give costs there, to see what money buys."))
        return
    if (spent := settings.budget) is None:
        spent = frontier_and_plan(view, question)[1].cost
    elif fault := searches.impossibility(
        replace(question, settings=replace(settings, budget=MOST_MONEY)), names
    ):
        raise InputError(fault)
    around = well_past(spent or 10 * (settings.costs.level2 or 1))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        top = _fixed_input("most_spending", around)
        money_box(view, tr("Try budgets up to"), *top)
        _offer_to_centre({"most_spending": around})
    if not (frontiers := _results(lambda: budgets_up_to(question, top.value))):
        return
    least = {
        frontier.most_served.point: frontier for frontier in frontiers[::-1]
    }  # of budgets that buy the same
    bought = {frontier.most_served: frontier.settings for frontier in least.values()}

    def take(plan: Plan) -> None:
        undo = view.open(replace(question, settings=bought[plan]), plan)
        view.tell(
            tr("You now plan by a budget of {amount}.", amount=money.amount(bought[plan].budget, settings)),
            undo=undo,
        )

    st.markdown(
        tr(
            "Each dot is the plan that is best by the priorities for that budget. Click one to take its "
            "budget."
        )
        if weighted
        else tr("Each dot is the plan that serves most people for that budget. Click one to take its budget.")
    )
    pick_from_chart(
        spending_chart(frontiers, top.value, spent or 0, settings, names), "spending", list(bought), take
    )
    st.caption(tr("One service can dip where the money moves to the other."))
    line = {frontier.settings.budget or 0: frontier for frontier in frontiers}
    further = min((budget for budget in line if budget > (spent or 0)), default=None)
    if settings.budget in line and further is not None:
        gain = words.trade_off(
            study.places, line[further].most_served, line[settings.budget].most_served, names
        )
        more = money.amount(money.difference(further, spent), settings)
        st.markdown(md(tr("Another {more} buys {gain}.", more=more, gain=gain)))
    _open_one(frontiers, None, line[min(line, key=lambda budget: abs(budget - (spent or 0)))].settings)


def conditions() -> None:
    st.markdown(tr("Does the chosen plan hold when travel is harder? Name a condition to see."))
    show_conditions(view, question, frontier_and_plan(view, question)[1])


def _listed(values: Sequence[float]) -> str:
    return " ".join(dict.fromkeys(f"{value:.10g}" for value in values))


def _fixed_input(key: str, default: object) -> Field:
    """Its first value comes from the sidebar. After that only the user changes it."""
    return page_input(view, key, view.inputs.setdefault(key, default))


def _values_box(label: str, key: str, default: str) -> str:
    hint = tr("Numbers with spaces between them")
    return st.text_input(md(label), help=hint, **bound(*_fixed_input(key, default))) or ""


def _offer_to_centre(around: Mapping[str, object]) -> None:
    centred = all(view.inputs[key] == text for key, text in around.items())
    button(tr("Fit to the sidebar"), "centre", view.inputs.update, around, disabled=centred)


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
        if job is None and (view.inputs.pop("run_at_once", False) or (unasked and not ended)):
            job = sweep.start()
        if job is not None and not view.wait_for("sweep", question, job).done.wait(0.2):
            show_progress(job, "sweep", job.result)
        elif job is not None:
            st.rerun()
        elif missing:
            if ended and error_text:
                st.error(md(error_text), icon=":material/error:")
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(
                    tr(
                        "{missing} of these {total} runs are not done yet.",
                        missing=missing,
                        total=len(sweep.runs),
                    )
                )
                button(
                    tr("Run"),
                    "run",
                    lambda: view.wait_for("sweep", question, sweep.start()),
                    type="primary",
                    icon=":material/play_arrow:",
                )
        if sweep.impossible:
            total = sweep.impossible + len(sweep.runs)
            st.caption(
                tr(
                    "Left out: {impossible} of the {total}, with too few for the rules or marks.",
                    impossible=sweep.impossible,
                    total=total,
                )
            )
    return sweep.frontiers()


def _show_step(
    line: dict[float, Frontier], now: float, level: int, title: Callable[[float], str], held: str
) -> None:
    """From the sidebar's value to the next one tried."""
    further = min((value for value in line if value > now), default=None)
    if now not in line or further is None:
        st.caption(
            md(
                tr(
                    "To see what the next step from {title} buys, try that and a larger value.",
                    title=title(now),
                )
            )
        )
        return
    gain, service = best_gain(line[now], line[further], level), names.services(level)
    count, start, end = words.count(abs(gain), study.places), title(now), title(further)
    best = (
        tr("the plans that the priorities rank best for that")
        if weighted
        else tr("the best plans found for that")
    )
    st.markdown(
        md(
            tr(
                "With {held}, going from {start} to {end} gives {count} fewer people {services}, comparing "
                "{plans}.",
                held=held,
                start=start,
                end=end,
                count=count,
                services=service,
                plans=best,
            )
            if gain < 0
            else tr(
                "With {held}, going from {start} to {end} gives {count} more people {services}, comparing "
                "{plans}.",
                held=held,
                start=start,
                end=end,
                count=count,
                services=service,
                plans=best,
            )
        )
    )


def _show_line(line: dict[float, Frontier], axis: str, title: Callable[[float], str]) -> None:
    if len(line) < 2:
        return
    left, right = st.columns(2)
    with left:
        show_chart(
            overlay_chart({title(k): f for k, f in line.items()}, names), tr("A frontier for each value")
        )
    with right:
        steps = {figure(f"{value:,.10g}"): frontier for value, frontier in line.items()}
        show_chart(returns_chart(steps, names, axis), tr("People added by each step"))


def _open_one(frontiers: list[Frontier], level: int | None, first: Settings | None = None) -> None:
    """The very plan whose figure the page has shown: the best at a level, or else the first choice."""
    best = {f.settings: f.first_choice if level is None else f.best(level) for f in frontiers}

    def figures(plan: Plan) -> str:
        return listed(
            tr(
                "{share} with {services}",
                share=words.percent(plan.covered(k), study.places.total),
                services=names.services(k),
            )
            for k in (LEVELS if level is None else [level])
        )

    titles = {
        run: labelled(capital(words.settings_line(study, run, names)), figures(best[run])) for run in best
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field = page_input(
            view, "opened_run", settings if settings in best else first or next(iter(best)), best
        )
        run = menu(tr("Look closer at"), titles, field)
        if st.button(tr("Open on Explore"), icon=":material/explore:"):
            view.open(replace(question, settings=run), best[run])
            go_to("explore")


view, question = open_page(tr("What if…"), tr("Try many settings at once. All else is as in the sidebar."))
study, settings, names = question.study, question.settings, view.names
session.update_address(view, question)
weighted = bool(terms.priorities_lines(study, settings, names))
topics = {
    "facilities": (tr("More facilities"), counts),
    "money": (tr("More money"), spending),
    "reach": (tr("A longer reach"), reach),
    "conditions": (tr("Other conditions"), conditions),
}
if settings.in_money:
    del topics["facilities"]
titles = {name: title for name, (title, _) in topics.items()}
topic = pills(
    tr("Question"),
    titles,
    page_input(view, "topic", next(iter(topics)), topics),
    label_visibility="collapsed",
)
topics[topic][1]()
