"""The Decide pages on a grid, and under the rule "keep"."""

from dataclasses import replace

import numpy as np

from bhclp.model.evaluate import evaluate
from bhclp.model.plan import Pin
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.sharing.link import Link
from bhclp.ui.workspace import Workspace
from tests.analysis.test_actions import three_clinics
from tests.analysis.test_alternatives import GRID, SETTINGS, cell
from tests.ui.apps import opened, settled, text_of, type_in


def left_out(app, tab):
    app.session_state["left_out_tab"] = tab
    return settled(app.switch_page("pages/who_is_left_out.py"))


def test_a_grid_has_pockets_a_capacity_check_and_no_list_of_all_sites():
    regions = np.where(GRID.places.coordinates[:, 0] < 20, "West", "East")
    workspace = Workspace(
        replace(GRID, places=replace(GRID.places, regions=regions)), SETTINGS, Link(private=True)
    )
    app = opened(workspace=workspace)
    assert "In 1 of the 2 regions nobody has clinic services: East" in text_of(left_out(app, "Regions"))
    assert "live within 6 km of these spots. The largest group is 7,9" in text_of(left_out(app, "Places"))
    assert list(left_out(app, "Travel").dataframe[0].value["region"]) == ["East", "West"]
    workspace.kept["capacity1"] = 5000
    assert "at most 5,000 (42.3 %) can be served" in text_of(left_out(app, "Can they cope?"))

    settled(app.switch_page("pages/your_own_plan.py"))
    assert max(len(box.options) for box in app.selectbox) < 10
    next(box for box in app.text_input if box.label == "Find a site").set_value("38.2, 11.9")
    settled(app).button("add1").click()
    assert cell(38, 12) in settled(app).session_state.workspace.plan.level1_sites


def test_keeping_one_clinic_counts_who_loses_and_compares_with_a_pin_without_rules():
    study, settings = three_clinics(Rules()), Settings(3, 3, 3, 1, 0)
    workspace = Workspace(study, settings, Link(private=True))
    workspace.pins.append(Pin("As it is", study, settings, evaluate(study, settings)))
    workspace.study = study.with_rules(Rules(("keep", "anywhere")))
    app = opened(workspace=workspace)
    assert "15 people would lose clinic services" in text_of(left_out(app, "Facilities"))
    assert "An order of priority" in settled(app.switch_page("pages/safe_bets.py")).header[0].value
    text = text_of(settled(app.switch_page("pages/compare.py")))
    assert "No rules." in text and "Keeps 1 of 3 clinics" in text
    assert "With B, 0 people gain clinic services and 15 lose them." in text
    app = type_in(
        settled(app.switch_page("pages/your_own_plan.py")),
        "No land at a site? See the next best for",
        ("p4", 1),
    )
    assert "34 fewer people with clinic services" in text_of(app)
