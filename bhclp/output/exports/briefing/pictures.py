"""The briefing's map and chart as PNG pictures, drawn with no browser."""

import json
import math
import re
import threading
import warnings
import zlib
from base64 import b64decode
from functools import cache
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from bhclp.language import tr
from bhclp.language.locales import local_digits
from bhclp.model.arrays import Floats
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.model.study import LEVELS
from bhclp.output import terms
from bhclp.output.maps import StudyMap
from bhclp.output.maps.base import SHADES
from bhclp.output.style import ASSETS, BLUE, VERMILION

_DPI, _MM_AN_INCH = 220, 25.4
_MOST_PIXELS = 900
_BADGE, _DOT = 11.5, 3  # points across a marker with a number, and one without
_DRAWING = threading.Lock()  # Matplotlib's fonts are shared


def chart_picture(frontier: Frontier, plan: Plan, names: Names) -> bytes:
    figure, percent = (
        Figure((7.2, 3.4), _DPI, layout="constrained"),
        100 / np.maximum(frontier.demand.totals, 1e-300),
    )
    axes: Any = figure.subplots()
    axes.scatter(*(frontier.points * percent).T, s=14, c=BLUE)
    axes.scatter(*(plan.point * percent), s=170, facecolors="none", edgecolors=VERMILION, linewidths=2)
    for axis, level in zip((axes.xaxis, axes.yaxis), LEVELS, strict=True):
        title = terms.objective_title(frontier.study, frontier.settings, names, level)
        axis.set_label_text(title, fontsize=9, parse_math=False)
        axis.set_major_formatter(FuncFormatter(lambda share, _: local_digits(f"{share:.6g} %")))
    axes.tick_params(labelsize=8, length=0)
    axes.margins(0.08)
    axes.set_axisbelow(True)
    axes.grid(color="#e6e9ed")
    axes.set_frame_on(False)
    return _as_png(figure)


def map_picture(chart: StudyMap, width_mm: float, height_mm: float) -> bytes:
    """The first view of the map, without the outlines of reach."""
    base = {kind: json.loads(text) for kind, text in chart.base.layers.items()}
    figure, colour = Figure((width_mm / _MM_AN_INCH, height_mm / _MM_AN_INCH), _DPI), _colours()
    marks = [mark for mark in chart.facilities.state["marks"] if mark["kind"] != "existing"]
    existing = base["Facilities"]["existing"]
    view = chart.people.state["views"][0]
    keys = [_key(text, "o", colour[name]) for text, name in view[1]]
    keys += [
        _key(text, **_badge(mark), size=6 if "number" in mark else _DOT)
        for text, mark in {mark["legend"]: mark for mark in marks}.items()
    ]
    for level in sorted({marker[2] for marker in existing}):
        keys.append(
            _key(
                chart.facilities.state["existing"][level - 1][1],
                "os"[level - 1],
                colour["ink"],
                size=1 + level,
            )
        )
    rings = [np.array(ring)[:, ::-1] for _, rings in base["Regions"]["outlines"] for ring in rings]
    borders = [np.array(line)[:, ::-1] for line in base.get("Land", {}).get("borders", [])]
    keys += [Line2D([], [], color=colour["border"], linewidth=0.6, label=tr("Border"))] * bool(
        rings or borders
    )
    legend_share = (3.3 * math.ceil(len(keys) / 3) + 6) / height_mm
    axes: Any = figure.add_axes((0, legend_share, 1, 1 - legend_share), xticks=[], yticks=[])
    _frame(axes, chart, marks, width_mm / (height_mm * (1 - legend_share)))
    land = [np.array(ring)[:, ::-1] for ring in base.get("Land", {}).get("land", [])]
    axes.set_facecolor(colour["sea" if land else "paper"])
    axes.add_collection(
        PolyCollection(land, facecolors=colour["paper"], edgecolors=colour["coast"], linewidths=0.4)
    )
    axes.add_collection(PolyCollection(rings, facecolors=colour["paper"], linewidths=0))
    _draw_people(axes, base["People"], chart.people.state["codes"], view)
    axes.add_collection(LineCollection([*rings, *borders], colors=colour["border"], linewidths=0.3, zorder=3))
    for level in LEVELS:
        if spots := [marker[0][::-1] for marker in existing if marker[2] == level]:
            size = (0.5 if len(existing) > 1000 else 5) * level**2
            axes.scatter(
                *np.transpose(spots),
                s=size,
                c=colour["ink"],
                marker="os"[level - 1],
                linewidths=0,
                alpha=0.6,
                zorder=4,
            )
    _draw_marks(axes, marks)
    for columns in (3, 2):  # other languages run longer
        legend = figure.legend(
            handles=keys,
            loc="lower left",
            ncols=columns,
            fontsize=6.5,
            frameon=False,
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.3,
            labelspacing=0.3,
            title=" ".join(chart.people.state["notes"]),
            title_fontsize=6.5,
            alignment="left",
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        if columns == 2 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    return _as_png(figure)


def spread_out(points: Floats, gap: float, size: Floats) -> Floats:
    """Each in turn takes the free spot nearest to its own, within a frame of this size."""
    steps = np.arange(600)
    spiral = (
        0.45 * gap * np.sqrt(steps)[:, None] * np.column_stack([np.cos(2.4 * steps), np.sin(2.4 * steps)])
    )
    placed = np.zeros((0, 2))
    for point in points:
        spots = np.clip(point + spiral, gap / 2, size - gap / 2)
        free = (np.abs(spots[:, None] - placed).max(axis=2) >= gap).all(axis=1)
        placed = np.vstack([placed, spots[free.argmax()]])
    return placed


def _frame(axes: Any, chart: StudyMap, marks: list[dict[str, Any]], shape: float) -> None:
    corners = np.array([*chart.base.bounds, *(mark["at"] for mark in marks)])[:, ::-1]
    low, high = corners.min(axis=0), corners.max(axis=0)
    middle = (low + high) / 2
    squeeze = math.cos(math.radians(middle[1])) if chart.study.geographic else 1
    height = 1.08 * max(high[1] - low[1], (high[0] - low[0]) * squeeze / shape)
    half = np.array([height * shape / squeeze, height]) / 2
    axes.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] - half[1], middle[1] + half[1]))
    axes.autoscale(False)
    axes.spines[:].set_color("#d9dee4")


