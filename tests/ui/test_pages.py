"""The pages without a browser: caching, links, proofs and degenerate studies."""

from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest

import bhclp.analysis.sweep  # noqa: F401 (before `solve` is patched, so that what-if keeps the real one)
from bhclp.model.evaluate import evaluate
from bhclp.model.settings import Settings
from bhclp.solving.solve import solve
from bhclp.ui import searches
from bhclp.ui.shell import FAILED
from bhclp.ui.state.answers import ANSWERS, Answer, Task
from tests.oracle import Oracle, planar_study
from tests.ui.apps import (
    PAGES,
    ROOT,
    address,
    buttons,
    figures,
    frontier_of,
    go,
    new_tab,
    opened,
    plan_of,
    press,
    question_of,
    settled,
    text_of,
    type_in,
    view_of,
)

SMALL = "sample=el-salvador&r1=5&t1=8&r2=20&p=7&q=3"


def test_the_version_1_link_opens_with_its_plan_and_figures():
    """Never change the fixture or these values: released links must keep working."""
    query = urlsplit((ROOT / "tests/fixtures/version1.link").read_text().strip()).query
    app = opened(query)
    assert dict(parse_qsl(address(app))) == dict(parse_qsl(query))
    assert [metric.label for metric in app.metric] == [
        "With post services",
        "With centre services",
        "With both",
    ]
    Oracle(question_of(app).study, question_of(app).settings).assert_valid(plan_of(app))
    # The release counted La Ceiba twice, and its twin now holds nobody.
    assert plan_of(app).point == (2_582_943 - 215_973, 2_665_966)


def test_it_opens_on_the_plan_that_serves_most_people():
    app = opened()
    assert (
        sum(plan_of(app).point)
        == frontier_of(app).points.sum(axis=1).max()
        > sum(frontier_of(app).balanced.point)
    )
    assert app.pills[0].value == "Most people served" and len(app.get("plotly_chart")) == 1


def test_choosing_changing_page_and_going_back_solve_nothing_again(monkeypatch):
    solved = []
    monkeypatch.setattr(
        "bhclp.solving.solve.solve", lambda *args, **kw: solved.append(args[1].q) or solve(*args, **kw)
    )
    app = opened(SMALL.replace("r2=20", "r2=20.25"))
    chart = app.get("plotly_chart")[0].proto.id
    shown, query = figures(type_in(app, "Suggested plans", "Best for clinics")), address(app)
    assert app.get("plotly_chart")[0].proto.id == chart  # or the browser would build it anew
    assert figures(type_in(app, "New hospitals", 2)) != shown
    type_in(app, "New hospitals", 3).session_state.view.inputs |= {"values_p": "7", "values_q": "3 4"}
    for page in (*PAGES, "explore"):
        assert address(go(app, page)) == query
    assert figures(app) == shown and solved == [3, 2]


@pytest.mark.parametrize(
    ("population", "p", "q", "expected"),
    [
        ([5, 7, 3], 0, 0, ["0.0 %"] * 3),
        ([5, 7, 3], 1, 0, ["80.0 %", "0.0 %", "0.0 %"]),
        ([0.5, 0.7, 0.3], 0, 1, ["80.0 %"] * 3),
        ([5, 7, 3], 50, 50, ["100.0 %"] * 3),
        ([0, 0, 0], 2, 2, ["0 %"] * 3),
    ],
)
def test_degenerate_studies_draw_on_every_page_and_tab(population, p, q, expected):
    study = planar_study([(0, 0), (0, 0), (90, 0)], population)
    study = replace(study, places=replace(study.places, regions=list("AAB")))
    app = opened(view=view_of(study, Settings(1, 2, 3, p, q)))
    assert figures(app) == expected
    inputs = app.session_state.view.inputs
    inputs |= {"values_p": f"{p} {p + 1}", "values_q": f"{q} {q + 1}"}
    type_in(app, "People that a clinic can serve", 4)
    for page in PAGES:
        go(app, page)
    for inputs["left_out_level"] in (1, 2):
        for tab in ("Regions", "Places", "Travel", "Facilities", "Can they cope?"):
            app.session_state["left_out_tab"] = tab
            go(app, "who_is_left_out")


