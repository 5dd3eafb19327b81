"""Links and scenario files, across browsers, restarts and a reverse proxy."""

import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT, free_port, server, wait_for


def test_links_open_on_another_server_of_the_same_store_until_withdrawn(open_tab, app, app_folder, tmp_path):
    shutil.copy(ROOT / "sample_data/el-salvador.csv", tmp_path / "district.csv")
    owner = open_tab("?sample=el-salvador&r1=6&t1=9&r2=21&p=5&q=2").pick("Best for clinics")
    sample_link = owner.go("Who is left out").page.url
    left_out = owner.main.get_by_text("under this plan").inner_text()
    owner.go("Data").upload(tmp_path / "district.csv").use_data()
    people = owner.pick("Best for hospitals").people()
    owner.press("Pin").press("Pin it").page.keyboard.press("Escape")
    owner.go("Exact check").press("Check the whole frontier").go("Share").press("Share")
    expect(owner.main.locator("code")).to_have_count(2)
    shared_link, key = owner.main.locator("code").all_inner_texts()
    scenario = owner.download("Scenario file")

    with server(tmp_path, BHCLP_TILES="off", BHCLP_DATA_DIR=str(app_folder)) as second:
        colleague = open_tab(sample_link.replace(app, second.address))
        expect(colleague.main.locator("h1")).to_have_text("Who is left out?")
        expect(colleague.main.get_by_text("under this plan")).to_have_text(left_out)

        shared_link = shared_link.replace(app, second.address)
        visitor = colleague.start_over(shared_link).settle()
        assert visitor.people() == people and visitor.facilities() and not visitor.outside
        expect(visitor.go("Exact check").main).to_contain_text("The whole frontier is proven")
        expect(visitor.go("Compare").page.get_by_role("combobox", name="Plan A")).to_have_value(
            "Pinned: Plan 1"
        )
        visitor.type("New hospitals", 1)
        visitor.settle()
        assert visitor.start_over(shared_link).settle().people() == people

        bystander = open_tab(shared_link)
        visitor.go("Share").main.get_by_text("Withdraw a link shared earlier").click()
        visitor.page.get_by_label("The link").fill(shared_link)
        for tried, answer in (("wrong", "still shared"), (key, "has withdrawn its link")):
            visitor.page.get_by_label("Its withdrawal key").fill(tried)
            expect(visitor.press("Withdraw").main).to_contain_text(answer)
        bystander.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(bystander.main).to_contain_text("has withdrawn its link")
        late = visitor.start_over(shared_link).settle()
        expect(late.main).to_contain_text("It may have been withdrawn")
        assert late.go("Data").upload(scenario).use_data().people() == people


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed")
def test_the_documented_proxy_serves_maps_uploads_and_links_under_a_sub_path(open_tab, tmp_path):
    [location] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.DOTALL)
    port = free_port()
    folders = "".join(
        f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    with server(tmp_path, "planning") as app:
        location = location.replace("http://127.0.0.1:8501", app.address.removesuffix("/planning"))
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr; events {{}}"
            f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
        )
        proxy = subprocess.Popen(["nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf"])
        try:
            home = f"http://127.0.0.1:{port}/planning/"
            wait_for(home, proxy)
            tab = open_tab(f"{home}data")
            tab.upload(ROOT / "sample_data/el-salvador.csv").use_data()
            facilities = tab.pick("Best for clinics").facilities()
            tab.go("Share").press("Share")
            expect(tab.main.locator("code")).to_have_count(2)
            link = tab.main.locator("code").first.inner_text()
            assert link.startswith(f"{home}?shared=")
            assert tab.download("Briefing").stat().st_size > 0
            expect(tab.reload().main.locator("code")).to_have_count(2)  # the cookie gets through
            assert tab.start_over(link).settle().facilities() == facilities
        finally:
            proxy.terminate()
            proxy.wait()
