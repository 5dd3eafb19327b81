"""Columns that several tables have in common."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bhclp.model.arrays import Floats, Ints, Texts
from bhclp.model.costs import Costs
from bhclp.model.rules import KEEP, UPGRADE
from bhclp.model.study import LEVELS, Places, Status, Study

BUILD, EXPAND, DROP = "build", "expand", "drop"  # with KEEP and UPGRADE, what a plan can do at a site
_STATUS_WORDS = {Status.EXISTING: "existing", Status.MUST_BUILD: "must-build"}


def people(places: Places, units: NDArray[Any]) -> NDArray[Any]:
    """`Places.to_people` for a whole column."""
    return units.astype(np.int64) if places.scale == 1 else units / float(places.scale)


def share(part: NDArray[Any], whole: Any) -> Floats:
    """Missing where the whole is nobody."""
    return part / np.where(whole > 0, whole, np.nan)


def texts(values: Any) -> Any:
    """A text column, also when it is empty."""
    return pd.array(values, dtype="str")


def coordinate_columns(study: Study, coordinates: Floats | None) -> dict[str, Floats]:
    if coordinates is None:
        return {}
    return dict(zip(("lon", "lat") if study.geographic else ("x", "y"), coordinates.T, strict=True))


def site_regions(study: Study, sites: Ints) -> Texts:
    regions = study.sites.regions
    return np.full(len(sites), "", object) if regions is None else regions[sites]


def actions(study: Study, sites: Ints, levels: Ints, costed: bool) -> Texts:
    """What it takes to have facilities of these levels at these sites.

    An upgrade is told from a new building only where a rule or the costs make it matter.
    """
    exists = study.status_today[sites, levels - 1] == Status.EXISTING
    upgrade = (levels == 2) & study.is_upgrade(sites) & (costed or study.rules.where[1] == UPGRADE)
    stays = study.status[sites, levels - 1] == Status.EXISTING
    return np.select([stays, exists, upgrade], [EXPAND, KEEP, UPGRADE], BUILD).astype(object)


def facility_costs(
    study: Study, costs: Costs, sites: Ints, levels: Ints, times: Ints | int = 1
) -> NDArray[Any]:
    """In money."""
    known, units = study.site_costs(costs), np.zeros(len(sites), np.int64)
    for level in LEVELS:
        units[levels == level] = known.units(sites[levels == level], level)
    return np.array([known.to_money(amount) for amount in units * times])


def facility_table(study: Study, sites: Ints, levels: Ints) -> pd.DataFrame:
    """id, name, level, status, and lon and lat or x and y if known, for facilities at these site rows."""
    known, marks = study.sites, study.status_today[sites, levels - 1]
    return pd.DataFrame(
        {
            "id": texts(known.ids[sites]),
            "name": texts(study.site_names(sites)),
            "level": levels,
            "status": texts([_STATUS_WORDS.get(mark, "new") for mark in marks]),
            **coordinate_columns(study, None if known.coordinates is None else known.coordinates[sites]),
        }
    )
