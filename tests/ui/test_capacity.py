"""Capacities in the dashboard, without a browser."""

from bhclp import Settings
from bhclp.ui import searches
from tests.output.test_capacity import district
from tests.ui.apps import PAGES, figures, go, opened, plan_of, settled, text_of, type_in, view_of


def test_a_capacity_needs_no_new_search_until_it_is_planned_for(monkeypatch):
    app = opened(view=view_of(district(), Settings(1, 1, 1, 3, 0)))
    assert figures(app)[0].endswith("100.0 %") and "Room for 240" in text_of(app)
    with monkeypatch.context() as patch:
        patch.setattr(searches, "start_search", None)
        assert "Room for 190" in text_of(type_in(app, "People that a clinic can serve", 100))
    settled(app.toggle[0].set_value(True).run())
    assert plan_of(app).level1_covered == 360 and "expands Namadzi by" in text_of(app)
    for page in PAGES:
        go(app, page)
    for tab in ("Places", "Travel", "Facilities", "Can they cope?"):
        app.session_state["left_out_tab"] = tab
        go(app, "who_is_left_out")
    assert "at most 360" in text_of(app)
