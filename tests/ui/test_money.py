"""Planning by a budget or a target, across the pages."""

import pytest

from bhclp import Costs, InputError, Settings
from bhclp.ui.widgets.amounts import parse_amount, parse_years
from tests.oracle import planar_study
from tests.ui.apps import (
    PAGES,
    address,
    box,
    drop,
    figures,
    go,
    opened,
    plan_of,
    press,
    question_of,
    sent_to,
    text_of,
    type_in,
    view_of,
)

LINE = planar_study([(10 * k, 0) for k in range(5)], [50, 40, 30, 20, 10])
KIND = "A number of facilities"


def by_budget():
    app = type_in(opened(view=view_of(LINE, Settings(1, 12, 25, 1, 1))), KIND, "budget")
    assert "The cost of a clinic and a hospital is missing" in text_of(app)
    type_in(type_in(app, "Cost of a new clinic", "1 million"), "Cost of a new hospital", "4,000,000")
    assert box(app, "Budget").value == "5,000,000"  # what the counts would have cost
    return type_in(app, "Budget", "5.5m")


def test_each_way_of_planning_keeps_its_figures_and_works_on_every_page():
    app = by_budget()
    assert (plan_of(app).point, figures(app)[3]) == ((140, 150), "5 million")
    assert sent_to(app, "facility_list")[0]["groups"][0]["rows"][0]["cost"] == "4 million · 26,700 a person"
    assert (
        "is not a sum of money" in text_of(type_in(app, "Budget", "5,5"))
        and box(app, "Budget").value == "5,500,000"
    )
    for page in PAGES:
        go(app, page)
    type_in(type_in(go(app, "explore"), KIND, "target"), "People with hospital services", 100.0)
    assert "This plan meets the target, and it is proven that no cheaper plan does" in text_of(app)
    assert (plan_of(app).point, plan_of(app).cost) == ((150, 150), 6_000_000)
    for page in PAGES:
        go(app, page)
    costs = Costs(1e6, 4e6)
    assert question_of(type_in(app, KIND, "counts")).settings == Settings(1, 12, 25, 1, 1, costs)
    assert question_of(type_in(app, KIND, "budget")).settings == Settings(
        1, 12, 25, costs=costs, budget=5.5e6
    )


def test_the_curve_of_spending_promises_what_explore_then_shows():
    app = go(by_budget(), "what_if")
    assert "Another 500,000 buys 10 more people with clinic services" in text_of(app)
    run = Settings(1, 12, 25, costs=Costs(1e6, 4e6), budget=4e6)
    press(type_in(app, "Look closer at", run), "Open on Explore")
    assert box(go(app, "explore"), "Budget").value == "4,000,000" and plan_of(app).point == (120, 140)


def test_a_hand_made_plan_over_the_budget_is_said_to_be_and_survives_a_change_of_settings():
    app = press(type_in(go(by_budget(), "your_own_plan"), "Site", "p4"), "Add a hospital")
    assert "It costs 3,500,000 more than the other plans may cost" in text_of(app)
    press(type_in(app, "Budget", "9m"), "Bring my plan here")
    assert "p4" in plan_of(app).level2_sites and "which is the whole budget" in text_of(app)


def test_a_sample_has_costs_and_its_years_travel_in_its_address():
    app = type_in(opened("sample=el-salvador"), KIND, "budget")
    assert plan_of(app).cost <= question_of(app).settings.budget == 20e6
    type_in(type_in(go(app, "safe_bets"), "Look at", "order"), "Money for each year", "4 x 5 million")
    assert "the plan is finished in year 4" in text_of(app)
    colleague = opened(address(app))
    assert colleague.session_state.view.years == (5e6,) * 4 and plan_of(colleague) == plan_of(app)


def test_sums_as_people_type_them():
    typed = (
        "2,500,000",
        "2 500 000",
        "2.5 Million",
        "2500k",
        " 2500000.00 ",
        ".0025bn",
        "2.500.000",
        "$2.5m",
        "2.5m HNL",
    )
    assert set(map(parse_amount, typed)) == {2_500_000} and parse_years("1; 2 x 0.3m 4,000, 5") == (
        1,
        3e5,
        3e5,
        4000,
        5,
    )
    for text in ("2,5", "2.500.00", "-3", "", "million", "3 cows", "0,500"):
        with pytest.raises(InputError):
            parse_amount(text)


def test_a_file_of_costs_is_taken_for_sites_and_its_columns_hold_for_a_corrected_one():
    towns = "id,name,x,y,population\na,Ash,0,0,50\nb,Birch,90,0,40\n"
    sites = "id,name,x,y,clinic_cost,hospital_cost\na,Ash,0,0,7,70\nb,Birch,90,0,3,30\n"
    app = drop(opened(), towns=towns, sites=sites)
    assert "not used unless you choose them as the costs" in text_of(app)
    press(type_in(app, "Cost of the small facility", "clinic_cost"), "Use this data")
    press(drop(app, corrected=sites.replace(",7,", ",8,")), "Use this data")
    assert question_of(app).study.sites.cost[:, 0].tolist() == [8, 3]
