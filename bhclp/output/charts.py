"""Bars, curves and heat maps: who is served, and what more facilities buy."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import pandas as pd
import plotly.graph_objects as go

from bhclp.analysis.access import Access
from bhclp.analysis.priorities import BuildOrder
from bhclp.analysis.resilience import Outcome
from bhclp.language import capital, tr
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names, unit_name
from bhclp.model.settings import Settings
from bhclp.model.study import LEVELS, Study
from bhclp.output import words
from bhclp.output.findings import chosen_ones, journey
from bhclp.output.style import GREY, LEVEL_COLOURS, SKY, VERMILION, blank_figure, label
from bhclp.output.terms import condition_title

PERCENT_AXIS = {"ticksuffix": " %", "rangemode": "tozero"}
_LONGEST_TICK = 30


def level_trace(names: Names, level: int) -> dict[str, object]:
    name = label(capital(names.services(level)))
    return {"name": name, "marker_color": LEVEL_COLOURS[level], "hoverinfo": "text"}


def _bars(x_title: str, titles: Sequence[str], bars: int) -> go.Figure:
    """Room for a row of bars a title. Rows go by position, since two places may share a name."""
    ticks = [label(t if len(t) <= _LONGEST_TICK else t[: _LONGEST_TICK - 1] + "…") for t in titles]
    axis = {
        "tickvals": list(range(len(titles))),
        "ticktext": ticks,
        "autorange": "reversed",
        "showgrid": False,
    }
    return blank_figure(
        x_title, "", 110 + len(titles) * (12 + 9 * bars), yaxis=axis, xaxis={"showgrid": True}
    )


def regions_chart(regions: pd.DataFrame, names: Names) -> go.Figure:
    chart = _bars(tr("Share of the region's people"), list(regions["region"]), 2)
    for level in LEVELS:
        rows = zip(regions["region"], regions[f"level{level}_covered"], regions["population"], strict=True)
        hover = [
            label(
                r,
                tr(
                    "{part} of {whole} ({share})",
                    part=words.about(c),
                    whole=words.about(n),
                    share=words.percent(c, n),
                ),
            )
            for r, c, n in rows
        ]
        shares = list(100 * regions[f"level{level}_share"])
        chart.add_bar(x=shares, orientation="h", hovertext=hover, **level_trace(names, level))
    return chart.update_xaxes(range=(0, 100), **PERCENT_AXIS)


def conditions_chart(outcomes: Sequence[Outcome], total: float, names: Names) -> go.Figure:
    """A bar for each service under each condition, with today's part of it set off."""
    titles = [condition_title(outcome.condition) for outcome in outcomes]
    chart = _bars(tr("Share of all people"), titles, 5)
    for level in LEVELS:
        planned = [outcome.plan.covered(level) for outcome in outcomes]
        texts = [words.percent(people, total) for people in planned]
        hover = [
            label(title, tr("{count} people", count=words.about(n)))
            for title, n in zip(titles, planned, strict=True)
        ]
        before = [outcome.today.covered(level) for outcome in outcomes if outcome.today]
        texts = [
            f"{words.percent(then, total)} → {now}" for then, now in zip(before, texts, strict=False)
        ] or texts
        bar = {"orientation": "h", "offsetgroup": level, "textposition": "auto", "insidetextanchor": "start"}
        shares = [100 * people / (total or 1) for people in planned]
        chart.add_bar(
            x=shares,
            text=texts,
            textfont_color="#1D2733",
            hovertext=hover,
            **bar,
            **level_trace(names, level),
        )
        if before:
            tick = {"symbol": "line-ns", "size": 16, "line": {"width": 2, "color": "rgba(29,39,51,0.45)"}}
            shares = [100 * people / (total or 1) for people in before]
            rows = [row + (0.2 if level == 2 else -0.2) for row in range(len(before))]
            chart.add_scatter(
                x=shares,
                y=rows,
                mode="markers",
                marker=tick,
                name=tr("Today"),
                hoverinfo="skip",
                showlegend=level == 2,
            )
    return chart.update_xaxes(range=(0, 100), **PERCENT_AXIS)


def people_chart(
    titles: Sequence[str], people: Mapping[int, Sequence[float]], names: Names, axis: str
) -> go.Figure:
    """People by level, for each of some places or facilities."""
    chart = _bars(axis, titles, len(people))
    for level, values in people.items():
        hover = [
            label(t, tr("{count} people", count=words.about(v))) for t, v in zip(titles, values, strict=True)
        ]
        chart.add_bar(x=list(values), orientation="h", hovertext=hover, **level_trace(names, level))
    return chart


def region_travel_chart(regions: pd.DataFrame, level: int, study: Study, names: Names) -> go.Figure:
    chart = _bars(
        tr("Mean travel to the nearest facility ({unit})", unit=unit_name(study.unit)),
        list(regions["region"]),
        1,
    )
    travel = list(regions[f"level{level}_mean_travel"])
    hover = [label(name, journey(far, study)) for name, far in zip(regions["region"], travel, strict=True)]
    return chart.add_bar(x=travel, orientation="h", hovertext=hover, **level_trace(names, level))


