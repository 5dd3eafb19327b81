"""A planner's own files, from upload to a frontier."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from bhclp import load_sample
from bhclp.model.study import Status
from tests.browser.driver import PAGES, assert_figures_match_address, link_of

NASTY = "<img src=x onerror=alert(1)> **b** `c` {{7*7}} ${d} :smile: www.e.org </script>"
KIND = "<i>*post*</i> %{x}"


def written(folder, name, text, encoding="utf-8"):
    (folder / name).write_text(text, encoding)
    return folder / name


@pytest.mark.thorough
def test_an_untidy_file_is_shown_as_understood_and_then_solved(open_tab, tmp_path):
    rows = [
        f"{k:03};Aldeia São {k};{14 + k // 6 / 10:.1f};{-87 + k % 6 / 10:.1f};{100 + k};{k}"
        for k in range(30)
    ]
    text = "Censo 2020\n\ncódigo;nome;latitude;longitude;população;domicílios\n" + "\n".join(rows).replace(
        ".", ","
    )
    tab = open_tab("data")
    tab.upload(written(tmp_path, "censo.csv", text + "\nTotal;;;;3435;435\n", "cp1252"))
    expect(tab.main.get_by_test_id("stMetricValue")).to_have_text(["3,435", "30"])
    expect(tab.main).to_contain_text("Rows left out")
    assert link_of(tab).sample == "honduras"
    tab.open("How the files were read").select("Population", "domicílios")
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text("435")
    tab.type("Name of the study", "Vale")
    tab.use_data()
    expect(tab.main.locator("h1")).to_have_text("Vale: where to build")
    assert all(0 < people < 435 for people in tab.people())
    assert any("Aldeia São" in label for label in tab.facilities())
    assert re.search(r"\?data=private&study=\w{6}&tab=\w{4}$", tab.page.url)

    people = tab.people()
    tab.go("Data")
    tab.upload(written(tmp_path, "bad.csv", "id,lat,lon,population\na,1,2,5\nb,1,3,-4\n"))
    expect(tab.main).to_contain_text(re.compile(r"row 3.*population", re.IGNORECASE))
    assert tab.go("Explore").people() == people

    stranger = open_tab(tab.page.url)
    expect(stranger.main).to_contain_text("Ask its owner to press Share")
    assert "Vale" not in stranger.main.inner_text()


@pytest.mark.thorough
def test_names_stay_text_on_every_page_for_plain_x_and_y(open_tab, tmp_path):
    rows = [f"{k},{NASTY},{NASTY},{k % 5 * 10},{k // 5 * 10},{10 + k * k}" for k in range(25)]
    tab = open_tab("data")
    alerts = []
    tab.page.on("dialog", lambda dialog: (alerts.append(dialog.message), dialog.dismiss()))
    tab.upload(written(tmp_path, "grid.csv", "id,name,region,x,y,population\n" + "\n".join(rows)))
    tab.use_data().outside.clear()
    tab.page.get_by_text("Names and search").click()
    tab.type("The small facility is a", KIND)
    tab.settle()
    expect(tab.main.locator(".xtitle").first).to_have_text(f"People with {KIND} services")
    expect(tab.main.locator("summary .name").first).to_have_text(NASTY)
    tab.map.locator(".pin").first.hover(force=True)
    expect(tab.map.locator(".leaflet-tooltip b")).to_have_text(NASTY)
    query = urlsplit(tab.page.url).query
    for path, title in list(PAGES.items())[::-1]:
        assert urlsplit(tab.go(title).page.url)[2:4] == (f"/{path}", query)
        expect(tab.page.get_by_label("The small facility is a", exact=True)).to_have_value(KIND)
        if title == "Efficiency":
            expect(tab.main.locator(".xtitle")).to_have_text(f"People with {KIND} services")
        if title == "Compare":
            assert NASTY in tab.main.inner_text().replace("\u2060", "")
        assert not tab.main.locator("img, em, code:has-text('c`'), a[href*='e.org']").count()
    assert not alerts and not tab.outside


def mark_hospital(tab, row, status):
    grid = tab.main.get_by_test_id("stDataFrame").last
    grid.scroll_into_view_if_needed()
    box = grid.bounding_box()
    for across in (0.1, 0.95, 0.95):  # leave any selected cell, select this one, open it
        tab.page.mouse.click(box["x"] + across * box["width"], box["y"] + 50 + 33 * row)
        tab.settle()
    before = tab.page.url
    tab.page.get_by_role("option", name=status).click()
    expect(tab.page).not_to_have_url(before)
    return tab.settle()


@pytest.mark.thorough
def test_marks_add_up_can_be_taken_back_and_survive_a_change_of_page(open_tab):
    tab = open_tab("data?sample=el-salvador")
    first, second, third = load_sample("el-salvador")[0].sites.ids[:3]
    mark_hospital(tab, 0, "existing")
    mark_hospital(tab, 1, "excluded")
    mark_hospital(tab, 0, "possible")
    assert link_of(tab).marks == {(second, 2): Status.EXCLUDED}
    tab.go("Share").go("Data")
    mark_hospital(tab, 2, "must build")
    assert link_of(tab).marks == {(second, 2): Status.EXCLUDED, (third, 2): Status.MUST_BUILD}
    tab.press("Take back all")
    mark_hospital(tab, 0, "existing")
    assert link_of(tab).marks == {(first, 2): Status.EXISTING}
    expect(tab.main).to_contain_text("Existing: 0 clinics and 1 hospital")
    tab.go("Explore")
    expect(tab.main).to_contain_text("% today →")
    assert "San Salvador, Existing hospital" in tab.facilities()
    assert_figures_match_address(tab)
    assert tab.people() == tab.start_over(tab.page.url).settle().people()


@pytest.mark.thorough
def test_a_change_of_language_leaves_no_answer_that_counts_unseen(open_tab, tmp_path):
    towns = written(tmp_path, "towns.csv", "name,lat,lon,population\nA,1,1,10\nB,1.1,1,20\n")
    register = "name,type,lat,lon\nA,Zebu,1,1\nB,Baobab,1.1,1\nC,hospital,1.2,1\n"
    tab = open_tab("data").upload(towns, written(tmp_path, "facilities.csv", register))
    tab.main.get_by_role("radio", name="clinic", exact=True).first.click()
    tab.select("Language", "Français").select("Langue", "English")
    clinics = tab.main.get_by_role("radio", name="clinic", exact=True, checked=True).count()
    tab.main.get_by_role("radio", name="not counted").last.click()
    counts = tab.press("Go on").main.get_by_test_id("stMetricValue").all_inner_texts()
    assert counts == ["30", "2", *["1"] * clinics, "1"]
