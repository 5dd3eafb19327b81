import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import CHROMIUM, Tab, launch, server


@pytest.fixture(scope="package")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed, so the browser tests are skipped")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="package")
def app_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="package")
def app(browser, app_folder):
    with server(app_folder, STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="0") as process:
        yield process.address
    assert "Traceback" not in (app_folder / "server.log").read_text()


@pytest.fixture(scope="package")
def spare_tabs():
    return []


@pytest.fixture
def open_tab(browser, app, spare_tabs):
    """Opens a path of the shared server, or any whole address, as a new user."""
    plain, special = [], []

    def opened(where="", settle=True, **options):
        address = where if where.startswith("http") else f"{app}/{where}"
        if options.keys() <= {"viewport", "color_scheme"}:
            tab = spare_tabs.pop() if spare_tabs else Tab(browser, "about:blank")
            plain.append(tab.start_over(address, **options))
        else:
            special.append(tab := Tab(browser, address, **options))
        return tab.settle() if settle else tab

    yield opened
    for tab in special:
        tab.page.close()
    for tab in reversed(plain):
        tab.page.goto("about:blank")
        spare_tabs.append(tab)
