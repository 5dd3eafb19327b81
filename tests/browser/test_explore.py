"""From first load to an exact check, with the figures on screen recounted from the sites in the address."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from bhclp import load_sample, solve
from tests.browser.driver import LAPTOP, PHONE, assert_figures_match_address, link_of, sites_in

HONDURAS, SETTINGS = load_sample("honduras")


NO_RULES = "?sample=honduras&r1=10&t1=18&r2=45&p=10&q=4"


def test_the_first_screen_says_where_to_build_within_a_laptops_window(open_tab):
    tab = open_tab()
    assert_figures_match_address(tab)
    hospitals = HONDURAS.sites.names[HONDURAS.sites.rows(sites_in(tab)[1])]
    rows = [tab.main.locator("summary").filter(has_text=name).first for name in hospitals]
    for part in (
        tab.main.locator(".js-plotly-plot"),
        tab.main.get_by_role("slider"),
        tab.main.locator("iframe.ready"),
        *rows,
    ):
        expect(part).to_be_in_viewport(ratio=1)
    assert tab.main.locator(".scatterlayer .point").count() > tab.dots.count() + 10
    expect(tab.main).to_contain_text("Without the rules, a plan could have")
    rows[0].focus()
    expect(tab.map.locator(".pin.pointed")).to_have_attribute("aria-label", f"{hospitals[0]}, New hospital")

    scale = tab.map.locator(".leaflet-control-scale-line")
    whole_country = scale.inner_text()
    tab.map.get_by_role("button", name="Zoom in").click()
    expect(scale).not_to_have_text(whole_country)
    closer = scale.inner_text()
    tab.pick("Best for clinics")
    expect(tab.main.get_by_role("status").filter(has_text="Moved:")).to_be_visible()
    fresh = open_tab(tab.page.url)  # another plan keeps the zoom, and leaves nothing of the last
    assert tab.facilities() == fresh.facilities()
    assert tab.map.locator(".legend").inner_text() == fresh.map.locator(".legend").inner_text()
    assert scale.inner_text() == closer
    expect(fresh.press("Use your own data").main.locator("h1")).to_have_text("Data")


def test_change_a_radius_click_a_plan_and_see_the_map_follow(open_tab):
    tab = open_tab(NO_RULES)
    expect(tab.main).to_contain_text(re.compile(r"[\d,]+ more people with .*, for [\d,]+ fewer"))
    tab.type("To a hospital, for hospital services (km)", 50)
    expect(tab.page).to_have_url(re.compile("r2=50.*plan1"))
    before = tab.settle().facilities()

    tab.click_plan(0)
    tab.settle()
    best = solve(HONDURAS, replace(SETTINGS, r2=50)).best(2)
    assert tab.people() == [*best.point, best.both_covered]
    hospitals = HONDURAS.sites.names[HONDURAS.sites.rows(best.level2_sites)]
    assert {f"{name}, New hospital" for name in hospitals} <= set(tab.facilities())
    assert tab.facilities() != before

    tab.pick("Most people served")
    assert tab.facilities() == before
    tab.click_plan(0)  # the same dot can be chosen a second time
    assert tab.settle().people()[:2] == list(best.point)

    tab.main.get_by_role("slider").press("ArrowRight")
    expect(tab.main.get_by_text(f"{best.level2_covered:,} people ·")).to_have_count(0)
    assert tab.settle().people()[1] < best.level2_covered
    assert_figures_match_address(tab)
    assert set(tab.outside) == {"tile.openstreetmap.org"}


@pytest.mark.thorough
def test_the_plotly_chart_has_hover_zoom_and_a_picture_and_a_pin_disturbs_nothing(open_tab):
    tab = open_tab(NO_RULES)
    chart, frame = tab.main.locator(".js-plotly-plot"), tab.main.locator("iframe.ready")
    tab.dots.first.hover(force=True)
    expect(chart.locator(".hovertext")).to_contain_text(re.compile("Plan [12] of 58.*Hospitals 66"))
    box, whole = (
        chart.locator(".nsewdrag").bounding_box(),
        chart.evaluate("chart => chart.layout.xaxis.range"),
    )
    tab.page.mouse.move(box["x"] + 5, box["y"] + 5)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=4)
    tab.page.mouse.up()
    zoomed = tab.settle().main.locator(".js-plotly-plot").evaluate("chart => chart.layout.xaxis.range")
    assert zoomed[1] < whole[1]
    plans = solve(HONDURAS, SETTINGS).plans
    assert tab.people()[:2] == list(plans[0].point)  # a drag picks nothing
    tab.page.wait_for_timeout(500)  # for Plotly to move the dots
    assert tab.click_plan(9).settle().people()[:2] == list(plans[9].point)
    assert chart.evaluate("chart => chart.layout.xaxis.range") == zoomed
    ring, dot = chart.locator(".shapelayer path").bounding_box(), tab.dots.nth(9).bounding_box()
    assert abs(ring["x"] + ring["width"] / 2 - dot["x"] - dot["width"] / 2) < 2
    with tab.page.expect_download() as picture:
        chart.locator('[data-title^="Download"]').click()
    assert picture.value.path().read_bytes().startswith(b"\x89PNG")

    before = frame.bounding_box()
    expect(tab.press("Pin").press("Pin it").page.get_by_text("Pinned as")).to_be_visible()
    assert frame.bounding_box() == before and before["height"] > 300


@pytest.mark.thorough
def test_on_a_phone_the_sidebar_gets_out_of_the_way_and_back_takes_one_press(open_tab):
    tab = open_tab(viewport=PHONE)
    sidebar, opener = tab.page.get_by_test_id("stSidebar"), tab.page.get_by_test_id("stExpandSidebarButton")
    opener.click()
    tab.type("New hospitals", 5).settle().press("Show the page")
    expect(sidebar).to_have_attribute("data-collapsed", "true")
    tab.pick("Balanced")
    opener.click()
    tab.page.get_by_test_id("stSidebarNavLink").filter(has_text="Safe bets").click()
    expect(tab.main.locator("h1")).to_have_text("Safe bets")
    expect(sidebar).to_have_attribute("data-collapsed", "true")
    tab.settle().page.go_back()
    expect(tab.main.locator("h1")).to_have_text("Honduras: where to build")
    assert len(sites_in(tab.settle())[1]) == 5
    tab.page.go_back()
    expect(tab.page).to_have_url("about:blank")


def test_a_phone_shows_the_chart_at_once_and_nothing_wider_than_itself(open_tab):
    tab = open_tab(viewport=PHONE, color_scheme="dark")
    expect(tab.main.get_by_role("slider")).to_be_in_viewport(ratio=1)
    for title in ("Data", "Compare", "Efficiency", "Explore"):
        tab.page.set_viewport_size(LAPTOP)
        tab.settle().go(title).page.set_viewport_size(PHONE)
        tab.page.wait_for_function(
            f"document.querySelector('[data-testid=stMain]').scrollWidth <= {PHONE['width']}", timeout=10_000
        )


@pytest.mark.thorough
def test_a_floor_picks_a_plan_or_says_how_far_off_it_is(open_tab):
    tab, total = open_tab(NO_RULES), HONDURAS.places.total
    tab.press("I need at least…")
    tab.type("At least this share of people (%)", 62)
    meeting = [plan for plan in solve(HONDURAS, SETTINGS) if plan.level1_covered >= 0.62 * total]
    assert tab.settle().people()[1] == max(plan.level2_covered for plan in meeting)
    tab.type("At least this share of people (%)", 90)
    expect(tab.page.get_by_text("No plan can meet that")).to_contain_text("people short")


@pytest.mark.thorough
def test_a_beaten_plan_is_explained_and_leads_to_its_reference(open_tab):
    tab = open_tab("efficiency?sample=el-salvador")
    tab.press("Show a beaten plan")
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text(re.compile(r"0\.\d{4}"))
    expect(tab.main.get_by_text("Reference plan", exact=True).first).to_be_visible()
    tab.press("Choose the reference plan")
    expect(tab.main.get_by_test_id("stMetricValue").first).to_have_text("1")


@pytest.mark.thorough
def test_scip_completes_the_papers_frontier_and_explore_gains_its_plans(open_tab):
    tab = open_tab("exact_check?sample=el-salvador&r1=5&t1=8&r2=20&p=8&q=3&search=paper")
    rough, exact = (solve(*load_sample("el-salvador"), method=method) for method in ("lagrangean", "refined"))
    assert len(rough) < len(exact)
    tab.press("Check the whole frontier")
    expect(tab.main).to_contain_text("The whole frontier is proven")
    matched = len({plan.point for plan in rough} & {plan.point for plan in exact})
    expect(tab.main.get_by_test_id("stMetricValue").nth(2)).to_have_text(f"{matched} of {len(exact)}")
    tab.go("Explore")
    expect(tab.main.get_by_role("slider")).to_have_attribute("max", str(len(exact)))
    expect(tab.main).to_contain_text("Proven efficient: no plan")


@pytest.mark.thorough
def test_a_long_search_shows_its_frontier_so_far_and_a_stop_is_labelled(open_tab):
    tab = open_tab("?sample=brazil&r1=50&t1=80&r2=200&p=60&q=20&search=hardest", settle=False)
    expect(tab.map.locator(".pin")).to_have_count(80)
    tab.press("Stop")
    expect(tab.main).to_contain_text("Stopped early")
    assert len(sites_in(tab)[1]) == 20

    tab.go("Exact check")
    tab.type("Time limit (seconds)", 1)
    tab.press("Check the chosen plan")
    expect(tab.main).to_contain_text(re.compile("undecided in the time given|Another plan beats"))
    tab.go("Explore")
    expect(tab.main).to_contain_text("Stopped early")


@pytest.mark.thorough
def test_a_browser_that_lags_behind_does_not_undo_a_choice(open_tab):
    """Its next message still holds the widgets' old values, which must not count as choices."""
    tab = open_tab(NO_RULES, lagging=True)
    with tab.lagging():
        tab.main.get_by_role("radio", name="Best for clinics").click()
        tab.wait_for_held(b"Builds")
        tab.page.get_by_text("Names and search").click()
        tab.type("The large facility is a", "centre")
        tab.wait_for_held(b"centre services")
    expect(tab.main).to_contain_text("With centre services")
    assert tab.settle().people()[:2] == list(solve(HONDURAS, SETTINGS).best(1).point)


