"""Rules in the dashboard: their controls, their price, and all that must carry them."""

from urllib.parse import urlencode

import pytest

from bhclp.model.evaluate import evaluate
from bhclp.model.names import Names
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Status
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.link import Link
from bhclp.ui.explore.facility_list import what_moved
from bhclp.ui.workspace import Workspace
from tests.oracle import planar_study
from tests.ui.apps import opened, settled, text_of, type_in

# A hamlet between two towns is the one site that reaches both.
STUDY = planar_study([(0, 0), (5, 0), (10, 0), (50, 0)], [1000, 10, 800, 300])
A, B, C, D = STUDY.sites.ids
TOWN = "Smallest town for a hospital (people)"


def own(study=STUDY, p=0, q=1):
    return opened(workspace=Workspace(study, Settings(1, 6, 6, p, q), Link(private=True)))


def test_a_rule_changes_the_plan_and_is_priced_in_people():
    app = own()
    assert app.session_state.workspace.plan.level2_sites == (B,)
    type_in(app, TOWN, 500)
    assert app.session_state.workspace.plan.level2_sites == (A,)
    assert "Without the rules, a plan could have 800 more people" in text_of(app)


def test_the_price_is_solved_after_the_frontier_when_it_is_not_known():
    workspace = Workspace(
        STUDY.with_rules(Rules(min_town=(0, 500))), Settings(1, 6, 6, 0, 1), Link(private=True)
    )
    assert "Without the rules, a plan could have 800 more people" in text_of(opened(workspace=workspace))


def test_only_the_rules_that_apply_are_offered_and_keeping_has_a_count_of_its_own():
    labels = [box.label for box in (*own().selectbox, *own().number_input)]
    assert TOWN in labels and not any("region" in label or "done" in label for label in labels)
    app = own(STUDY.marked({(site, 1): Status.EXISTING for site in (A, B, C, D)}), p=1, q=0)
    assert len(next(box for box in app.selectbox if box.label == "What may be done").options) == 3
    workspace = type_in(app, "What may be done", ("keep", "anywhere")).session_state.workspace
    assert workspace.plan.level1_sites == (A, C, D) and "2,100 people, 10 fewer" in text_of(app)
    assert "10 people would lose clinic services" in text_of(app)
    type_in(app, "What may be done", ("anywhere", "anywhere"))
    assert workspace.settings.p == 1


def test_a_sample_opens_with_its_rules_which_links_carry_and_old_links_lack():
    app = opened("sample=honduras")
    assert app.session_state.workspace.study.rules == SAMPLES["honduras"].rules != Rules()
    again = opened(urlencode(dict(app.query_params), doseq=True)).session_state.workspace
    assert again.link() == app.session_state.workspace.link()
    assert "18 regions need 18 facilities, and you allow 14" in text_of(type_in(app, "New clinics", 10))
    assert not opened("sample=honduras&r1=10&t1=18&r2=45&p=0&q=1").session_state.workspace.study.rules


def test_what_if_answers_unasked_keeps_to_the_rules_and_outlives_the_tab():
    app = settled(type_in(own(), TOWN, 500).switch_page("pages/what_if.py"))
    sweep = app.session_state.workspace.work.sweeps["counts"]
    assert sweep.job.done.wait(120) and len(sweep.job.result) == 25
    assert not any(B in plan.level2_sites for frontier in sweep.job.result for plan in frontier)
    back = settled(opened("data=private", secret=app.session_state.secret).switch_page("pages/what_if.py"))
    assert back.session_state.workspace.work.sweeps["counts"] is sweep and "Going from" in text_of(back)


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
