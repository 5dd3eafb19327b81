"""What the tables, the map, the briefing and the workbook say of capacity."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bhclp import Capacities, Costs, Rules, Settings, evaluate, plan_map, schedule, solve
from bhclp.analysis.access import Access
from bhclp.analysis.actions import losing_cover, plan_facilities
from bhclp.analysis.alternatives import next_best
from bhclp.analysis.compare import compare
from bhclp.analysis.priorities import build_order
from bhclp.model.evaluate import today
from bhclp.model.names import Names
from bhclp.model.plan import Pin
from bhclp.model.study import Status
from bhclp.output import words
from bhclp.output.exports import EXPORTS
from bhclp.output.exports.tables import ExportTables
from tests.capacity_oracle import CapacityOracle, capacity_case
from tests.oracle import planar_study

BY_REACH = Settings(1, 1, 1, 3, 0, Costs(10, 50, expansion1=4), capacities=Capacities(100, 1000))
WITHIN = replace(BY_REACH, within_capacity=True)


def district():
    """Namadzi's clinic has room for 60 of its 500 people."""
    study, names = planar_study([(0, 0), (50, 0), (100, 0)], [500, 150, 30]), ["Namadzi", "Neno", "Nkula"]
    study = replace(study, sites=replace(study.sites, names=names, capacity=[60, np.nan, np.nan]))
    return study.marked({("p0", 1): Status.EXISTING})


def export(name, frontier, plan):
    return EXPORTS[name].write(frontier, plan, Names(), ())


def test_a_plan_by_reach_says_how_many_can_be_served():
    frontier = solve(district(), BY_REACH)
    page = export("briefing.html", frontier, plan := frontier.plans[0]).decode()
    assert "180 more people within reach of clinic services. Counting capacity, that is 130 more" in page
    assert (
        "Room for 190 (27.9 %)" in page and "100 of 150" in page and page.count("assumes that people go") == 1
    )
    sheets = pd.read_excel(io.BytesIO(export("plan.xlsx", frontier, plan)), None)
    for sheet in "Frontier", "Facilities", "Places":
        assert sheets[sheet]["People who can be served with clinic services"].sum() == 190
    assert sheets["Frontier"]["People within reach of clinic services"].tolist() == [680]


def test_an_expansion_is_named_priced_drawn_and_scheduled():
    study = district()
    plan = evaluate(study, WITHIN, ["p0", "p0", "p1"])
    assert (
        words.actions(study, plan, Names())
        == "builds 1 clinic and 0 hospitals, and expands Namadzi by 2 units"
    )
    table = plan_facilities(study, WITHIN, plan)[["name", "action", "units", "people", "cost"]]
    assert table.to_numpy().tolist() == [["Namadzi", "expand", 2, 200, 8], ["Neno", "build", 1, 100, 10]]
    chart = plan_map(study, WITHIN, plan)
    assert [(mark["letter"], mark.get("full")) for mark in chart.facilities.state["marks"]] == [
        ("+2", True),
        ("C", True),
    ]
    assert "short of room" in str(chart.people.state["views"])
    assert schedule(study, WITHIN, plan, [8, 10]).years["level1_covered"].tolist() == [260, 360]
    other = Pin("B", study, WITHIN, evaluate(study, WITHIN, ["p0"]))
    assert compare(Pin("A", study, WITHIN, plan), other)[1].only_first == ("p0", "p1")
    moved = next_best(study, WITHIN, plan, ("p1", 1)).table
    assert moved[["name", "level1_lost"]].to_numpy().tolist() == [["Nkula", 70]]


def test_a_closure_loses_only_those_who_were_served():
    study = district().with_rules(Rules(("keep", "anywhere")))
    plan = evaluate(study, WITHIN)
    assert losing_cover(study, WITHIN, plan, 1) == 60 == -plan_facilities(study, WITHIN, plan)["people"].sum()


@pytest.mark.parametrize("seed", range(10))
def test_every_table_adds_up_to_the_people_served(seed):
    study, settings = capacity_case(seed)
    frontier = solve(study, settings, effort=0.02)
    plan, now = frontier.first_choice, today(study, settings)
    tables, steps = ExportTables(frontier, plan, Names()), build_order(study, settings, plan).steps
    CapacityOracle(study, settings).assert_valid(plan)
    for level in 1, 2:
        served, added = (
            pytest.approx(plan.covered(level)),
            pytest.approx(plan.covered(level) - (now.covered(level) if now else 0)),
        )
        assert Access(study, settings, plan).regions()[f"level{level}_covered"].sum() == served
        assert tables.places()[f"level{level}_served"].sum() == served
        facilities = tables.facilities()
        assert (
            facilities[f"level{level}_served"].sum() == served
            and facilities[f"level{level}_added"].sum() == added
        )
        assert not (facilities[f"level{level}_served"] > facilities[f"level{level}_capacity"]).any()
        assert steps[f"level{level}_added"].sum() == added
    assert all(export(name, frontier, plan) for name in ("plan.xlsx", "briefing.html", "tables.zip"))


def test_places_that_share_a_full_facility_get_about_the_same_share():
    study = planar_study([(0, 0), (2, 0), (4, 0)], [1000, 3000, 2000])
    settings = Settings(2, 2, 2, 2, 0, capacities=Capacities(1500), within_capacity=True)
    served = Access(study, settings, evaluate(study, settings, ["p0", "p2"])).places["level1_served"]
    assert served.tolist() == [500, 1500, 1000]
