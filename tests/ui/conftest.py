import pytest
import streamlit as st
from streamlit.runtime.scriptrunner.script_cache import ScriptCache

from bhclp.ui import session
from tests.ui.apps import OPEN_TABS


@pytest.fixture(autouse=True)
def quicker_app_tests(monkeypatch, scripts=ScriptCache()):  # noqa: B008
    """AppTest would read every package's metadata, compile the page anew and poll for its end."""
    for module in ("app_test", "local_script_runner"):
        monkeypatch.setattr(f"streamlit.testing.v1.{module}.ScriptCache", lambda: scripts)
    monkeypatch.setattr(
        "streamlit.testing.v1.local_script_runner.require_widgets_deltas",
        lambda runner, timeout: runner._script_thread.join(timeout),
    )
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)


@pytest.fixture(autouse=True)
def a_session_for_each_tab(monkeypatch, tmp_path):
    """AppTest gives all its apps one session id, and has no connections."""
    monkeypatch.setattr("bhclp.ui.session._session_id", lambda: st.session_state.get("test_session"))
    monkeypatch.setattr("bhclp.ui.state.view.is_connected", OPEN_TABS.__contains__)
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path / "store"))
    yield
    OPEN_TABS.clear()
    session.VISITORS._visitors.clear()
