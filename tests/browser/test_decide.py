"""The questions that follow a frontier."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

from bhclp import load_sample
from tests.browser.driver import assert_figures_match_address, link_of, sites_in
from tests.oracle import Oracle

STUDY, SETTINGS = load_sample("el-salvador")
SMALL = "?sample=el-salvador&r1=5&t1=8&r2=20&p=8&q=3"


@pytest.mark.thorough
def test_a_sweep_of_counts_fills_a_heat_map_and_opens_on_explore(open_tab):
    tab = open_tab(f"what_if{SMALL}")
    cells = tab.main.locator(".heatmap-label")
    expect(cells).to_have_count(25)
    expect(tab.main).to_contain_text("going from 3 hospitals to 4 hospitals gives")
    tab.select("Look closer at", "Up to 10 clinics and 5 hospitals")
    largest = max(cells.all_text_contents())
    tab.press("Open on Explore")
    assert (link_of(tab).settings.p, link_of(tab).settings.q) == (10, 5)
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text(largest)


@pytest.mark.thorough
def test_who_is_left_out_and_safe_bets(open_tab):
    tab = open_tab(f"who_is_left_out{SMALL}")
    served = Oracle(STUDY, SETTINGS).served(*sites_in(tab))[0]
    largest = STUDY.places.names[(STUDY.places.population * ~served).argmax()]
    for name, text in (
        ("Places", f"The largest place without clinic services is {largest},"),
        ("Travel", "Half of all people live within"),
        ("Facilities", "Most depends on the"),
    ):
        tab.page.get_by_role("tab", name=name).click()
        expect(tab.main.get_by_text(text)).to_be_visible()
    tab.go("Safe bets")
    expect(tab.map.locator(".legend")).to_contain_text("Site for a hospital")
    expect(tab.pick("A build order").main).to_contain_text("Start with the hospital at")


@pytest.mark.thorough
def test_move_a_hospital_on_the_map_and_price_the_wish(open_tab):
    tab = open_tab(f"your_own_plan{SMALL}")
    start = sites_in(tab)
    tab.map.locator(".pin:has(.level2)").first.click()
    expect(tab.main).to_contain_text("Now click where this should go: Hospital at")
    area = tab.map.locator(".folium-map")
    area.click(position={"x": area.bounding_box()["width"] - 15, "y": 200})
    expect(tab.main).to_contain_text(re.compile(r"\(GEM\) is 0\.\d+\. Another plan beats this one"))
    [wished] = set(sites_in(tab.settle())[1]) - set(start[1])
    assert STUDY.sites.coordinates[STUDY.sites.rows([wished])[0], 0] > -88.1
    assert_figures_match_address(tab)

    tab.press("Keep these and optimise the rest")
    expect(tab.main).to_contain_text(re.compile(r"keeps your wish\. .* [\d,]+ fewer"))
    tab.press("Make the wish a rule and explore it")
    assert wished in sites_in(tab)[1] and link_of(tab).marks == {(wished, 2): 2}
    assert_figures_match_address(tab)


@pytest.mark.thorough
def test_a_double_click_removes_one_facility_and_undo_brings_it_back(open_tab):
    tab = open_tab(f"your_own_plan{SMALL}").pick("Remove")
    start = sites_in(tab)
    tab.map.locator(".pin:has(.level2)").first.dblclick(delay=150)
    expect(tab.main).to_contain_text("Builds 8 clinics and 2 hospitals")
    assert list(map(len, sites_in(tab.settle()))) == [8, 2]
    assert sites_in(tab.press("Undo")) == start


@pytest.mark.thorough
def test_a_next_best_site_costs_what_it_said(open_tab):
    tab = open_tab(f"your_own_plan{SMALL}")
    before = tab.people()
    tab.select("See the next best for", "Clinic at")
    expect(tab.map.locator(".pin .option")).to_have_count(5)
    said = re.search(r"A: .*\s+([\d,]+) fewer people with clinic services", tab.main.inner_text())[1]
    assert before[0] - tab.press("Move to A").people()[0] == int(said.replace(",", ""))
    assert_figures_match_address(tab)


@pytest.mark.thorough
def test_edit_from_a_list_and_upload_a_proposal(open_tab, tmp_path):
    tab = open_tab(f"your_own_plan{SMALL}")
    tab.main.get_by_text("Edit from a list").click()
    tab.select("Site", "La Unión")
    tab.main.get_by_role("button", name="Add a hospital").last.click()
    expect(tab.main).to_contain_text("Builds 8 clinics and 4 hospitals. That is outside the settings")
    (tmp_path / "wish.csv").write_text("name,level\nSanta Ana,hospital\nSan Miguel,clinic\n")
    tab.main.locator("input[type=file]").set_input_files(tmp_path / "wish.csv")
    expect(tab.main).to_contain_text("Builds 1 clinic and 1 hospital.")
    assert_figures_match_address(tab.settle())


@pytest.mark.thorough
def test_compare_pins_from_different_settings(open_tab):
    tab, figures = open_tab(SMALL), []
    for name, hospitals in (("Three", 3), ("One", 1)):
        tab.type("New hospitals", hospitals)
        figures += tab.settle().people()
        tab.press("Pin").page.get_by_label("Name for this plan").fill(name)
        tab.press("Pin it").page.keyboard.press("Escape")
    assert tab.go("Compare").people() == figures
    gain, loss = re.search(
        r"With B, ([\d,]+) people gain .* and ([\d,]+) lose", tab.main.inner_text()
    ).groups()
    assert int(gain.replace(",", "")) - int(loss.replace(",", "")) == figures[3] - figures[0]
    assert any("Hospital in A only" in label for label in tab.facilities())


def test_downloads_hold_the_screens_figures_and_the_briefing_opens_offline(open_tab, tmp_path):
    tab = open_tab(SMALL).pick("Best for hospitals")
    people, facilities = tab.people(), tab.facilities()
    tab.go("Share")
    with tab.download("Excel workbook").open("rb") as file:
        cells = {cell for row in openpyxl.load_workbook(file).worksheets[0].values for cell in row}
    assert set(people) <= cells

    (tmp_path / "briefing.html").write_bytes(tab.download("Briefing").read_bytes())
    tab.outside.clear()
    tab.page.goto((tmp_path / "briefing.html").as_uri())
    for count in people:
        expect(tab.page.locator(".figures")).to_contain_text(f"{count:,.0f} people")
    expect(tab.page.frame_locator("iframe").locator(".pin")).to_have_count(len(facilities))
    expect(tab.page.locator(".scatterlayer .point").first).to_be_visible()
    assert not tab.outside and not tab.errors