@pytest.mark.thorough
def test_a_click_on_the_spending_curve_takes_its_budget_and_a_typed_factor_changes_the_costs(open_tab):
    money = "budget=9&costs=1_4_&per_region=0"
    tab = open_tab(f"what_if?sample=el-salvador&r1=5&t1=8&r2=20&{money}")
    tab.type("Try budgets up to", 4).settle()
    dots = tab.main.locator(".scatterlayer .trace").first.locator(".point")
    expect(dots).to_have_count(9)
    dots.nth(5).click(force=True)
    expect(tab.main).to_contain_text("plan by a budget of 2.")  # 2.5 buys no more than that
    assert tab.settle().go("Explore").people()[:2] == [link_plan(tab).level1_covered, 0]

    tab.page.get_by_text("Who counts most, and costs by region").click()
    table = tab.press("Set by region").page.get_by_role("dialog").get_by_test_id("stDataFrame")
    table.dblclick(position={"x": table.bounding_box()["width"] - 30, "y": 53})
    tab.page.locator(".gdg-input, #portal input").first.fill("1.5")
    tab.page.keyboard.press("Enter")
    tab.settle().press("Done")
    expect(tab.page).to_have_url(re.compile("factor_regions=Ahuachap.*&factors=1.5"))


def link_plan(tab):
    link = link_of(tab)
    return solve(load_sample(link.sample)[0], link.settings, method="exact").most_served
