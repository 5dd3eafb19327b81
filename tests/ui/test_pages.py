"""The pages without a browser: caching, links and degenerate studies."""

import time
from collections import OrderedDict
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from streamlit.testing.v1 import AppTest

import bhclp.analysis.sweep  # noqa: F401 (before `solve` is patched, so that what-if keeps the real one)
from bhclp.model.errors import InputError
from bhclp.model.settings import Settings
from bhclp.sharing import store
from bhclp.sharing.link import Link
from bhclp.solving.solve import solve
from bhclp.ui import samples, solving
from bhclp.ui.desks import DESKS
from bhclp.ui.workspace import Workspace
from tests.oracle import Oracle, planar_study
from tests.ui.apps import PAGES, ROOT, opened, press, settled, text_of, type_in

SMALL = "sample=el-salvador&r1=5&t1=8&r2=20&p=7&q=3"


def build_hospitals(app, count):
    type_in(app, "New hospitals", count)


def test_the_version_1_link_opens_with_its_plan_and_figures():
    """Never change the fixture or these values: released links must keep working."""
    query = urlsplit((ROOT / "tests/fixtures/version1.link").read_text().strip()).query
    app = opened(query)
    workspace = app.session_state.workspace
    assert dict(app.query_params) in (dict(parse_qsl(query)), {k: [v] for k, v in parse_qsl(query)})
    assert [metric.label for metric in app.metric] == [
        "With post services",
        "With centre services",
        "With both",
    ]
    Oracle(workspace.study, workspace.settings).assert_valid(workspace.plan)
    # The release counted La Ceiba twice, and its twin now holds nobody.
    assert workspace.plan.point == (2_582_943 - 215_973, 2_665_966)


@pytest.fixture(autouse=True)
def nothing_solved_before(monkeypatch):
    monkeypatch.setattr(samples, "_shared", OrderedDict())


def test_choosing_changing_page_and_going_back_solve_nothing_again(monkeypatch):
    solved = []
    monkeypatch.setattr(
        "bhclp.solving.solve.solve", lambda *args, **kw: solved.append(args[1].q) or solve(*args, **kw)
    )
    app = opened(SMALL)
    app.pills[0].set_value("Best for clinics")
    settled(app)
    figures, query = [metric.value for metric in app.metric], dict(app.query_params)
    build_hospitals(app, 2)
    assert [metric.value for metric in app.metric] != figures
    build_hospitals(app, 3)
    app.session_state.workspace.kept |= {"values_p": "7", "values_q": "3 4"}
    for page in (*PAGES, "explore.py"):
        settled(app.switch_page(f"pages/{page}"))
        assert dict(app.query_params) == query
    assert [metric.value for metric in app.metric] == figures
    assert solved == [3, 2]


def test_a_search_is_abandoned_when_the_settings_change(monkeypatch):
    def endless(study, settings, stop, **_):
        while settings.q == 3 and not stop.is_set():
            time.sleep(0.01)
        return solve(study, settings, stop=stop)

    monkeypatch.setattr("bhclp.solving.solve.solve", endless)
    monkeypatch.setattr(solving, "_PATIENCE_SECONDS", 0)
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(parse_qsl(SMALL))
    workspace = app.run().session_state.workspace
    first, job = workspace.result, workspace.job("search")
    build_hospitals(app, 2)
    assert job.done.wait(60) and not job.result.complete
    assert first.frontier is None and workspace.result.frontier.complete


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
def test_degenerate_studies_draw_on_every_page(population, p, q, expected):
    study = planar_study([(0, 0), (0, 0), (90, 0)], population)
    app = opened(workspace=Workspace(study, Settings(1, 2, 3, p, q), Link(private=True)))
    assert [metric.value.replace("\u00a0", " ") for metric in app.metric] == expected
    app.session_state.workspace.kept |= {"values_p": f"{p} {p + 1}", "values_q": f"{q} {q + 1}"}
    for page in PAGES:
        settled(app.switch_page(f"pages/{page}"))


