"""The Decide pages: on a grid, under the rule "keep", and with a plan made by hand."""

from dataclasses import replace

import numpy as np

from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from tests.analysis.test_actions import three_clinics
from tests.analysis.test_alternatives import GRID, SETTINGS, cell
from tests.ui.apps import (
    box,
    buttons,
    go,
    opened,
    plan_of,
    press,
    question_of,
    settled,
    text_of,
    type_in,
    view_of,
)


def left_out(app, tab):
    app.session_state["left_out_tab"] = tab
    return settled(app.switch_page("pages/who_is_left_out.py"))


def test_a_grid_has_pockets_a_capacity_check_and_no_list_of_all_sites():
    regions = np.where(GRID.places.coordinates[:, 0] < 20, "West", "East")
    app = opened(view=view_of(replace(GRID, places=replace(GRID.places, regions=regions)), SETTINGS))
    assert "In 1 of the 2 regions nobody has clinic services: East" in text_of(left_out(app, "Regions"))
    assert "live within 6 km of these spots. The largest group is 7,9" in text_of(left_out(app, "Places"))
    assert list(left_out(app, "Travel").dataframe[0].value["region"]) == ["East", "West"]
    type_in(app, "People that a clinic can serve", 5000)
    assert "at most 5,000 (42.3 %) can be served" in text_of(left_out(app, "Can they cope?"))

    settled(app.switch_page("pages/your_own_plan.py"))
    assert max(len(box.options) for box in app.selectbox) < 10
    next(box for box in app.text_input if box.label == "Find a site").set_value("38.2, 11.9")
    settled(app).button("add1").click()
    assert cell(38, 12) in plan_of(settled(app)).level1_sites


def test_keeping_one_clinic_counts_who_loses_and_compares_with_a_pin_without_rules():
    app = press(opened(view=view_of(three_clinics(Rules()), Settings(3, 3, 3, 0, 0))), "Pin it")
    type_in(type_in(app, "What may be done", ("keep", "anywhere")), "Clinics to keep", 1)
    assert "15 people would lose clinic services" in text_of(left_out(app, "Facilities"))
    assert "An order of priority" in settled(app.switch_page("pages/safe_bets.py")).main.pills[0].options
    text = text_of(settled(app.switch_page("pages/compare.py")))
    assert "No rules." in text and "Keeps 1 of 3 clinics" in text
    assert "With B, 0 people gain clinic services and 15 lose them." in text
    app = type_in(
        settled(app.switch_page("pages/your_own_plan.py")),
        "No land at a site? See the next best for",
        ("p4", 1),
    )
    assert "34 fewer people with clinic services" in text_of(app)


def with_the_hospital_moved():
    app = go(type_in(opened(), "Suggested plans", "Balanced"), "your_own_plan")
    sites = question_of(app).study.sites
    start, end = (sites.ids[sites.names == name][0] for name in ("El Negrito", "Catacamas"))
    type_in(type_in(app, "Site", end), "Facility in this plan", (start, 2))
    return press(app, "Move it to that site"), (end, 2)


def test_the_optimised_plan_is_the_one_shown_pinned_and_explored():
    app, wished = with_the_hospital_moved()
    assert "3,900,849 people" in text_of(app)
    assert "4,015,451 people" in text_of(press(app, "Keep these and optimise the rest"))
    assert box(app, "Keep these").value == [wished]
    assert "75,337 more people with hospital services, for 48,181 fewer" in text_of(app)
    [pin] = press(app, "Pin it").session_state.view.document.pins
    assert pin.plan.level1_covered == 4_015_451
    text = text_of(go(press(app, "Make the wish a rule and explore it"), "explore"))
    assert "4,015,451 people" in text and "Must be built: 1 hospital (Catacamas)" in text
    assert "Without the marks, a plan could have" in text


def test_each_edit_can_be_undone():
    app, _ = with_the_hospital_moved()
    press(press(app, "Keep these and optimise the rest"), "Start again")
    covered = [plan_of(press(app, "Undo")).level1_covered for _ in range(3)]
    assert covered == [4_015_451, 3_900_849, 4_063_632] and buttons(app, "Undo")[0].disabled
