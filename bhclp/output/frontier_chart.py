"""Charts of plans, with level-1 coverage across and level-2 coverage up."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from bhclp.analysis.gem import gem
from bhclp.language import capital, figure, labelled, tr
from bhclp.model.arrays import Floats
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.output import claims, money, terms, words
from bhclp.output.style import BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, blank_figure, label

_DEFAULT_NAMES = Names()
_PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION)


class PlanChart:
    """A figure in shares of the frontier's demand. Each plan's `customdata` is its `point`."""

    def __init__(self, frontier: Frontier, names: Names, height: int = 440, legend: bool = True) -> None:
        self._places, self._names = frontier.study.places, names
        self._totals = np.array([total or 1 for total in frontier.demand.totals], float)
        self._to_percent = 100 / self._totals
        self._shown: list[Floats] = []
        axis = {"ticksuffix": " %", "showgrid": True}
        titles = (terms.objective_title(frontier.study, frontier.settings, names, level) for level in (1, 2))
        self.figure = blank_figure(
            next(titles), next(titles), height, xaxis=axis, yaxis=axis, showlegend=legend, hoverdistance=60
        )

    def plans(
        self, plans: Sequence[Plan], name: str, notes: Sequence[str] = (), line: bool = False, **marker: Any
    ) -> None:
        """Points that can be hovered over and clicked."""
        if not plans:
            return
        hover = [
            label(note, *words.coverage_lines(self._places, plan, self._names))
            for plan, note in zip(plans, notes or [name] * len(plans), strict=True)
        ]
        self.draw(
            [plan.point for plan in plans],
            name=label(name),
            mode="lines+markers" if line else "markers",
            line={"color": marker["color"], "width": 1, "shape": "vh"} if line else None,
            marker={"size": 9 if len(plans) < 150 else 5, **marker},
            customdata=[list(plan.point) for plan in plans],
            hovertext=hover,
            hoverinfo="text",
        )

    def frontier(self, frontier: Frontier) -> None:
        """Its plans by number, each with its mix where that varies; and the corner that meets a target."""
        notes = [
            tr("Plan {number} of {total}", number=number, total=len(frontier))
            for number in range(1, len(frontier) + 1)
        ]
        if (settings := frontier.settings).costs is not None:
            notes = [
                labelled(note, f"{words.plan_mix(self._names, plan)}, {money.amount(plan.cost, settings)}")
                for note, plan in zip(notes, frontier, strict=True)
            ]
        self.plans(frontier.plans, tr("Best found"), notes, color=BLUE)
        if frontier.goal is not None:
            (x, y), far = frontier.demand.to_point(frontier.goal), 2 * self._totals.max()
            line = {"color": GREEN, "width": 1.5, "dash": "dot"}
            corner = {"fill": "toself", "fillcolor": "rgba(0,158,115,0.12)", "line": line, "mode": "lines"}
            self.draw(
                [(x, far), (x, y), (far, y), (far, far)], fit=False, name=tr("Meets the target"), **corner
            )
            self._shown.append(np.array([(x, y)]) * self._to_percent)

    def draw(self, points: Any, fit: bool = True, **trace: Any) -> None:
        """Any trace, in people. It takes no clicks unless it has `customdata`."""
        xy = np.array(points, float).reshape(-1, 2) * self._to_percent
        self._shown += [xy] * fit
        trace = {"hoverinfo": "skip", **trace}
        self.figure.add_trace(go.Scatter(x=xy[:, 0].tolist(), y=xy[:, 1].tolist(), **trace))

    def ring(self, plan: Plan, name: str = "") -> None:
        marker = {"symbol": "circle-open", "size": 20, "color": VERMILION, "line": {"width": 3}}
        self.draw([plan.point], name=label(name or tr("Chosen")), mode="markers", marker=marker)

    def note(self, point: Sequence[float], text: str, dx: int = 0, dy: int = 0) -> None:
        x, y = np.multiply(point, self._to_percent)
        self.figure.add_annotation(
            x=x, y=y, text=label(text), ax=dx, ay=dy, arrowcolor=GREY, arrowwidth=1, standoff=7, font_size=12
        )

    def envelope(self, frontier: Frontier) -> None:
        """Shade what lies beyond the Lagrangean bounds."""
        if not frontier.bounds:
            return
        far = 2 * self._totals.max()
        edge = [(-far, far), *reachable_edge(frontier, far), (far, -far), (far, far)]
        shade = {"fill": "toself", "fillcolor": "rgba(138,143,152,0.2)", "line": {"width": 0}}
        self.draw(edge, fit=False, name=tr("No plan can reach this"), mode="lines", legendrank=2000, **shade)

    def finished(self) -> go.Figure:
        shown = np.vstack(self._shown or [np.zeros((1, 2))])
        low, high = shown.min(axis=0), shown.max(axis=0)
        margin = np.where(high > low, 0.1 * (high - low), 1.0)
        ranges = np.column_stack([low - margin, high + margin]).tolist()
        return self.figure.update_layout(xaxis_range=ranges[0], yaxis_range=ranges[1])


def reachable_edge(frontier: Frontier, far: float) -> list[tuple[float, float]]:
    """The corners of the region inside all bounds, from upper left to lower right, within +-far."""
    edge = [(-far, far), (far, far), (far, -far)]
    for weight, upper in frontier.bounds:
        over = np.array(edge) @ (weight, 1 - weight) - upper
        cut = [] if over[0] <= 0 else [(-far, (upper + weight * far) / (1 - weight))]
        for k, point in enumerate(edge):
            if k and (over[k - 1] > 0) != (over[k] > 0):
                x, y = np.add(
                    edge[k - 1], np.subtract(point, edge[k - 1]) * over[k - 1] / (over[k - 1] - over[k])
                )
                cut.append((float(x), float(y)))
            cut += [point] * bool(over[k] <= 0)
        edge = cut if over[-1] <= 0 else [*cut, ((upper + (1 - weight) * far) / weight, -far)]
    return edge


def frontier_chart(
    frontier: Frontier,
    plan: Plan | None = None,
    names: Names = _DEFAULT_NAMES,
    today: Plan | None = None,
) -> go.Figure:
    """A dot for each plan and a ring around `plan`. Today is named where it lies, with no legend."""
    chart = PlanChart(frontier, names, legend=False)
    chart.frontier(frontier)
    if today is not None:
        chart.plans([today], tr("Today"), symbol="square", size=11, color=GREY)
        chart.note(today.point, tr("Today"), 25, -20)
    if plan is not None:
        chart.ring(plan)
    return chart.finished()


def explore_chart(frontier: Frontier, baseline: Frontier | None, names: Names) -> go.Figure:
    """The plans, over those found without the rules. Its one shape is a ring, for the page to place."""
    chart = PlanChart(frontier, names, legend=False)
    chart.frontier(frontier)
    chart.figure.data[0].hovertext = [_brief_hover(frontier, k, names) for k in range(len(frontier))]
    key = (
        ""
        if frontier.goal is None
        else f'<span style="color:{GREEN}">■</span> {label(tr("Meets the target"))}'
    )
    if (
        baseline is not None and frontier.goal is None
    ):  # under a target its plans cost less, and do not compare
        name = tr("Without {restrictions}", restrictions=claims.lifted_in(frontier.study, baseline.study))
        faint = {"color": GREY, "size": 5, "opacity": 0.5}
        chart.draw(baseline.points, name=name, mode="markers", marker=faint)
        key = f'<span style="color:{GREY}">●</span> {label(name)}'
    if key:  # a legend would take room from so small a chart, or cover its dots
        above = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom", "xshift": -50}
        chart.figure.add_annotation(text=key, showarrow=False, font_size=12, yshift=4, **above)
    around = {"xsizemode": "pixel", "ysizemode": "pixel", "x0": -10, "x1": 10, "y0": -10, "y1": 10}
    ring = {"type": "circle", "line": {"color": VERMILION, "width": 3}, "visible": False, **around}
    compact = {"title_standoff": 10}
    return chart.finished().update_layout(shapes=[ring], margin_t=26, xaxis=compact, yaxis=compact)


def _brief_hover(frontier: Frontier, index: int, names: Names) -> str:
    """Narrow, or in so small a chart it would cover the dot that it is about."""
    plan, total = frontier.plans[index], frontier.study.places.total
    shares = (f"{capital(names.many(k))} {words.percent(plan.covered(k), total)}" for k in (1, 2))
    mix = [] if plan.cost is None else [names.counted(len(plan.sites(k)), k) for k in (1, 2)]
    return label(tr("Plan {number} of {total}", number=index + 1, total=len(frontier)), *shares, *mix)


def efficiency_chart(frontier: Frontier, plan: Plan, names: Names) -> go.Figure:
    """Every kept plan, and one plan's way to the frontier: along its ray, then along its slack."""
    chart = PlanChart(frontier, names, height=480)
    scores = gem([beaten.point for beaten in frontier.dominated], frontier.points).score
    scale: dict[str, Any] = {
        "colorscale": [[0, VERMILION], [1, "#B9BDC4"]],
        "cmax": 1,
        "size": 6,
        "symbol": "x",
    }
    bar = {"title": "GEM", "thickness": 10, "len": 0.6, "tickformat": ".3~f"}
    notes = [f"GEM {gem_text(score)}" for score in scores]
    chart.plans(frontier.dominated, tr("Beaten"), notes, color=scores.tolist(), colorbar=bar, **scale)
    chart.draw(
        frontier.points, mode="lines", line={"color": BLUE, "width": 1, "shape": "vh"}, showlegend=False
    )
    for supported, name, symbol in (
        (True, tr("GEM 1, supported"), "circle"),
        (False, tr("GEM 1, unsupported"), "circle-open"),
    ):
        plans = [plan for plan, flag in zip(frontier, frontier.supported, strict=True) if flag == supported]
        chart.plans(plans, name, color=BLUE, symbol=symbol)
    _draw_projection(chart, frontier, plan)
    return chart.finished()


