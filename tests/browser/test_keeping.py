"""A browser's work outlives a reload and a lost connection, and reaches nobody else."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT, server


@pytest.mark.thorough
def test_work_survives_a_reload_and_a_second_tab_until_it_is_forgotten(open_tab):
    tab = open_tab("data").upload(ROOT / "sample_data/el-salvador.csv")
    tab.reload().type("Name of the study", "My district").settle().use_data()
    people = tab.pick("Best for clinics").people()
    tab.press("Pin").press("Pin it").page.keyboard.press("Escape")
    address = tab.page.url

    other = open_tab(address, beside=tab)
    assert other.people() == people
    assert other.type("New hospitals", 0).settle().people() != people
    assert tab.reload().people() == tab.sleep_and_wake().people() == people
    assert tab.pick("Best for hospitals").people() != people  # the first click after a sleep counts
    expect(tab.main.locator("h1")).to_have_text("My district: where to build")

    other.page.goto(address.split("?")[0] + "?sample=el-salvador&r1=6&t1=9&r2=21&p=5&q=2")
    expect(other.settle().main.locator("h1")).to_have_text("El Salvador: where to build")
    expect(tab.go("Compare").page.get_by_role("combobox", name="Plan A")).to_have_value("Pinned: Plan 1")

    tab.go("Share").press("Share")
    expect(tab.main).to_contain_text("works only on this computer")
    key = tab.main.locator("code").last.inner_text()
    assert tab.reload().main.locator("code").last.inner_text() == key
    [secret] = (cookie["value"] for cookie in tab.page.context.cookies() if "bhclp" in cookie["name"])
    assert secret not in address + tab.page.url + tab.main.inner_text()

    other.go("Data").select("Study in use", "My district")
    expect(other.main).to_contain_text("el-salvador.csv")
    other.press("Forget my work").page.get_by_text("Withdraw them").click()
    other.settle().press("Forget it all")
    expect(tab.sleep_and_wake().main).not_to_contain_text(key)
    expect(other.page.get_by_label("New hospitals", exact=True)).to_have_value("4")
    other.page.goto(address)
    expect(other.settle().main).to_contain_text("This link cannot be opened")


@pytest.mark.thorough
def test_work_is_there_after_the_server_is_killed_and_started_on_another_port(open_tab, tmp_path):
    with server(tmp_path) as first:
        tab = open_tab(f"{first.address}/data").upload(ROOT / "sample_data/el-salvador.csv").use_data()
        people = tab.type("New hospitals", 1).settle().pick("Best for clinics").people()
        tab.press("Pin").press("Pin it")
        for _ in range(600):
            if any('"Plan 1"' in index.read_text() for index in tmp_path.rglob("study.json")):
                break
            tab.page.wait_for_timeout(100)
        tab.page.goto("about:blank")
    with server(tmp_path) as second:
        tab.page.goto(second.address)
        assert tab.settle().people() == people
        expect(tab.go("Compare").page.get_by_role("combobox", name="Plan A")).to_have_value("Pinned: Plan 1")
    assert "Traceback" not in (tmp_path / "server.log").read_text()


def test_the_language_is_the_browser_s_until_another_is_chosen(open_tab):
    tab = open_tab("?sample=el-salvador", locale="fr-FR")
    expect(tab.main.locator("h1")).to_contain_text("où construire")
    for label, typed, taken in (
        ("Vers un centre de santé", "2,5", "r1=2.5"),
        ("pour un hôpital", "20.000", "2=20000"),
    ):
        box = tab.page.get_by_label(label).and_(tab.page.locator("input"))
        box.clear()
        box.press_sequentially(typed + "\n")
        assert taken in tab.settle().page.url
    expect(tab.select("Langue", "Português").main.locator("h1")).to_contain_text("onde construir")
    expect(tab.reload().main.locator("h1")).to_contain_text("onde construir")
    expect(tab.page.locator("html")).to_have_attribute("lang", "pt")
