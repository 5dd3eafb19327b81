"""Links and scenario files, across browsers, restarts and a reverse proxy."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psycopg
import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT, free_port, server, wait_for
from tests.postgres import postgres
from tests.reading.grids import raster


@pytest.mark.thorough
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


@contextmanager
def behind_nginx(app, folder, more=""):
    """Yields the address of the documented proxy, with `more` lines in its location."""
    if not shutil.which("nginx"):
        pytest.skip("nginx is not installed")
    [location] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.DOTALL)
    location = location.replace("http://127.0.0.1:8501;", f"{app.address.removesuffix('/planning')}; {more}")
    port, kinds = free_port(), ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}"
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    proxy = subprocess.Popen(["nginx", "-e", "stderr", "-c", folder / "nginx.conf"])
    try:
        wait_for(home := f"http://127.0.0.1:{port}/planning/", proxy)
        yield home
    finally:
        proxy.terminate()
        proxy.wait()


@pytest.mark.thorough
def test_a_small_host_behind_a_proxy_that_strips_cookies(open_tab, tmp_path):
    """As Community Cloud: 1 GB, no work on disk, and a database named in the secrets."""
    huge = tmp_path / "huge.tif"
    huge.write_bytes(raster(np.ones((1200, 1200)), compress="deflate").data)
    host = {"BHCLP_MEMORY_MB": "1000", "BHCLP_SAVE_WORK": "off"}
    xsrf = "_streamlit_xsrf"  # the one cookie let through: Streamlit takes no upload without it
    with postgres() as database:
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit/secrets.toml").write_text(f'BHCLP_STORE_URL = "{database}/postgres"')
        with (
            server(tmp_path, "planning", **host) as app,
            behind_nginx(app, tmp_path, f'proxy_set_header Cookie "{xsrf}=$cookie_{xsrf}";') as home,
        ):
            tab = open_tab(f"{home}data").upload(huge)
            expect(tab.main).to_contain_text("1,440,000 inhabited places, and the limit is")
            tab.press("Remove").upload(ROOT / "sample_data/el-salvador.csv").use_data()
            facilities = tab.pick("Best for clinics").facilities()
            assert tab.reload().facilities() == facilities
            tab.page.goto(home)
            expect(tab.main.locator("h1")).to_have_text("el-salvador: where to build")
            tab.settle().go("Share").press("Share")
            expect(tab.main.locator("code")).to_have_count(2)
            link = tab.main.locator("code").first.inner_text()
            assert link.startswith(f"{home}?shared=") and tab.download("Briefing").stat().st_size > 0
            expect(tab.reload().main.locator("code")).to_have_count(2)
            assert tab.start_over(link).settle().facilities() == facilities
            if (status := Path(f"/proc/{app.pid}/status")).exists():
                assert int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) < 1_000_000
        with psycopg.connect(f"{database}/postgres") as connection:
            assert connection.execute("SELECT count(*) FROM bhclp_scenarios").fetchone() == (1,)
    assert not list(tmp_path.glob("*.sqlite")) and not (tmp_path / "work").exists()