def projection_chart(frontier: Frontier, plan: Plan, names: Names) -> go.Figure:
    """A close-up of a beaten plan, its projection and its reference plan."""
    chart = PlanChart(frontier, names, height=480)
    steps_line = {"color": BLUE, "width": 1, "shape": "vh"}
    chart.draw(frontier.points, fit=False, mode="lines+markers", line=steps_line, name=tr("Frontier"))
    if (steps := _draw_projection(chart, frontier, plan)) is not None:
        reach = np.ptp(steps, axis=0).max() * 0.65
        chart.draw(
            steps[[0, 2]].mean(axis=0) + np.outer((-1, 1), (reach, reach)), mode="none", showlegend=False
        )
        chart.note(steps[0], tr("This plan"), 10, 35)
        chart.note(steps[1], tr("Projection"), -50, -22)
        chart.note(steps[2], tr("Reference plan"), 15, -45)
    return chart.finished()


def _draw_projection(chart: PlanChart, frontier: Frontier, plan: Plan) -> Floats | None:
    chart.ring(plan, tr("This plan"))
    result = gem([plan.point], frontier.points)
    if result.score[0] == 1:
        return None
    steps = np.array([plan.point, result.projection[0], frontier.points[result.reference[0]]])
    ray = {"color": GREY, "width": 1, "dash": "dot"}
    chart.draw([(0, 0), plan.point], fit=False, mode="lines", line=ray, showlegend=False)
    chart.draw(steps[:2], mode="lines+markers", line={"color": VERMILION, "width": 3}, name=tr("Radial step"))
    chart.draw(
        steps[1:], mode="lines+markers", line={"color": GREEN, "width": 3, "dash": "dash"}, name=tr("Slack")
    )
    return steps


