"""Rules in the dashboard: their controls, their price, and all that must carry them."""

import pytest

from bhclp.model.evaluate import evaluate
from bhclp.model.names import Names
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.reading.samples import SAMPLES
from bhclp.ui.widgets.facility_list import what_moved
from tests.oracle import planar_study
from tests.ui.apps import address, box, go, opened, plan_of, press, question_of, text_of, type_in, view_of

# A hamlet between two towns is the one site that reaches both.
STUDY = planar_study([(0, 0), (5, 0), (10, 0), (50, 0)], [1000, 10, 800, 300])
A, B, C, D = STUDY.sites.ids
TOWN = "Smallest town for a hospital (people)"


def app_of(study=STUDY, p=0, q=1):
    return opened(view=view_of(study, Settings(1, 6, 6, p, q)))


def test_a_rule_changes_the_plan_and_is_priced_in_people():
    app = app_of()
    assert plan_of(app).level2_sites == (B,)
    type_in(app, TOWN, 500)
    assert plan_of(app).level2_sites == (A,)
    assert "Without the rules, a plan could have 800 more people" in text_of(app)


def test_the_price_is_solved_after_the_frontier_when_it_is_not_known():
    app = app_of(STUDY.with_rules(Rules(min_town=(0, 500))))
    assert "Without the rules, a plan could have 800 more people" in text_of(app)


def test_under_keep_the_other_rules_have_a_price():
    study = STUDY.marked({(D, 1): Status.EXISTING}).with_rules(Rules(("keep", "anywhere"), (0, 500)))
    assert "Without the rules, a plan could have 800 more people" in text_of(app_of(study, p=1))


def test_a_mark_is_listed_priced_everywhere_and_taken_back_in_one_click():
    app = app_of()
    app.session_state.view.document.mark({(D, 2): Status.MUST_BUILD})
    text = text_of(go(app, "explore"))
    assert "Must be built: 1 hospital" in text and "Proven efficient: no plan that keeps to the marks" in text
    assert "Without the marks, a plan could have 1,510 more people" in text
    assert box(go(app, "compare"), "Plan B").value == "Without the marks"
    assert "Compared with A, plan B has 1,510 more people" in text_of(app)
    assert plan_of(press(app, "Take back")).level2_sites == (B,)
    assert plan_of(press(app, "Undo")).level2_sites == (D,)


def test_opening_a_pin_with_other_marks_can_be_undone():
    app = press(app_of(), "Pin it")
    app.session_state.view.document.mark({(D, 2): Status.MUST_BUILD})
    marks = question_of(type_in(go(app, "compare"), "New clinics", 1)).marks
    press(app, "Open on Explore")
    assert not question_of(app).marks and plan_of(app).level2_sites == (B,)
    assert question_of(press(app, "Undo")).marks == marks and box(app, "New clinics").value == 1


def test_only_the_rules_that_apply_are_offered_and_keeping_has_a_count_of_its_own():
    labels = [box.label for box in (*app_of().selectbox, *app_of().number_input)]
    assert TOWN in labels and not any("region" in label or "done" in label for label in labels)
    app = app_of(STUDY.marked({(site, 1): Status.EXISTING for site in (A, B, C, D)}), p=1, q=0)
    assert len(next(box for box in app.selectbox if box.label == "What may be done").options) == 3
    type_in(app, "What may be done", ("keep", "anywhere"))
    assert plan_of(app).level1_sites == (A, C, D) and "2,100 people, 10 fewer" in text_of(app)
    assert "10 people would lose clinic services" in text_of(app)
    type_in(app, "What may be done", ("anywhere", "anywhere"))
    assert question_of(app).settings.p == 1


def test_a_sample_opens_with_its_rules_which_links_carry_and_old_links_lack():
    app = opened("sample=honduras")
    assert question_of(app).rules == SAMPLES["honduras"].rules != Rules()
    assert address(opened(address(app))) == address(app)
    assert "18 regions need 18 facilities. You allow 14" in text_of(type_in(app, "New clinics", 10))
    assert not question_of(opened("sample=honduras&r1=10&t1=18&r2=45&p=0&q=1")).rules


@pytest.mark.parametrize(
    ("before", "after", "sentence"),
    [
        (([A], [B]), ([A], [C]), "Moved: 1 hospital, from {B} to {C}."),
        (([A], [B]), ([D], [C]), "Moved: 1 hospital, from {B} to {C}; 1 clinic."),
        (([A, D], []), ([A], [B]), "Added: 1 hospital. Taken away: 1 clinic."),
    ],
)
def test_what_moved(before, after, sentence):
    plans = (evaluate(STUDY, Settings(1, 6, 6, 2, 1), *sites) for sites in (before, after))
    named = dict(zip("ABCD", STUDY.site_names(STUDY.sites.rows([A, B, C, D])), strict=True))
    assert what_moved(STUDY, *plans, Names()) == sentence.format(**named)