def _draw_people(axes: Any, people: dict[str, Any], packed_codes: str, view: list[Any]) -> None:
    _, legend, entries = view
    names = [name for _, name in legend]
    entry = np.array(entries)[_unpacked(packed_codes)]
    colours = np.array([to_rgb(_colours()[name]) for name in names])[entry]
    if "dots" in people:
        (y, x), sizes = (
            np.transpose([dot[0] for dot in people["dots"]]),
            np.array([dot[1] for dot in people["dots"]]),
        )
        order = np.argsort(-sizes, kind="stable")
        axes.scatter(
            x[order], y[order], 0.7 * sizes[order] ** 2, colours[order], linewidths=0, alpha=0.85, zorder=2
        )
        return
    grid = people["surface"]
    (row, column), shades = (
        np.divmod(_unpacked(grid["gaps"], "<u4").cumsum(), grid["width"]),
        _unpacked(grid["shades"]),
    )
    least = np.where(np.isin(names, ("new", "lost")), 0.6, 0.2)[entry]
    block = math.ceil(max(grid["width"], grid["height"]) / _MOST_PIXELS)
    image = np.zeros((-(-grid["height"] // block), -(-grid["width"] // block), 4), np.float32)
    order = np.argsort(shades, kind="stable")  # so that a pixel shows its most populous cell
    pixels = np.column_stack([colours, least + (0.95 - least) * shades / (SHADES - 1)])
    image[row[order] // block, column[order] // block] = pixels[order]
    across, down = np.multiply(grid["step"], image.shape[1::-1]) * block
    extent = grid["left"], grid["left"] + across, grid["top"] - down, grid["top"]
    axes.imshow(image, extent=extent, aspect="auto", interpolation="nearest", zorder=2)


def _draw_marks(axes: Any, marks: list[dict[str, Any]]) -> None:
    if not marks:
        return
    true, origin, unit = np.array([mark["at"][::-1] for mark in marks]), axes.bbox.p0, _DPI / 72
    moved = np.array(["number" in mark for mark in marks])
    shown = true.copy()
    if moved.any():
        spots = spread_out(
            axes.transData.transform(true[moved]) - origin, (_BADGE + 0.5) * unit, axes.bbox.size
        )
        shown[moved] = axes.transData.inverted().transform(spots + origin)
    axes.add_collection(
        LineCollection(list(np.stack([true, shown], 1)), colors=_colours()["ink"], linewidths=0.5, zorder=5)
    )
    for mark, (x, y), numbered in zip(marks, shown, moved, strict=True):
        style = _badge(mark)
        size = _BADGE - mark["level"] + 1 if numbered else _DOT
        axes.plot(
            x, y, style["shape"], ms=size, mfc=style["fill"], mec=style["edge"], mew=0.9, zorder=5 + numbered
        )
        if numbered:
            ink = "white" if style["fill"] != "white" else _colours()["ink"]
            axes.text(
                x,
                y,
                mark["number"],
                color=ink,
                size=5.5,
                weight="bold",
                ha="center",
                va="center_baseline",
                zorder=7,
            )


def _badge(mark: dict[str, Any]) -> dict[str, Any]:
    colour, large = _colours(), mark["level"] == 2
    fill = {"expand": colour["new"], "drop": colour["lost"]}.get(
        mark["kind"], colour["ink"] if large else "white"
    )
    return {
        "shape": "os"[large],
        "fill": fill,
        "edge": colour["level2" if mark["kind"] == "upgrade" else "ink"],
    }


def _key(text: str, shape: str, fill: str, edge: str = "none", size: float = 6) -> Line2D:
    return Line2D([], [], linestyle="", marker=shape, mfc=fill, mec=edge, markersize=size, label=text)


def _unpacked(text: str, dtype: str = "u1") -> Any:
    return np.frombuffer(zlib.decompress(b64decode(text)), dtype).astype(np.int64)


@cache
def _colours() -> dict[str, str]:
    """The map's own, in its light theme."""
    light = (ASSETS / "map.css").read_text("utf-8").partition("}")[0]
    return dict(re.findall(r"--(\w+): (#\w+)", light))


def _as_png(figure: Figure) -> bytes:
    file = BytesIO()
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="png")
    return file.getvalue()