def gem_text(score: float) -> str:
    """Rounded down, so that only an unbeaten plan shows 1."""
    return "1" if score == 1 else figure(f"{min(np.floor(score * 10_000 + 1e-9), 9999) / 10_000:.4f}")


def check_chart(before: Frontier, after: Frontier, plan: Plan, names: Names) -> go.Figure:
    """The heuristic's frontier over SCIP's, with the bounds and the gaps that may still hide a plan."""
    chart = PlanChart(after, names)
    chart.envelope(after)
    verdict = (
        tr("Proven efficient") if after.shortlisted is None else tr("Unbeaten among the shortlisted sites")
    )
    after = after.shortlisted or after
    if after.proofs and len(after) > 1:
        outline: list[tuple[float, float]] = []
        for k in np.flatnonzero(~after.is_empty(after.gaps[1:-1])):
            (left, top), (right, bottom) = after.points[k : k + 2]
            outline += [
                (left, top),
                (right, top),
                (right, bottom),
                (left, bottom),
                (left, top),
                (np.nan, np.nan),
            ]
        if outline:
            shade = {"fill": "toself", "fillcolor": "rgba(230,159,0,0.3)", "line": {"width": 0}}
            chart.draw(outline, fit=False, mode="lines", name=tr("Not yet checked"), **shade)
    for proven, name, colour in (
        (True, verdict, GREEN),
        (False, tr("Found by SCIP, not proven"), PINK),
    ):
        plans = [plan for plan, flag in zip(after, after.proven, strict=True) if flag == proven]
        plans = plans if proven else [plan for plan in plans if plan not in before.plans]
        chart.plans(plans, name, color=colour, symbol="diamond-open", size=13, line_width=2)
    chart.plans(before.plans, tr("Found by the search"), color=BLUE, size=6)
    chart.ring(plan)
    return chart.finished()


def overlay_chart(frontiers: Mapping[str, Frontier], names: Names, plan: Plan | None = None) -> go.Figure:
    """Several frontiers, coloured in their order."""
    chart = PlanChart(next(iter(frontiers.values())), names)
    ordered = sample_colorscale("Viridis", np.linspace(0.25, 0.9, len(frontiers)))
    colours = ordered if len(frontiers) > 2 else _PALETTE
    for (name, frontier), colour in zip(frontiers.items(), colours, strict=False):
        chart.plans(frontier.plans, name, line=True, color=colour, size=6)
    if plan is not None:
        chart.ring(plan)
    return chart.finished()


def proposal_chart(frontier: Frontier, proposal: Plan, names: Names) -> go.Figure:
    chart = PlanChart(frontier, names)
    chart.plans(frontier.plans, tr("Best found"), color=BLUE, size=7)
    if not frontier.allows(proposal):
        chart.ring(proposal, tr("This plan"))
        return chart.finished()
    if (better := frontier.beating(proposal)) is not None:
        chart.plans([better], tr("A plan that beats it"), color=GREEN, symbol="diamond", size=14)
    _draw_projection(chart, frontier, proposal)
    return chart.finished()
