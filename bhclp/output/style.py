"""What all charts and maps have in common. The colours are Okabe and Ito's, safe for colour-blind readers."""

from html import escape
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from bhclp.language import current_locale
from bhclp.language.locales import separators
from bhclp.model.names import presentable

ASSETS = Path(__file__).with_name("assets")
BLUE, SKY, ORANGE, VERMILION, GREEN, PINK = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7"
GREY = "#8A8F98"
LEVEL_COLOURS = {1: SKY, 2: ORANGE}


def label(*lines: object) -> str:
    """Text for Plotly, which would read tags in it. It must never go into a hover template."""
    return "<br>".join(escape(presentable(str(line)), quote=False) for line in lines)


def blank_figure(x_title: str, y_title: str, height: int = 380, **layout: Any) -> go.Figure:
    base: dict[str, Any] = {
        "template": "none",  # the others take longer to copy than a chart takes to build
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 12}},
        "separators": "".join(separators(current_locale())),
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "dragmode": False,  # a drag on a phone should scroll the page
    }
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        given = layout.pop(axis, {})
        base[axis] = {"title": {"text": label(title)}, "automargin": True, "zeroline": False, **given}
    return go.Figure(layout=base | layout)
