"""Driving the pages without a browser."""

import json
import secrets
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from streamlit.testing.v1 import AppTest

from bhclp.model.rules import Rules
from bhclp.ui.jobs import await_solver
from bhclp.ui.shell import FAILED
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.question import Dataset, PlanningQuestion
from bhclp.ui.state.view import View

ROOT = Path(__file__).parents[2]
PAGES = sorted(path.stem for path in (ROOT / "pages").glob("*.py"))
OPEN_TABS = set()  # the sessions that count as connected


def view_of(study, settings):
    """Of a user's own data. What is marked in it counts as the data's."""
    return View.of(
        PlanningQuestion(
            Dataset(study.with_status(study.sites.status).with_rules(Rules())), settings, study.rules
        )
    )


def settled(app):
    """Runs the page, and again after each job that it shows unfinished."""
    done = [job for job in _jobs(app) if job.done.is_set()]
    app.run()
    while pending := [job for job in _jobs(app) if job not in done]:
        assert all(job.done.wait(120) for job in pending)
        done += pending
        app.run()
    assert not app.exception and FAILED not in text_of(app)
    return app


def _jobs(app):
    if "view" not in app.session_state:
        return []
    view = app.session_state.view
    reading = view.document.intake and view.document.intake.job
    return [*(job for _, job in view._awaited.values()), *filter(None, [reading])]


def new_tab(query="", view=None, secret=None):
    """Not yet run. `secret` stands for the cookie of a browser that has been here before."""
    await_solver()
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(parse_qsl(query))
    app.session_state.test_session = secrets.token_hex(4)
    OPEN_TABS.add(app.session_state.test_session)
    if view is not None:
        app.session_state.view = view
    app.session_state.secret = secret or secrets.token_hex(16)
    return app


def opened(query="", view=None, secret=None):
    return settled(new_tab(query, view, secret))


def beside(app, query=None):
    """Another tab of the same browser, by default at the same address."""
    return opened(address(app) if query is None else query, secret=app.session_state.secret)


def reloaded(app):
    OPEN_TABS.discard(app.session_state.test_session)
    return beside(app)


def address(app):
    return urlencode(dict(app.query_params), doseq=True)


def go(app, page):
    return settled(app.switch_page(f"pages/{page}.py"))


def buttons(app, label):
    return [button for button in app.button if button.label == label]


def press(app, label, number=0):
    buttons(app, label)[number].click()
    return settled(app)


def box(app, label):
    boxes = (*app.number_input, *app.selectbox, *app.text_input, *app.pills, *app.multiselect, *app.radio)
    return next(box for box in boxes if box.label.replace("\\", "").startswith(label))


def type_in(app, label, value):
    box(app, label).set_value(value)
    return settled(app)


def drop(app, **files):
    """On the Data page, as CSV files of these names."""
    go(app, "data").file_uploader[0].set_value(
        [(f"{name}.csv", text.encode(), "text/csv") for name, text in files.items()]
    )
    return settled(app)


def text_of(app):
    shown = (*app.title, *app.markdown, *app.caption, *app.error, *app.warning, *app.info, *app.success)
    text = " ".join(element.value for element in shown)
    return text.replace("\\", "").replace("\u00a0", " ").replace("\u2060", "")


def figures(app):
    return [metric.value.replace("\u00a0", " ") for metric in app.metric]


def sent_to(app, component):
    """The data of each of our components of this name."""
    parts = (part.proto for part in app.get("bidi_component"))
    return [
        json.loads(part.json or part.mixed.json)
        for part in parts
        if part.component_name == f"bhclp_{component}"
    ]


def question_of(app):
    return app.session_state.view.question


def plan_of(app):
    return app.session_state.view.chosen(question_of(app))


def frontier_of(app):
    return ANSWERS.get(question_of(app)).frontier
