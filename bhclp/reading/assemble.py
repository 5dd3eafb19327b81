"""A study and its report, from all its files."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import PurePosixPath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bhclp.language import ENGLISH, in_language, labelled, sentences, tr, tr_plural
from bhclp.model.errors import InputError
from bhclp.model.study import Sites, Status, Study
from bhclp.model.travel import Matrix, Network
from bhclp.reading.choices import NONE, ROLES, Choices
from bhclp.reading.columns.ids import distinct
from bhclp.reading.columns.kept_rows import keep_chosen_rows, offer_rows
from bhclp.reading.columns.table import Table
from bhclp.reading.columns.units import settle_unit, unit_in
from bhclp.reading.formats.opening import Given, open_table
from bhclp.reading.formats.uploads import Files, uploads_at
from bhclp.reading.grids.grid import CellTable
from bhclp.reading.parts.demand import PlacesRead, read_demand
from bhclp.reading.parts.facilities import Registered, add_facilities
from bhclp.reading.parts.register.positions import check_positions
from bhclp.reading.parts.sites import read_sites
from bhclp.reading.report import Question, Report, ReportBuilder, first_few
from bhclp.reading.surroundings import place_by_code, with_regions, with_towns
from bhclp.reading.travel.files import TravelFiles

PathOrFrame: TypeAlias = str | PathLike[str] | pd.DataFrame
_PARTS = ("demand", "sites", "existing", "regions", "exclude")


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
    """A study from paths or (Geo)DataFrames. Other keywords are further `ROLES`, and fields of `Choices`."""
    inputs = {"demand": demand, "sites": sites, "existing": existing, "matrix": matrix, "network": network}
    inputs |= {role: choices.pop(role) for role in ROLES if role in choices}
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
        warnings.warn(str(warning), stacklevel=2)
    return study


@in_language(ENGLISH)  # so that a report's texts compare alike, whoever asked for it
def _read(given: Mapping[str, Given], choices: Choices) -> Reading:
    log = ReportBuilder()
    if "sites" not in given and {choices.sites_cost, choices.sites_cost1, choices.sites_cost2} - {None, NONE}:
        raise InputError(
            tr("Costs by site are read from a file of sites. The file of places may serve as that too.")
        )
    wholes = {role: open_table(given[role], role, choices, log) for role in _PARTS if role in given}
    tables = {role: keep_chosen_rows(table) for role, table in wholes.items()}
    travel_files = TravelFiles(given, choices, log)
    known_ids, first = travel_files.known_ids, tables["demand"]
    placed = place_by_code(tables, given, bool(known_ids))
    places, area, has_ids = demand = read_demand(first, known_ids, placed)
    if known_ids and not has_ids:
        raise first.source.ask(
            "id", tr("Which column holds the ids that the travel file uses?"), first.columns
        )
    if area is None and not known_ids and len(first.coordinate_candidates()) > 1:
        tables = {"demand": first}  # until the places have positions, nothing can be matched with them
    # Shapes that placed the rows keep the same codes as sites.
    site_ids = [distinct(places.ids)] if placed and "regions" not in tables else known_ids
    listed = read_sites(tables["sites"], places, area, site_ids) if "sites" in tables else None
    sites = travel_files.sites(places, listed) or Sites.at(places)
    sites, stands_at, located = (
        add_facilities(tables["existing"], places, sites, area, known_ids)
        if "existing" in tables
        else Registered(sites, {})
    )

    def report() -> Report:
        for role in ("demand", "sites", "existing"):
            if role in tables and not isinstance(wholes[role], CellTable):
                offer_rows(wholes[role], tables[role])
        return log.report(len(places), places.total)

    travel = travel_files.join(places, sites, area, stands_at)
    name = "" if isinstance(given["demand"], pd.DataFrame) else PurePosixPath(first.source.name).stem
    geographic = bool(area and area.system.crs)
    if travel is not None:
        study = Study(places, sites, geographic, travel.unit, travel.measure, name, travel.credit)
        study = replace(
            study, level2_travel=travel.level2, assumptions=travel.assumptions, landmarks=travel.landmarks
        )
    elif area is None or sites.coordinates is None:
        table = first if area is None else tables["sites"]
        message = tr("No coordinates were found. Choose their columns, or add a travel matrix or a network.")
        if area is None:
            message = sentences(message, tr("For areas with codes, add their boundaries as the regions."))
        table.source.warn(message)
        question = table.source.ask("lat", message, table.columns, (), table.coordinate_candidates())
        return Reading(report(), question)
    else:
        study = Study(places, sites, geographic, _straight_line_unit(demand, first), name=name)
    study = with_towns(with_regions(study, area, tables.get("regions"), travel.regions if travel else None))
    if "exclude" in tables:
        from bhclp.reading.regions.excluded import without_excluded  # loads shapely

        study = without_excluded(study, area, tables["exclude"])
    _report_unreachable(study, log)
    if located is not None:
        check_positions(located, study)
    found = report()
    return Reading(found, replace(study, doubts=found.doubts))


def _straight_line_unit(demand: PlacesRead, table: Table) -> str:
    source = table.source
    if demand.area is None or demand.area.system.crs is None:
        return settle_unit(source, source.log.columns.get("x", ""), tr("x and y"))
    if (chosen := source.chosen("unit")) and unit_in(chosen) != "km":
        source.warn(
            tr(
                "Straight lines on the globe are measured in km, so radii are in km, not in {chosen}.",
                chosen=chosen,
            )
        )
    return "km"


def _report_unreachable(study: Study, log: ReportBuilder) -> None:
    """Roads and terrain report this as they are read."""
    if isinstance(study.travel, Matrix | Network):
        usable = np.flatnonzero((study.sites.status != Status.EXCLUDED).any(axis=1))
        lost, places = study.nearest(usable).site < 0, study.places
        summary = tr(
            "Out of every site's reach, with {people:,.0f} people", people=places.population[lost].sum()
        )
        if count := int(lost.sum()):
            log.strand("place", places.ids[lost], places.names[lost], [tr("no site can reach it")] * count)
            log.warnings.append(
                labelled(
                    summary,
                    tr_plural(
                        "{count:,} place ({names}).",
                        "{count:,} places ({names}).",
                        count,
                        names=first_few(places.names[lost]),
                    ),
                )
            )
            log.grave.append(log.warnings[-1])