def test_the_cache_is_bounded_and_drops_the_least_recently_used():
    study = planar_study([(0, 0)], [1])
    workspace = Workspace(study, first := Settings(1, 1, 1, 1, 1), Link(private=True))
    frontier = solve(study, first)
    for radius in range(2, 200):
        for workspace.settings in (Settings(1, 1, radius, 1, 1), first):
            workspace.result.frontier = frontier
            workspace.trim()
    assert sorted(key.settings.r2 for key in workspace.results) == [1, *range(141, 200)]


def check_frontier(app):
    workspace = app.session_state.workspace
    solving.start_check(workspace, None, 60)
    assert workspace.job("check").done.wait(120)


def test_proofs_are_kept_when_the_settings_change_before_they_are_shown():
    app = opened(SMALL)
    check_frontier(app)
    build_hospitals(app, 2)
    build_hospitals(app, 3)
    assert app.session_state.workspace.result.frontier.exact


def test_a_search_finished_after_a_check_stays_finished():
    app = opened("sample=honduras&r1=10&t1=18&r2=45&p=10&q=4")
    workspace = app.session_state.workspace
    workspace.result.frontier = replace(workspace.result.frontier, complete=False)
    solving.start_check(workspace, workspace.plan, 60)
    assert workspace.job("check").done.wait(120)
    frontier = settled(press(settled(app), "Finish the search")).session_state.workspace.result.frontier
    assert frontier.complete and frontier.is_proven(workspace.plan)


def test_every_shared_copy_can_be_withdrawn_and_opens_without_solving(monkeypatch, tmp_path):
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path))
    app = opened("sample=el-salvador&r1=5&t1=8&r2=20&p=3&q=2&search=harder").switch_page("pages/share.py")
    press(press(settled(app), "Share"), "Share a new copy")
    copies, link = list(DESKS.of(app.session_state.secret).receipts), app.session_state.workspace.link()
    monkeypatch.setattr(solving, "_start_search", lambda _: pytest.fail("solved again"))
    assert opened(urlencode(link.to_query())).session_state.workspace.plan == app.session_state.workspace.plan
    for copy in copies:
        assert store.get(copy)
        press(app, "Withdraw this copy")
        with pytest.raises(InputError, match="withdrawn"):
            store.get(copy)
    assert len(copies) == 2 and app.session_state.workspace.source == Link(sample="el-salvador")


def test_too_many_must_build_sites_are_explained():
    app = opened("sample=honduras&r1=10&t1=18&r2=45&p=10&q=1&must_build2=3600949-3601782")
    assert "2 hospitals must be built, but the number of new hospitals is 1" in text_of(app)
    build_hospitals(app, 2)
    assert app.session_state.workspace.plan.level2_sites == ("3600949", "3601782")


def test_a_proof_among_shortlisted_sites_is_never_worded_as_a_proof_of_the_study():
    study, settings = planar_study([(0, 0), (9, 0), (18, 0)], [5, 7, 90]), Settings(1, 2, 3, 1, 1)
    workspace = Workspace(study, settings, Link(private=True))
    workspace.result.frontier = solve(study.among([[0, 1], [0, 1]]), settings, method="exact").widened(study)
    app = opened(workspace=workspace)
    for page in ("explore", "efficiency", "exact_check"):
        text = text_of(settled(app.switch_page(f"pages/{page}.py")))
        assert "shortlisted" in text and "Proven efficient" not in text and "frontier is proven" not in text
    assert "No other trade-off exists among the shortlisted sites" in text


def test_a_sweep_of_reach_and_a_budget():
    app = opened(SMALL)
    workspace = app.session_state.workspace
    workspace.kept |= {"question": "A longer reach", "values_r2": "ten", "money2": 12.0}
    assert "is not a list of numbers" in text_of(settled(app.switch_page("pages/what_if.py")))
    assert "Going from 10 km to 30 km gives" in text_of(settled(type_in(app, "Limits to try (km)", "10 30")))
    type_in(app, "Limits to try (km)", "10 40")
    assert "Going from 10 km to 40 km gives" in text_of(press(app, "Run"))
    app.pills[0].set_value("A budget")
    figures = [metric.value for metric in settled(app).metric]
    assert [metric.value.replace("\u00a0", " ") for metric in press(app, "Open on Explore").metric] == figures
    assert len(workspace.plan.level1_sites) + 5 * len(workspace.plan.level2_sites) <= 12
    Oracle(workspace.study, workspace.settings).assert_valid(workspace.plan)
