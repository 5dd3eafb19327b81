"""Priorities, conditions and excluded areas in the dashboard, and in its links."""

from bhclp import Condition, Priorities
from bhclp.sharing.scenario import Scenario
from tests.ui.apps import (
    PAGES,
    address,
    box,
    drop,
    figures,
    frontier_of,
    go,
    opened,
    plan_of,
    press,
    question_of,
    settled,
    text_of,
    type_in,
)

TOWNS = "id,name,lat,lon,population\na,Alto,-2,30,9000\nb,Baixo,-2.5,30,5000\nc,Centro,-3,30,6000\n"


def times(minutes):
    pairs = ((a, b) for a in "abc" for b in "abc")
    return "site,place,minutes\n" + "".join(
        f"{a},{b},{0 if a == b else minutes if 'a' not in (a, b) else 500}\n" for a, b in pairs
    )


def test_one_click_favours_the_worst_served_on_every_page_and_in_the_link():
    app = press(opened("sample=el-salvador"), "Favour the worst served")
    weights = dict(question_of(app).settings.priorities.regions)
    assert max(weights.values()) == 8 and plan_of(app).weighted != plan_of(app).people
    assert "counts everyone alike" in text_of(app) and "The chart is weighted" in text_of(app)
    share = 100 * plan_of(app).level1_covered / question_of(app).study.places.total
    assert figures(app)[0] == f"{share:.1f} %"
    other = opened(address(app))
    assert (question_of(other).settings, plan_of(other)) == (question_of(app).settings, plan_of(app))
    for page in PAGES:
        assert not go(app, page).error
    assert question_of(press(app, "Count all regions alike")).settings.priorities is None


def test_a_link_with_weights_for_unknown_regions_says_so_and_can_be_mended():
    app = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=3&q=1&weight_regions=Atlantis&weights=2")
    assert "regions that this study lacks: Atlantis" in text_of(app)
    assert not press(app, "Count all regions alike").error


def test_an_excluded_area_moves_the_plan_and_travels_in_the_link():
    app = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=0&q=1")
    before, study = plan_of(app), question_of(app).study
    [name] = study.site_names(study.sites.rows(before.level2_sites))
    box(app, "Around a place").set_value(name)
    press(app, "Exclude")
    assert plan_of(app).level2_sites != before.level2_sites and f"within 5 km of {name}" in text_of(app)
    assert question_of(opened(address(app))).rules == question_of(app).rules
    assert plan_of(press(app, "Allow")) == before


def test_a_condition_is_shown_planned_for_and_linked():
    app = type_in(go(opened("sample=el-salvador"), "what_if"), "Question", "conditions")
    usual = plan_of(app)
    assert "The loss that would hurt most" in text_of(app)
    assert "1.5 times as long" in text_of(press(app, "Add"))
    assert "“Rainy season” already" in text_of(press(app, "Add"))
    go(press(app, "Plan for this instead"), "explore")
    assert question_of(app).condition == Condition("Rainy season", 1.5)
    assert plan_of(app).level2_covered < usual.level2_covered
    assert plan_of(opened(address(app))) == plan_of(app)
    assert plan_of(type_in(app, "Plan for travel", "")) == usual


def test_a_condition_from_a_file_goes_with_a_shared_copy_and_lapses_with_new_data():
    app = press(drop(opened(), towns=TOWNS, times=times(20)), "Use this data")
    for label, value in (("To a hospital, for hospital", 30), ("New clinics", 0), ("New hospitals", 1)):
        type_in(app, label, value)
    type_in(type_in(go(app, "what_if"), "Question", "conditions"), "What changes", "file")
    app.main.file_uploader[0].set_value([("wet.csv", times(90).encode(), "text/csv")])
    go(press(settled(app), "Plan for this instead"), "share")
    assert frontier_of(app).best(2).level2_covered == 9000
    other = opened(address(press(app, "Share")))
    assert question_of(other).condition.name == "Other travel" and plan_of(other) == plan_of(app)
    assert frontier_of(type_in(other, "Plan for travel", "")).best(2).level2_covered == 11000
    assert "add them again" not in text_of(drop(app, towns=TOWNS.replace("9000", "9500")))
    assert "add them again: “Other travel”" in text_of(drop(app, towns=TOWNS.replace("-2.5", "-2.6")))


def test_a_scenario_keeps_the_priorities_and_the_condition_of_each_pin():
    app = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=3&q=1&conditions=Rain&slower=2&planned_for=Rain")
    view, wet = app.session_state.view, plan_of(app)
    view.document.pin("Wet", question_of(app), wet)
    press(type_in(app, "Plan for travel", ""), "Favour the worst served")
    pins = tuple(pin.as_pin() for pin in view.document.pins)
    back = Scenario.from_bytes(Scenario(frontier_of(app), plan_of(app), pins=pins, title="T").to_bytes())
    assert (back.plan, back.pins[0].plan, back.title) == (plan_of(app), wet, "T")
    assert back.frontier.settings.priorities != Priorities() and back.pins[0].study.condition.slower == 2