def load_chart(facilities: pd.DataFrame) -> go.Figure:
    """Each facility of `coping`: the people nearest to it, against its capacity."""
    chart = _bars(tr("People"), list(facilities["name"]), 1)
    rows = list(range(len(facilities)))
    for flag, name, colour in (
        (True, tr("Nearest people, overloaded"), VERMILION),
        (False, tr("Nearest people"), SKY),
    ):
        load = facilities["nearest_people"].where(facilities["overloaded"] == flag)
        if load.notna().any():
            chart.add_bar(x=list(load), y=rows, orientation="h", name=name, marker_color=colour)
    tick = {"symbol": "line-ns", "size": 18, "line": {"width": 3, "color": GREY}}
    chart.add_scatter(
        x=list(facilities["capacity"]), y=rows, mode="markers", marker=tick, name=tr("Capacity")
    )
    return chart.update_traces(hovertemplate="%{x:,.0f}").update_layout(barmode="overlay")


def travel_chart(access: Access, names: Names) -> go.Figure:
    study = access.study
    title = tr("Travel to the nearest facility with the service ({unit})", unit=unit_name(study.unit))
    chart = blank_figure(title, tr("People within that"), yaxis=PERCENT_AXIS, showlegend=True)
    for level in LEVELS:
        curve = access.travel(level).curve
        rows = zip(curve["share"], curve["distance"], strict=True)
        hover = [
            label(tr("{share} within {travel}", share=words.percent(share), travel=journey(far, study)))
            for share, far in rows
        ]
        line = {"shape": "hv", "width": 3, "dash": "solid" if level == 1 else "dash"}
        x, y = list(curve["distance"]), list(100 * curve["share"])
        chart.add_scatter(x=x, y=y, mode="lines", line=line, hovertext=hover, **level_trace(names, level))
    return chart


def build_chart(order: BuildOrder, total: float, names: Names) -> go.Figure:
    chart = blank_figure(
        tr("Facilities of the plan, in order"),
        tr("People covered"),
        yaxis=PERCENT_AXIS,
        xaxis={"tickformat": "d"},
    )
    steps = order.steps
    built = [
        tr("With none of them"),
        *(f"{name} ({names.one(k)})" for name, k in zip(steps["name"], steps["level"], strict=True)),
    ]
    for level in LEVELS:
        covered = [order.today.covered(level), *steps[f"level{level}_covered"]]
        hover = [
            label(name, tr("{count} people", count=words.about(c)))
            for name, c in zip(built, covered, strict=True)
        ]
        shares = [100 * people / (total or 1) for people in covered]
        chart.add_scatter(y=shares, mode="lines+markers", hovertext=hover, **level_trace(names, level))
    return chart.update_xaxes(dtick=max(1, len(steps) // 10), range=(-0.3, len(steps) + 0.3))


def returns_chart(frontiers: Mapping[str, Frontier], names: Names, axis: str) -> go.Figure:
    """What each step adds to the best coverage at each level."""
    weighted = any(frontier.demand.is_weighted for frontier in frontiers.values())
    chart = blank_figure(
        axis,
        tr("More people, by the plans ranked best") if weighted else tr("More people covered, at best"),
        440,
        xaxis={"type": "category"},
        showlegend=True,
    )
    steps = [label(f"{before} → {after}") for before, after in pairwise(frontiers)]
    for level in LEVELS:
        added = [best_gain(before, after, level) for before, after in pairwise(frontiers.values())]
        if any(added):
            hover = [label(tr("{count} more people", count=words.about(people))) for people in added]
            chart.add_bar(x=steps, y=added, hovertext=hover, **level_trace(names, level))
    return chart


def best_gain(before: Frontier, after: Frontier, level: int) -> float:
    return before.study.places.difference(after.best(level).covered(level), before.best(level).covered(level))


def heat_map(runs: Sequence[Settings], frontiers: Sequence[Frontier], level: int, names: Names) -> go.Figure:
    """The best coverage at one level for each pair of counts, and a blank where that is not known yet."""
    total = frontiers[0].study.places.total
    best = {(f.settings.p, f.settings.q): f.best(level).covered(level) for f in frontiers}
    across, up = (sorted({run.count(k) for run in runs}) for k in LEVELS)
    cells = [[best.get((p, q)) for p in across] for q in up]
    axis = {"type": "category", "showgrid": False}
    small, large = (capital(chosen_ones(frontiers[0].study, names, k)) for k in LEVELS)
    chart = blank_figure(small, large, 340, xaxis=axis, yaxis=axis)
    return chart.add_heatmap(
        x=across,
        y=up,
        z=[[None if cell is None else 100 * cell / (total or 1) for cell in row] for row in cells],
        text=[["" if cell is None else words.percent(cell, total) for cell in row] for row in cells],
        hovertext=[
            ["" if cell is None else tr("{count} people", count=words.about(cell)) for cell in row]
            for row in cells
        ],
        hoverinfo="text",
        texttemplate="%{text}",
        colorscale=[[0, "#EEF6FC"], [1, SKY]],
        textfont={"color": "#1D2733"},
        showscale=False,
        xgap=2,
        ygap=2,
    )
