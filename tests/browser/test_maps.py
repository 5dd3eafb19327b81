"""The map as Chromium draws it."""

import re
from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import bhclp
from tests.browser.driver import Tab
from tests.oracle import planar_study


def test_a_saved_surface_is_true_to_the_projection_and_asks_for_no_tiles(browser, tmp_path):
    """From the equator to 70° north, a picture stretched between its corners would be out by 10°."""
    points = np.argwhere(np.ones((30, 71))) * 1.0
    study = replace(planar_study(points, np.ones(len(points))), geographic=True)
    settings = bhclp.Settings(10, 10, 10, 1, 0)
    chart = bhclp.plan_map(study, settings, bhclp.evaluate(study, settings, [f"p{15 * 71 + 45}"]))
    chart.save(tmp_path / "map.html")
    tab = Tab(browser, (tmp_path / "map.html").as_uri())
    expect(tab.page.locator(".pin")).to_have_count(1)
    tab.page.add_style_tag(content=".leaflet-marker-pane { display: none }")
    picture = Image.open(BytesIO(tab.page.screenshot())).convert("RGB")

    def is_blue(lat, lon):
        at = tab.page.evaluate(f"{chart.get_name()}.latLngToContainerPoint([{lat}, {lon}])")
        red, _, blue = picture.getpixel((at["x"], at["y"]))
        return blue - red > 60

    assert [is_blue(*at) for at in ((45.25, 15), (44.75, 15), (46, 15), (44, 15), (45, 16))] == [
        1,
        1,
        0,
        0,
        0,
    ]
    assert not tab.outside and not tab.errors
    tab.page.context.close()


def test_another_plan_sends_no_ground_and_the_credit_opens_beside_the_map(browser, app):
    tab, sent, referers, tile = Tab(browser, "about:blank"), [], [], BytesIO()
    Image.new("RGB", (1, 1)).save(tile, "png")

    def serve(route):
        referers.append(route.request.headers.get("referer"))
        route.fulfill(body=tile.getvalue(), content_type="image/png")

    tab.page.context.route(re.compile("//www.openstreetmap.org/"), lambda route: route.fulfill(body="Credit"))
    tab.page.route(re.compile("//tile.openstreetmap.org/"), serve)
    tab.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: sent.append(frame)))
    tab.page.goto(f"{app}/?sample=el-salvador")
    before = tab.settle().facilities()
    assert any(b"new StudyMap(" in frame for frame in sent)
    with tab.page.context.expect_page():
        tab.map.get_by_role("link", name="OpenStreetMap").click()
    assert set(referers) == {tab.page.url.partition("?")[0]}

    sent.clear()
    tab.page.bring_to_front()
    first = tab.map.locator(".pin").first.element_handle()
    tab.pick("Best for clinics")
    first.wait_for_element_state("hidden")
    assert tab.facilities() != before
    assert sent and not any(b"new StudyMap(" in frame for frame in sent)
    tab.page.context.close()
