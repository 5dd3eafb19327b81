"""A matrix as its file gives it."""

from typing import NamedTuple

import pandas as pd

from bhclp.model.arrays import Floats, Ints


class Entries(NamedTuple):
    """`site` and `place` count within the labels."""

    site_labels: pd.Series
    place_labels: pd.Series
    site: Ints
    place: Ints
    distance: Floats
    row: Ints  # position in the table
    unit: str
    turnable: bool = False  # the ids would fit the other way round too
    waypoints: tuple[Floats, Floats] | None = None  # of sites and of places, where the file has no ids
