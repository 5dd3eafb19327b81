import pytest
import streamlit as st

from tests.ui.apps import OPEN_TABS


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, which takes longer than our pages do."""
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)


@pytest.fixture(autouse=True)
def a_session_for_each_tab(monkeypatch, tmp_path):
    """AppTest gives all its apps one session id, and has no connections."""
    monkeypatch.setattr("bhclp.ui.session._session_id", lambda: st.session_state.get("test_session"))
    monkeypatch.setattr("bhclp.ui.state.view.is_connected", OPEN_TABS.__contains__)
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path / "store"))
    yield
    OPEN_TABS.clear()
