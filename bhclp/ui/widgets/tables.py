"""Tables of people, travel and positions, with no more digits than mean anything."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bhclp.language import tr
from bhclp.model.study import Places, Study
from bhclp.output.findings import shows_whole
from bhclp.ui.widgets.common import show_table

_TRAVEL = ("distance", "travel", "away", "spread")
_MONEY = ("cost", "spent", "carried_over")


def show_people(
    alt: str, table: pd.DataFrame, titles: Mapping[str, str], places: Places, **options: Any
) -> None:
    """`show_table`, taking each column that is no share, travel or money for people."""
    table = table.copy()
    if "position" in titles:
        axes, digits = (["lat", "lon"], ".5f") if "lat" in table else (["x", "y"], ".10g")
        table["position"] = [f"{a:{digits}}, {b:{digits}}" for a, b in table[axes].to_numpy().tolist()]
    whole = shows_whole(places)
    digits_of = {
        c: 1 if c.endswith(_TRAVEL) else 0 if whole else 2
        for c in titles
        if not c.endswith(("share", *_MONEY))
    }
    show_table(table.round(digits_of), titles, alt=alt, **options)


def position_titles(study: Study) -> dict[str, str]:
    """One column that can be copied into a map's search box."""
    return {"position": tr("Latitude, longitude") if study.geographic else "X, Y"} if study.drawable else {}
