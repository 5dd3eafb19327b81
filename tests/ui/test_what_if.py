"""What-if shows the answers to the inputs on screen, and they are the answers that Explore has."""

import re
from dataclasses import replace

from bhclp import Rules, Settings, load_sample, solve
from bhclp.ui import searches
from tests.oracle import planar_study
from tests.ui.apps import (
    box,
    buttons,
    figures,
    frontier_of,
    go,
    opened,
    plan_of,
    press,
    reloaded,
    text_of,
    type_in,
    view_of,
)

STUDY, SETTINGS = load_sample("el-salvador")


def what_if(query="", **inputs):
    app = opened(f"sample=el-salvador&r1=5&t1=8&r2=20&p=8&q=3{query}")
    app.session_state.view.inputs |= inputs
    return go(app, "what_if")


def test_one_more_starts_from_the_sidebars_count_and_explore_shows_what_was_promised():
    app = type_in(what_if(values_p="7 8 9", values_q="3"), "What does it buy?", 1)
    eight, nine = (
        solve(STUDY, replace(SETTINGS, p=p), method="exact").best(1).level1_covered for p in (8, 9)
    )
    assert f"going from 8 clinics to 9 clinics gives {nine - eight:,} more people" in text_of(app)
    [promise] = re.findall(r"[\d.]+ %", box(app, "Look closer at").options[-1])
    press(type_in(app, "Look closer at", replace(SETTINGS, p=9)), "Open on Explore")
    assert figures(go(app, "explore"))[0] == promise and plan_of(app).level1_covered == nine


def test_results_never_outlive_their_inputs(monkeypatch):
    app = what_if(topic="reach", values_r2="ten")
    assert "is not a list of numbers" in text_of(app)
    assert "from 20 km to 30 km gives" in text_of(type_in(app, "Limits to try", "20 30"))
    assert "from 20 km to 40 km gives" in text_of(type_in(app, "Limits to try", "20 40"))
    monkeypatch.setattr(searches, "is_quick", lambda _: False)
    type_in(app, "To a clinic", 6.25)
    assert "2 of these 2 runs are not done" in text_of(app) and not app.get("plotly_chart")
    assert "from 20 km to 40 km gives" in text_of(press(app, "Run"))
    assert "from 20 km to 40 km gives" in text_of(again := go(reloaded(app), "what_if")) and not buttons(
        again, "Run"
    )


def test_the_boxes_change_only_when_the_user_changes_them():
    app = type_in(what_if(values_q="3"), "New clinics to try", "7,8")
    press(type_in(app, "Look closer at", replace(SETTINGS, p=7)), "Open on Explore")
    type_in(go(app, "what_if"), "New hospitals", 2)
    assert [box(app, f"New {kind} to try").value for kind in ("clinics", "hospitals")] == ["7,8", "3"]


def test_it_uses_the_chosen_search():
    app = what_if("&search=paper", values_p="9", values_q="3")
    press(app, "Open on Explore")
    paper = solve(STUDY, replace(SETTINGS, p=9), method="lagrangean")
    assert (
        frontier_of(app).points.tolist() == paper.points.tolist() and frontier_of(app).method == "lagrangean"
    )


def test_it_answers_unasked_and_keeps_to_the_rules():
    study = planar_study([(0, 0), (5, 0), (10, 0), (50, 0)], [1000, 10, 800, 300])
    app = go(
        opened(view=view_of(study.with_rules(Rules(min_town=(0, 500))), Settings(1, 6, 6, 0, 1))), "what_if"
    )
    assert len(box(app, "Look closer at").options) == 25
    assert "going from 1 hospital to 2 hospitals gives 800 more people" in text_of(app)
