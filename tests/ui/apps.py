"""Driving the pages without a browser."""

from pathlib import Path
from urllib.parse import parse_qsl

from streamlit.testing.v1 import AppTest

from bhclp.ui.jobs import await_solver

ROOT = Path(__file__).parents[2]
PAGES = sorted(path.name for path in (ROOT / "pages").glob("*.py"))


def settled(app):
    """Runs the page, and again after each job that it shows unfinished."""
    done = [job for job in _jobs(app) if job.done.is_set()]
    app.run()
    while pending := [job for job in _jobs(app) if job not in done]:
        assert all(job.done.wait(120) for job in pending)
        done += pending
        app.run()
    assert not app.exception
    return app


def _jobs(app):
    if "workspace" not in app.session_state:
        return []
    workspace = app.session_state.workspace
    reading = workspace.work.intake and workspace.work.intake.job
    return [*(job for _, job in workspace.jobs.values()), *filter(None, [reading])]


def opened(query="", workspace=None, secret=None):
    """`secret` stands for the cookie of a browser that has been here before."""
    await_solver()
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(parse_qsl(query))
    if workspace is not None:
        app.session_state.workspace = workspace
    if secret is not None:
        app.session_state.secret = secret
    return settled(app)


def press(app, label):
    next(button for button in app.button if button.label == label).click()
    return settled(app)


def type_in(app, label, value):
    next(box for box in (*app.number_input, *app.selectbox, *app.text_input) if box.label == label).set_value(
        value
    )
    return settled(app)


def text_of(app):
    shown = (*app.title, *app.markdown, *app.caption, *app.error, *app.warning, *app.info, *app.success)
    return " ".join(element.value for element in shown).replace("\\", "").replace("\u00a0", " ")
