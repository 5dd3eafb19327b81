"""The map as Chromium draws it."""

import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO

import numpy as np
import pytest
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


def test_another_plan_sends_no_base_and_the_credit_opens_beside_the_map(browser, app):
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


@pytest.fixture
def tile_server():
    """A stand-in that answers, fails or hangs, as the first part of the path says."""
    tile, over = BytesIO(), threading.Event()
    Image.new("RGB", (256, 256), "green").save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            tiles.asked.set()
            if "hangs" in self.path:
                over.wait()
                return
            self.send_response(200 if "answers" in self.path else 503)
            self.end_headers()
            self.wfile.write(tile.getvalue() * ("answers" in self.path))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked = threading.Event()
        threading.Thread(target=tiles.serve_forever, args=(0.02,), daemon=True).start()
        yield tiles
        over.set()
        tiles.shutdown()


@pytest.mark.parametrize("manner", ["answers", "fails", "hangs"])
def test_the_map_is_whole_whatever_the_tile_server_does(browser, tile_server, tmp_path, monkeypatch, manner):
    monkeypatch.setenv(
        "BHCLP_TILES", f"http://127.0.0.1:{tile_server.server_port}/{manner}/{{z}}/{{x}}/{{y}}.png"
    )
    monkeypatch.setenv("BHCLP_TILES_CREDIT", "Stand-in tiles")
    study, settings = bhclp.load_sample("el-salvador")
    bhclp.plan_map(study, settings, bhclp.evaluate(study, settings, study.sites.ids[:2])).save(
        tmp_path / "map.html"
    )
    tab = Tab(browser, "about:blank")
    tab.page.goto((tmp_path / "map.html").as_uri(), wait_until="domcontentloaded")
    expect(tab.page.locator(".pin")).to_have_count(2)
    assert tile_server.asked.wait(60)
    if manner != "hangs":
        tab.page.wait_for_function(
            "[...document.querySelectorAll('.leaflet-tile')].every(tile => tile.complete)"
        )
    expect(tab.page.locator(".leaflet-land-pane canvas")).to_be_visible(visible=manner != "answers")
    expect(tab.page.get_by_text("Stand-in tiles")).to_have_count(int(manner == "answers"))
    assert not tab.errors
    tab.page.context.close()


def test_the_briefings_markers_do_not_hide_each_other_and_its_legend_has_the_lines(browser, tmp_path):
    study = planar_study([*np.random.default_rng(0).random((30, 2)), (100, 100)], np.arange(1, 32))
    settings = bhclp.Settings(0.01, 0.01, 0.01, 30, 0)
    plan = bhclp.evaluate(study, settings, study.sites.ids[:30])
    study = study.with_rules(bhclp.Rules(excluded_circles=[("Park", 50, 50, 9)]))
    bhclp.plan_map(study, settings, plan, numbered=range(1, 31)).save(tmp_path / "map.html")
    tab = Tab(browser, (tmp_path / "map.html").as_uri())
    expect(tab.page.locator(".legend")).to_contain_text("Nothing is built hereReach of clinic services")
    corners = np.array(
        [[box["x"], box["y"]] for box in (pin.bounding_box() for pin in tab.page.locator(".numbered").all())]
    )
    assert (
        len(corners) == 30 and (np.abs(corners[:, None] - corners).max(axis=2) + 99 * np.eye(30)).min() >= 15
    )
    tab.page.context.close()
