"""Run by .ci/check-install, which names the command of an installed copy."""

import os

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PAGES, Tab, server

COMMAND = os.environ.get("BHCLP_INSTALLED")


@pytest.mark.skipif(not COMMAND, reason="only .ci/check-install has an installed copy to test")
def test_an_installed_copy_serves_every_page_with_its_theme_and_samples(browser, tmp_path):
    with server(tmp_path, command=[COMMAND]) as app:
        tab = Tab(browser, f"{app.address}/exact_check?sample=el-salvador&r1=5&t1=8&r2=20&p=8&q=3").settle()
        button = tab.page.get_by_role("button", name="Check the whole frontier")
        expect(button).to_have_css("background-color", "rgb(0, 103, 163)")
        expect(tab.press("Check the whole frontier").main).to_contain_text("The whole frontier is proven")
        for title in PAGES.values():
            tab.go(title)
        assert len(tab.go("Explore").facilities()) == 11
