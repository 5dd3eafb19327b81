"""What money buys: coverage against spending, and year by year."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from bhclp.analysis.schedule import Schedule
from bhclp.language import labelled, tr
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Places
from bhclp.output import money, words
from bhclp.output.charts import level_trace
from bhclp.output.style import BLUE, GREY, LEVEL_COLOURS, VERMILION, blank_figure, label

_SHARES = {"ticksuffix": " %", "showgrid": True}


def _mark_target(chart: go.Figure, settings: Settings, plan: Plan) -> None:
    """Not a weighted one, since these charts are in people."""
    for level, percent in zip(LEVELS, () if plan.weighted else settings.target or (), strict=False):
        line = {"color": LEVEL_COLOURS[level], "width": 1, "dash": "dash"}
        chart.add_hline(percent, line=line, annotation_text=tr("Target"), annotation_position="top left")


def spending_chart(
    frontiers: Sequence[Frontier], top: float, spent: float, asked: Settings, names: Names
) -> go.Figure:
    """For each budget up to `top`, the plan that serves most people, and a line at what is `spent` now."""
    places, budgets = frontiers[0].study.places, [frontier.settings.budget or 0 for frontier in frontiers]
    across = {"range": (-0.03 * top, 1.03 * top), "showgrid": True, "exponentformat": "B"}
    chart = blank_figure(
        money.in_currency(tr("Budget"), asked), tr("People covered"), 420, xaxis=across, yaxis=_SHARES
    )
    plans, to_percent = [frontier.most_served for frontier in frontiers], 100 / (places.total or 1)
    hover = [
        label(
            labelled(money.amount(budget, asked), words.plan_mix(names, plan)),
            *words.coverage_lines(places, plan, names),
        )
        for budget, plan in zip(budgets, plans, strict=True)
    ]
    for level in LEVELS:
        shares = [plan.covered(level) * to_percent for plan in plans]
        clickable = {"customdata": [list(plan.point) for plan in plans], "hovertext": hover, "marker_size": 9}
        chart.add_scatter(x=budgets, y=shares, mode="lines+markers", **clickable, **level_trace(names, level))
        chart.add_scatter(
            x=budgets,
            y=[frontier.best(level).covered(level) * to_percent for frontier in frontiers],
            mode="lines",
            line={"color": LEVEL_COLOURS[level], "width": 1.5, "dash": "dot"},
            name=label(tr("If all went to {services}", services=names.services(level))),
            hoverinfo="skip",
        )
    now = tr("The chosen plan") if asked.budget is None else tr("The budget")
    chart.add_vline(
        spent, line={"color": VERMILION, "width": 2}, annotation_text=now, annotation_position="bottom right"
    )
    _mark_target(chart, asked, frontiers[0].most_served)
    return chart.update_layout(hoverdistance=60)


def target_cost_chart(frontiers: Mapping[str, Frontier], axis: str) -> go.Figure:
    """The cheapest plan found for each of some settings, where there is one."""
    settings = next(iter(frontiers.values())).settings
    costs = [frontier.cheapest.cost if frontier.cheapest else None for frontier in frontiers.values()]
    texts = ["" if cost is None else label(money.brief(cost, settings)) for cost in costs]
    chart = blank_figure(
        axis, money.in_currency(tr("Cheapest plan found"), settings), xaxis={"type": "category"}
    )
    return chart.add_bar(x=list(frontiers), y=costs, text=texts, hoverinfo="skip", marker_color=BLUE)


def years_chart(found: Schedule, places: Places, settings: Settings, names: Names) -> go.Figure:
    """Coverage at each year's end, over bars of what is spent."""
    years = [tr("Today"), *(tr("Year {year}", year=year) for year in found.years["year"])]
    chart = blank_figure(
        "", tr("People covered"), 400, xaxis={"type": "category"}, yaxis=_SHARES | {"domain": (0.36, 1)}
    )
    for level in LEVELS:
        covered = [found.start.covered(level), *found.years[f"level{level}_covered"]]
        hover = [
            label(f"{words.people(count, places)} ({words.percent(count, places.total)})")
            for count in covered
        ]
        shares = [100 * count / (places.total or 1) for count in covered]
        chart.add_scatter(
            x=years, y=shares, mode="lines+markers", hovertext=hover, **level_trace(names, level)
        )
    spent = found.years["spent"].tolist()
    hover = [label(money.amount(cost, settings)) for cost in spent]
    bars = {"yaxis": "y2", "marker_color": GREY, "hovertext": hover, "hoverinfo": "text", "showlegend": False}
    chart.add_bar(x=years[1:], y=spent, **bars)
    _mark_target(chart, settings, found.end)
    below = {"domain": (0, 0.28), "title": {"text": tr("Spent")}, "exponentformat": "B", "automargin": True}
    return chart.update_layout(yaxis2=below, xaxis_anchor="y2")
