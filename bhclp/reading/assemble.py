"""A study and its report, from all its files."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import PurePosixPath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bhclp.model.errors import InputError
from bhclp.model.study import Sites, Status, Study
from bhclp.model.travel import Matrix, Network
from bhclp.reading.choices import Choices
from bhclp.reading.columns.ids import distinct
from bhclp.reading.columns.table import Table, holds_lines
from bhclp.reading.columns.units import settle_unit, unit_in
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.formats.uploads import Files, uploads_at
from bhclp.reading.parts.demand import Demand, read_demand
from bhclp.reading.parts.facilities import add_existing
from bhclp.reading.parts.sites import read_sites
from bhclp.reading.report import Log, Question, Report
from bhclp.reading.travel.edges import EdgeList
from bhclp.reading.travel.matrix import id_pools, join_matrix, read_entries, sites_named_in

PathOrFrame: TypeAlias = str | PathLike[str] | pd.DataFrame
_MANY_SITES = 20_000


@dataclass(frozen=True, eq=False)
class Reading:
    report: Report
    _outcome: Study | Question

    @property
    def study(self) -> Study:
        """Raises a `Question` where the files were understood, but give no way to measure distances."""
        if isinstance(self._outcome, Question):
            raise self._outcome
        return self._outcome


def read_files(files: Files, choices: Choices | None = None) -> Reading:
    """Raises `Question` where a choice would let reading go on, and `InputError` for other faults."""
    given = {role: uploads for role, uploads in vars(files).items() if uploads or role == "demand"}
    return _read(given, choices or Choices())


def read_study(
    demand: PathOrFrame,
    *,
    sites: PathOrFrame | None = None,
    existing: PathOrFrame | None = None,
    matrix: PathOrFrame | None = None,
    network: PathOrFrame | None = None,
    **choices: Any,
) -> Study:
    """A study from paths or (Geo)DataFrames. Other keywords are fields of `Choices`."""
    inputs = {"demand": demand, "sites": sites, "existing": existing, "matrix": matrix, "network": network}
    given = {
        role: value if isinstance(value, pd.DataFrame) else uploads_at(value)
        for role, value in inputs.items()
        if value is not None
    }
    try:
        reading = _read(given, Choices(**choices))
        study = reading.study
    except Question as question:
        question.add_note(f"Answer with {question.field}=..., such as: {', '.join(question.options[:20])}")
        raise
    for warning in reading.report.warnings:
        warnings.warn(warning, stacklevel=2)
    return study


def _read(given: Mapping[str, Given], choices: Choices) -> Reading:
    if "matrix" in given and "network" in given:
        raise InputError("Give a travel matrix or a network, not both.")
    log = Log()
    tables = {role: open_table(value, role, choices, log) for role, value in given.items()}
    matrix, network = tables.get("matrix"), tables.get("network")
    edges = EdgeList(network) if network is not None and not _is_road_layer(network) else None
    known_ids = id_pools(matrix) if matrix is not None else [distinct(edges.nodes)] if edges else []

    first = tables["demand"]
    places, area, has_ids = demand = read_demand(first, known_ids)
    if known_ids and not has_ids:
        raise first.source.ask("id", "Which column holds the ids that the travel file uses?", first.columns)
    listed = read_sites(tables["sites"], places, area, known_ids) if "sites" in tables else None
    if matrix is not None:
        entries = read_entries(matrix, places, listed)
        listed = listed or sites_named_in(entries, matrix, places)
    sites = listed or Sites.at(places)
    if listed is None and len(places) > _MANY_SITES:
        first.source.note(
            f"All {len(places):,} places are candidate sites, which only allows short radii. "
            "For longer ones, give a sites file or coarsen the data."
        )
    if "existing" in tables:
        sites = add_existing(tables["existing"], sites, area, known_ids)

    travel: Matrix | Network | None = None
    if matrix is not None:
        travel, unit = join_matrix(entries, matrix, places, sites), entries.unit
    elif edges is not None:
        travel, unit = edges.join(places, sites), edges.unit
    elif network is not None:
        from bhclp.reading.travel.roads import read_roads  # loads pyproj and shapely

        travel, unit = read_roads(network, places, sites, area)
    elif area is None or sites.coordinates is None:
        table = first if area is None else tables["sites"]
        message = "No coordinates were found. Choose their columns, or add a travel matrix or a network."
        table.source.warn(message)
        return Reading(log.report(len(places), places.total), table.source.ask("lat", message, table.columns))
    else:
        unit = _straight_line_unit(demand, first)

    name = "" if isinstance(given["demand"], pd.DataFrame) else PurePosixPath(first.source.name).stem
    study = Study(places, sites, bool(area and area.system.crs), unit, travel, name)
    _report_unreachable(study, log)
    return Reading(log.report(len(places), places.total), study)


def _is_road_layer(table: Table) -> bool:
    return holds_lines(table) and not (table.source.chosen("from") or table.source.chosen("to"))


def _straight_line_unit(demand: Demand, table: Table) -> str:
    source = table.source
    if demand.area is None or demand.area.system.crs is None:
        return settle_unit(source, source.log.columns.get("x", ""), "x and y")
    if (chosen := source.chosen("unit")) and unit_in(chosen) != "km":
        source.warn(f"Straight lines on the globe are measured in km, so radii are in km, not in {chosen}.")
    return "km"


def _report_unreachable(study: Study, log: Log) -> None:
    if study.travel is not None:
        usable = np.flatnonzero((study.sites.status != Status.EXCLUDED).any(axis=1))
        lost, places = study.nearest(usable).site < 0, study.places
        summary = f"Out of every site's reach, with {places.population[lost].sum():,.0f} people"
        log.strand("place", places.ids[lost], places.names[lost], "no site can reach it", summary)