def test_a_fault_in_a_page_is_logged_and_shows_no_traceback(monkeypatch, caplog):
    monkeypatch.setattr("bhclp.analysis.priorities.site_frequency", lambda _: {}["a secret"])
    app = new_tab(SMALL).run().switch_page("pages/safe_bets.py").run()
    assert not app.exception and FAILED in text_of(app) and "a secret" not in text_of(app)
    assert "a secret" in caplog.text


def test_proofs_are_kept_when_the_settings_change_before_they_are_shown():
    app = opened(SMALL)
    searches.start_check(app.session_state.view, question_of(app), None, 60)
    assert ANSWERS.running(Task("check", question_of(app))).done.wait(120)
    type_in(type_in(app, "New hospitals", 2), "New hospitals", 3)
    assert frontier_of(app).exact and not frontier_of(opened(SMALL)).exact  # they are this user's alone


def test_a_search_finished_after_a_check_stays_finished():
    app = opened("sample=honduras&r1=10&t1=18&r2=45&p=10&q=4")
    ANSWERS.update(question_of(app), lambda answer: Answer(replace(answer.frontier, complete=False)))
    searches.start_check(app.session_state.view, question_of(app), plan_of(app), 60)
    frontier = frontier_of(press(settled(app), "Finish the search"))
    assert frontier.complete and frontier.is_proven(plan_of(app))


@pytest.mark.parametrize(
    ("stop", "said"), [(True, "was stopped before"), (False, "undecided in the time given")]
)
def test_an_undecided_check_names_its_true_cause(monkeypatch, stop, said):
    def prove(job, frontier, *_):
        if stop:
            job.stop.set()
        return frontier

    monkeypatch.setattr("bhclp.ui.prover.prove_apart", prove)
    assert said in text_of(
        press(go(type_in(opened(), "Suggested plans", "Balanced"), "exact_check"), "Check the whole frontier")
    )


def test_a_plan_with_too_many_hospitals_gets_no_score_and_no_check():
    app = opened(SMALL)
    question = question_of(app)
    app.session_state.view.choose(
        question, evaluate(question.study, question.settings, [], question.study.sites.ids[:12])
    )
    for page in ("explore", "your_own_plan", "efficiency", "exact_check"):
        text = text_of(go(app, page))
        assert "It has 12 hospitals, and the settings allow 3." in text
        assert "GEM 1" not in text and "time given" not in text and "GEM" not in [m.label for m in app.metric]
    assert buttons(app, "Check the chosen plan")[0].disabled
    assert len(plan_of(press(app, "Choose a plan that does")).level2_sites) == 3


def test_too_many_must_build_sites_are_explained():
    app = opened("sample=honduras&r1=10&t1=18&r2=45&p=10&q=1&must_build2=3600949-3601782")
    assert "2 hospitals must be built, but the number of new hospitals is 1" in text_of(app)
    assert plan_of(type_in(app, "New hospitals", 2)).level2_sites == ("3600949", "3601782")


def test_a_proof_among_shortlisted_sites_is_never_worded_as_a_proof_of_the_study():
    study, settings = planar_study([(0, 0), (9, 0), (18, 0)], [5, 7, 90]), Settings(1, 2, 3, 1, 1)
    view = view_of(study, settings)
    among = solve(study.among([[0, 1], [0, 1]]), settings, method="exact")
    ANSWERS.update(view.question, lambda _: Answer(among.widened(study)))
    app = opened(view=view)
    for page in ("explore", "efficiency", "exact_check"):
        text = text_of(go(app, page))
        assert ("shortlisted" in text) == (
            page == "exact_check" or (page == "explore" and bool(among.proofs))
        )
        assert "Proven efficient" not in text and "frontier is proven" not in text
    assert "No other trade-off exists among the shortlisted sites" in text
