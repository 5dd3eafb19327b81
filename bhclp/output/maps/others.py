"""Maps of a study, of its regions, of a frontier's favourite sites, and of how two plans differ."""

from string import ascii_uppercase

import numpy as np
import pandas as pd

from bhclp.analysis.compare import Difference
from bhclp.analysis.pockets import Pockets
from bhclp.analysis.spatial import reach
from bhclp.analysis.spatial.grid import is_surface
from bhclp.language import capital, tr, tr_later
from bhclp.model.names import Names
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.status import Facility
from bhclp.model.study import LEVELS, Status, Study
from bhclp.output import words
from bhclp.output.maps.base import on_screen, sites_on_screen, spots_of
from bhclp.output.maps.plans import colour_places, mark_candidates
from bhclp.output.maps.study_map import StudyMap

_BANDS = (
    tr_later("Under 20 %"),
    tr_later("20 to 40 %"),
    tr_later("40 to 60 %"),
    tr_later("60 to 80 %"),
    tr_later("80 % or more"),
)
_MOST_BETS = 300


def overview_map(study: Study, names: Names) -> StudyMap:
    """The places, the sites if they are separate and few, and the facilities that exist or must be built."""
    chart = _with_backdrop(study, names, "reach1" if is_surface(study) else "level1")
    sites, levels = reach.flattened((study.having(Status.MUST_BUILD, 1), study.having(Status.MUST_BUILD, 2)))
    marks = [
        {
            "level": k,
            "kind": "build",
            "legend": tr("New {kind}", kind=names.one(k)),
            "lines": [tr("Must be built")],
            "named": True,
        }
        for k in levels.tolist()
    ]
    chart.facilities.add(sites, marks)
    mark_candidates(chart, sites)
    chart.facilities.show_existing()
    return chart


def regions_map(study: Study, regions: pd.DataFrame, level: int, names: Names) -> StudyMap:
    """Each region of `Access.regions` shaded by its coverage: its outline if known, or else its places."""
    chart, service = StudyMap(study, names), names.services(level)
    regions = regions[regions["population"] > 0]
    bands = np.minimum(regions[f"level{level}_share"].to_numpy() * len(_BANDS), len(_BANDS) - 1).astype(int)
    chart.people.view("", [(str(text), f"band{band}") for band, text in enumerate(_BANDS)])
    chart.people.note(tr("Share of each region's people with {services}.", services=service))
    row = pd.Index(regions["region"]).get_indexer(study.places.regions)
    spots = spots_of(study)
    middles = pd.DataFrame(spots.points).groupby(row[spots.places]).median().drop(-1, errors="ignore")
    shown = regions[["region", f"level{level}_share"]].iloc[middles.index].to_numpy()
    titles = [f"{name[:20]} {words.percent(share)}" for name, share in shown]
    named = zip(on_screen(study, middles.to_numpy()), titles, strict=True)
    chart.labels.state["areas"] = list(named)  # the worst served first
    if study.boundaries is None:
        chart.people.colour(np.append(bands, len(_BANDS))[row])  # a place in no region has no colour
        return chart
    rows = zip(
        regions["region"],
        bands.tolist(),
        regions[f"level{level}_covered"],
        regions["population"],
        strict=True,
    )
    for name, band, covered, people in rows:
        text = tr(
            "{share} of {people} have {services}",
            share=words.percent(covered, people),
            people=words.people(people, study.places),
            services=service,
        )
        chart.regions.shade(name, band, text)
    return chart


def frequency_map(study: Study, frequency: pd.DataFrame, names: Names) -> StudyMap:
    """The sites of `site_frequency`, larger the more plans have them."""
    chart, shown = _with_backdrop(study, names, "faint"), frequency.head(_MOST_BETS)
    growth = 15 if frequency["share"].sum() < 30 else 7  # the sum is the size of a plan
    chart.people.state["notes"] = [tr("The larger a mark, the more plans choose that site.")]
    marks = [
        {
            "level": row["level"],
            "kind": "bet",
            "letter": "",
            "legend": tr("Site for {a_kind}", a_kind=names.a(row["level"])),
            "lines": [tr("In {share} of the plans", share=words.percent(row["share"]))],
            "size": round(4 + growth * row["share"] ** 0.5),
            "named": True,
        }
        for row in shown.to_dict("records")
    ]
    chart.facilities.add(study.sites.rows(shown["id"]), marks)
    return chart


def mark_options(chart: StudyMap, facility: Facility, options: pd.DataFrame) -> None:
    """Letter the sites of `next_best` on a plan's map, and close in on them."""
    sites = options["site"].to_numpy()
    mark = {
        "level": facility[1],
        "kind": "option",
        "letter": "",
        "legend": tr("Next best site"),
        "named": True,
    }
    chart.facilities.add(
        sites, [mark | {"number": letter} for letter in ascii_uppercase[: len(sites)]], first=True
    )
    if len(sites):
        chart.focus = sites_on_screen(chart.study, np.append(sites, chart.study.sites.rows(facility[:1])))


def left_out_map(
    study: Study, settings: Settings, plan: Plan, level: int, names: Names, found: Pockets
) -> StudyMap:
    """One service under a plan, with the pockets of those left out numbered and ringed."""
    chart, places = StudyMap(study, names), study.places
    colour_places(chart, settings, plan, level)
    assert places.coordinates is not None
    points = on_screen(study, places.coordinates[found.table["place"].to_numpy()])
    mark = {"level": 1, "kind": "option", "letter": "", "legend": tr("Many left out")}
    for number, (at, row) in enumerate(zip(points, found.table.to_dict("records"), strict=True), 1):
        pocket_mark = {"at": at, "id": f"pocket {number}"}
        lines = [tr("{people} in the ring", people=words.people(row["population"], places))]
        chart.facilities.state["marks"].append(
            mark | pocket_mark | {"number": number, "name": row["name"], "lines": lines}
        )
        chart.reaches.add(pocket_mark | {"radius": found.radius, "service": 1})
    return chart


def difference_map(
    first: Pin, second: Pin, changes: dict[int, Difference], level: int, names: Names
) -> StudyMap:
    """Who gains and who loses one level's service on going from the first plan to the second."""
    chart = StudyMap(second.study, names)
    chart.people.view(
        "", [(tr("No change"), "faint"), (tr("Gains with B"), "new"), (tr("Loses with B"), "loss")]
    )
    chart.people.colour(changes[level].gaining.view(np.uint8) + 2 * changes[level].losing.view(np.uint8))
    for field, kind in ("only_second", "second"), ("only_first", "first"), ("common", "common"):
        for drawn_level in LEVELS[::-1]:
            sites = first.study.sites.rows(getattr(changes[drawn_level], field))
            one = names.one(drawn_level)
            legends = {
                "second": tr("{kind} in B only", kind=one),
                "first": tr("{kind} in A only", kind=one),
                "common": tr("{kind} in both", kind=one),
            }
            legend = capital(legends[kind])
            mark = {"level": drawn_level, "kind": kind, "legend": legend, "named": kind != "common"}
            chart.facilities.add(sites, [mark] * len(sites))
    return chart


def _with_backdrop(study: Study, names: Names, colour: str) -> StudyMap:
    chart = StudyMap(study, names)
    chart.people.view("", [(tr("Where people live"), colour)])
    chart.people.colour(np.zeros(len(study.places), np.uint8))
    return chart
