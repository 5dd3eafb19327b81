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
def app(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with server(folder) as process:
        yield process.address
    assert "Traceback" not in (folder / "server.log").read_text()


@pytest.fixture
def open_tab(browser, app):
    """Opens a path of the shared server, or any whole address, as a new user."""

    def opened(where="", settle=True, **options):
        tab = Tab(browser, where if where.startswith("http") else f"{app}/{where}", **options)
        return tab.settle() if settle else tab

    yield opened
    for context in browser.contexts:
        context.close()
